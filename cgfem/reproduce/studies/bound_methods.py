"""All the methods of bounding the energy error: their sharpness and their cost."""

from collections.abc import Callable
from functools import partial
from time import perf_counter

import numpy as np
from numpy.polynomial import Polynomial

from cgfem.adapt.analysis import Analysis
from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.eespt import eespt
from cgfem.bounds.equilibration.eet import eet
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.equilibration.tractions import Cost
from cgfem.bounds.methods import BoundMethods
from cgfem.bounds.residual.spet import spet
from cgfem.bounds.results import BEST, METHODS
from cgfem.geometry.curves import polygon
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.statements import Load, Region, Support
from cgfem.native.threads import blas_threads
from cgfem.reproduce.findings import Cell, Column, Effort, Findings, Headline, Section, Table
from cgfem.reproduce.meshes import solved, uniform
from cgfem.reproduce.truth import Truth

Method = Callable[[Residual], Correction]
# Table 1 of the STARFLEET paper at 4,716 unknowns, over its true error. It calls SPET flux-free.
_ON_THE_RECTANGLE: dict[str, tuple[Method, float]] = {
    "eet": (partial(eet, cost="J0"), 2.3934 / 1.4436),
    "starfleet, least distance": (partial(starfleet, criterion="distance"), 2.2723 / 1.4436),
    "starfleet, least energy": (starfleet, 2.2659 / 1.4436),
    "spet": (spet, 2.1957 / 1.4436),
}
# Table II of the paper on EET and EESPT.
_COSTS: dict[Cost, tuple[float, float]] = {
    "J0": (2.3362, 2.3357),
    "J1": (2.3357, 2.3441),
    "J2": (2.1544, 2.1685),
}
DIFFERENCES = (
    "The papers solve on fitted triangles and bound that solution's error. Here the methods also "
    "equilibrate a solution on fitted triangles, but what users get is the bound on the grid's "
    "error. The tables say which of the two they show.",
    "On the rectangle our effectivities are above the paper's, EET's by half. The triangles are "
    "not its triangles. It solves the elements' problems for displacements, and we for exactly "
    "balanced stresses, whose energy is higher. The rectangle's body force is of degree 4, which "
    "raises the cost of every method on triangles.",
    "The perforated plate, the weight sensor and the inclusions are lost with the papers' figures. "
    "The cost functions are compared on the rectangle, and the inclusion is a stand-in.",
)


def run(effort: Effort) -> Findings:
    level = effort.pick(3, 6, 7)
    linear, quadratic = (next(uniform(rectangle(), order, [level])) for order in (1, 2))
    with blas_threads(1):
        table = _all_methods(linear, quadratic)
        sections = [
            Section("Every method", [table]),
            Section("As in the papers", _own_effectivities(linear)),
            Section("High contrast", [_contrast(level - 2)]),
        ]
    best = table.records()[0]
    value = f"{best['lower, order 2']:.3f} to {best['upper, order 2']:.3f}"
    detail = "of the true error at order 2; the papers' strict bounds reach 1.01 to 2.3"
    return Findings([Headline("bounds = true", value, detail)], sections, DIFFERENCES)


def rectangle() -> Model:
    """The STARFLEET paper's problem 6.1: clamped all round, with a polynomial solution."""
    material, t = Material(1, 0.3, "stress"), Polynomial([0, 1])
    along, across = t * (t - 8), (t * (t - 1) ** 3, t**2 * (t - 1))

    def slope(axis: int, i: int, j: int, x: Floats, y: Floats) -> Floats:
        """By plain arithmetic, so that the loads are known to be polynomials."""
        first, second = along.deriv(i).coef, across[axis].deriv(j).coef
        terms = (a * x**m * b * y**n for m, a in enumerate(first) for n, b in enumerate(second))
        return sum(terms, 0 * x)

    def stress(x: Floats, y: Floats, i: int = 0, j: int = 0) -> list[Floats]:
        shear = slope(0, i, j + 1, x, y) + slope(1, i + 1, j, x, y)
        strain = slope(0, i + 1, j, x, y), slope(1, i, j + 1, x, y), shear
        return [
            row[0] * strain[0] + row[1] * strain[1] + row[2] * shear for row in material.stiffness
        ]

    def force(x: Floats, y: Floats) -> list[Floats]:
        by_x, by_y = stress(x, y, i=1), stress(x, y, j=1)
        return [-by_x[0] - by_y[2], -by_x[2] - by_y[1]]

    outline = {"edge": polygon([[0, 0], [8, 0], [8, 1], [0, 1]])}
    supports = [Support(on="edge", ux=0, uy=0)]
    return Model(outline, material, supports, [Load(body=force)], exact=stress)


def _methods(analysis: Analysis) -> BoundMethods:
    job = analysis.job
    return BoundMethods(job.problem, analysis.solution, analysis.recovered, job.corners)


def _all_methods(*analyses: Analysis) -> Table:
    rows: dict[str, list[Cell]] = {method: [method] for method in METHODS}
    columns = [Column("method"), Column("kind")]
    for analysis in analyses:
        error, started = Truth.of(analysis).error, perf_counter()
        solved(analysis.job, analysis.job.space_for(analysis.space.mesh.tree.split))
        plain = perf_counter() - started
        _methods(analysis).energy(BEST)  # so that no timing includes compiling
        for method, row in rows.items():
            started = perf_counter()
            bound = _methods(analysis).energy(method)
            row += [bound.kind] * (len(row) == 1)
            row += [None if end is None else end / error for end in (bound.lower, bound.upper)]
            row.append((perf_counter() - started) / plain)
        order = f"order {analysis.job.order}"
        columns += [Column(f"{side}, {order}", ".3f") for side in ("lower", "upper")]
        columns.append(Column(f"cost, {order}", ".1f"))
    caption = (
        "On the clamped rectangle, with cut cells: each bound over the grid's true error, and its "
        "time over that of the analysis."
    )
    return Table("methods", caption, columns, list(rows.values()))


def _own_effectivities(analysis: Analysis) -> list[Table]:
    auxiliary, exact = _methods(analysis).of_grid_order(1), analysis.job.problem.exact_stress
    space = auxiliary.space
    assert exact
    miss = exact(space.map_points(space.tables.points)).swapaxes(1, 2)
    miss = miss - space.at_points(space.stress(auxiliary.conforming.displacement))
    squares = ((space.compliance_roots[0] @ miss) ** 2).sum(axis=1) * space.determinants
    error = np.sqrt(squares.sum(axis=0) @ space.tables.weights)

    def effectivity(method: Method) -> float:
        return float(np.sqrt(method(auxiliary.residual).energies.sum()) / error)

    methods: list[list[Cell]] = [
        [name, effectivity(method), printed]
        for name, (method, printed) in _ON_THE_RECTANGLE.items()
    ]
    costs: list[list[Cell]] = [
        [cost, *(effectivity(partial(each, cost=cost)) for each in (eet, eespt)), *printed]
        for cost, printed in _COSTS.items()
    ]
    caption = "Effectivity for the linear triangles' own error, on the rectangle."
    sensor = [Column(f"{name}, on the paper's sensor", ".3f", True) for name in ("eet", "eespt")]
    return [
        Table(
            "rectangle",
            caption,
            [Column("method"), Column("ours", ".3f"), Column("paper", ".3f", True)],
            methods,
        ),
        Table(
            "costs",
            f"{caption} With each cost function.",
            [Column("cost"), Column("eet", ".3f"), Column("eespt", ".3f"), *sensor],
            costs,
        ),
    ]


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
