"""All the methods of bounding the energy error: their sharpness and their cost."""

from collections.abc import Callable
from functools import partial

from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.eet import eet
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.methods import BoundMethods
from cgfem.bounds.residual.spet import spet
from cgfem.bounds.results import BEST, METHODS, Bound
from cgfem.geometry.plane.curves import polygon
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.statements import Load, Region
from cgfem.native.threads import blas_threads
from cgfem.reproduce.estimators import timed
from cgfem.reproduce.findings import Cell, Column, Effort, Findings, Headline, Section, Table
from cgfem.reproduce.meshes import solved, uniform
from cgfem.reproduce.problems import clamped_rectangle
from cgfem.reproduce.truth import Truth
from cgfem.studies.plane.analysis import Analysis

Method = Callable[[Residual], Correction]
DIFFERENCES = (
    "These are the bounds that a user gets, of the grid's error. A method on triangles solves the "
    "problem again on those, equilibrates that solution, and measures the distance to the grid's "
    "stress. The study “equilibration” runs each on the solution that it bounds, as the papers do.",
    "At order 1, flux-free, FER and RL equilibrate a quadratic solution on sixteen triangles to a "
    "cell. Their effectivity there measures that solution, and does not rank the methods.",
    "The rectangle's body force is of degree 4, which raises the cost of every method on "
    "triangles. The inclusion is a stand-in. The study “domain-decomposition” has more.",
)


def run(effort: Effort) -> Findings:
    level = effort.pick(3, 6, 7)
    linear, quadratic = (next(uniform(clamped_rectangle(), order, [level])) for order in (1, 2))
    with blas_threads(1):
        table = _all_methods(linear, quadratic, least=effort.pick(0.0, 0.1))
        sections = [
            Section("Every method", [table]),
            Section("High contrast", [_contrast(level - 2)]),
        ]
    best = table.records()[0]
    value = f"{best['lower, order 2']:.3f} to {best['upper, order 2']:.3f}"
    detail = "of the true error at order 2; the papers' strict bounds reach 1.01 to 2.3"
    return Findings([Headline("bounds = true", value, detail)], sections, DIFFERENCES)


def _methods(analysis: Analysis) -> BoundMethods:
    job = analysis.job
    return BoundMethods(job.problem, analysis.solution, analysis.recovered, job.corners)


def _bound(analysis: Analysis, method: str) -> Bound:
    return _methods(analysis).energy(method)


def _again(analysis: Analysis) -> Analysis:
    return solved(analysis.job, analysis.job.space_for(analysis.space.mesh.tree.split))


def _all_methods(*analyses: Analysis, least: float) -> Table:
    rows: dict[str, list[Cell]] = {method: [method] for method in METHODS}
    columns = [Column("method"), Column("kind")]
    for analysis in analyses:
        error, plain = Truth.of(analysis).error, timed(partial(_again, analysis), least)[1]
        for method, row in rows.items():
            bound, seconds = timed(partial(_bound, analysis, method), least)
            row += [bound.kind] * (len(row) == 1)
            row += [None if end is None else end / error for end in (bound.lower, bound.upper)]
            row.append(seconds / plain)
        order = f"order {analysis.job.order}"
        columns += [Column(f"{side}, {order}", ".3f") for side in ("lower", "upper")]
        columns.append(Column(f"cost, {order}", ".1f"))
    caption = (
        "On the clamped rectangle, with cut cells: each bound over the grid's true error, and its "
        "processor time over that of the analysis."
    )
    return Table("methods", caption, columns, list(rows.values()))


def _contrast(level: int) -> Table:
    curves = {
        "edge": polygon([[0, 0], [1, 0], [1, 1], [0, 1]]),
        "core": polygon([[0.3, 0.3], [0.7, 0.3], [0.7, 0.7], [0.3, 0.7]], interface=True),
    }
    variants: list[Method] = [partial(eet, contrast=on) for on in (False, True)]
    variants += [partial(starfleet, criterion="distance", contrast=on) for on in (False, True)]
    variants += [starfleet, spet]
    rows: list[list[Cell]] = []
    for ratio in (1e-5, 1e5):
        loads, regions = [Load(on="edge", stress=[0, 1, 1])], [Region(at=[0.5, 0.5], young=ratio)]
        model = Model(curves, Material(1, 0.3, "stress"), loads=loads, regions=regions)
        methods = _methods(next(uniform(model, 1, [level])))
        bounds = [methods.energy(BEST), *map(methods.equilibrated, variants)]
        rows.append([ratio, *((bound.upper or 0) / (bounds[0].lower or 1) for bound in bounds)])
    names = [BEST, "eet, plain", "eet, weighted", "starfleet, plain", "starfleet, weighted"]
    columns = [Column(name, ".3g") for name in [*names, "starfleet, least energy", "spet"]]
    caption = (
        "A square inclusion, at order 1: each upper bound over the best lower bound. For soft "
        "inclusions the paper finds that the weights cut EET's bound 84 times."
    )
    return Table("contrast", caption, [Column("stiffness ratio", ".0e"), *columns], rows)
