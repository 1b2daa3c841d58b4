"""The flux-free bound: accumulation, adapted meshes and local effectivities (Cottereau, 4.3, 5)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.flux_free import FluxFree
from cgfem.bounds.equilibration.neumann import neumann_solver
from cgfem.model.model import Model
from cgfem.native.threads import blas_threads
from cgfem.reproduce.findings import (
    Cell,
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Map,
    Panel,
    Part,
    Plot,
    Section,
    Table,
    beside,
)
from cgfem.reproduce.meshing import Triangulation, bisected, generated, quartered
from cgfem.reproduce.stand_ins import gravity_dam, perforated_plate
from cgfem.reproduce.triangle_meshes import (
    TriangleSolution,
    estimate,
    reference_errors,
    solve_on_mesh,
)
from cgfem.reproduce.variants.dual import dual

FIRST_PLATE = 1.066  # the effectivity on the plate's first mesh, without accumulation
ADAPTED_PLATE = {610: 0.0689, 4022: 0.0147, 8754: 0.0078, 15738: 0.0045}  # figure 8
EFFECTIVITIES = {
    "plate": {"uniform": "1.01 to 1.09", "adapted": "1.01 to 1.13"},
    "dam": {"uniform": "1.15 to 1.35", "adapted": "1.15 to 1.35"},
}
_MARKED = 0.5  # the share of the squared bound in the triangles that are split
_BINS = 40
DIFFERENCES = (
    "Both parts are stand-ins, because their dimensions are lost with the figures and no other "
    "paper here has them. The plate has about the printed 74 stars. The dam has the printed "
    "length, height, material, supports and kinds of load, and a gallery with straight sides.",
    "On the plate's uniform meshes our effectivities are 15% to 20% above the printed ones. That "
    "is not the stars' fault: the dual approach shows that no quadratic stress on those meshes "
    "comes below 1.18. Most of the error is in the few triangles at the hole's corners, so the "
    "figure depends on their shapes, which are lost. On the dam and on fine adapted meshes, the "
    "two agree within 15%.",
    "The paper meshes the part anew, with sizes halved where a triangle's bound is over 80% of "
    "the largest, and raised by half where it is under 20%. We split the triangles that hold half "
    "of the squared bound, which gives nested meshes. From 4,000 unknowns on, our error is about "
    "half of the printed one. It is spread more evenly too: our four worst triangles hold about a "
    "tenth of it, and the paper's three quarters.",
    "The paper puts no traction of the correction on a support. A star at a support is then not "
    "balanced, so we first share what remains of the reaction among the edges there.",
    "The paper tries 10,000 orders of each kind, as --full does. Like it, we find that "
    "accumulation nearly always sharpens the bound, and most when the worst stars come first.",
    "The true error is the distance to a solution of degree 4 on the same triangles, graded "
    "towards the singular points.",
)


@dataclass(frozen=True, eq=False)
class Bounded:
    """A solution on quadratic triangles, with its bound and its true error."""

    model: Model
    mesh: Triangulation

    @cached_property
    def solution(self) -> TriangleSolution:
        return solve_on_mesh(self.model, self.mesh, degree=2)

    @cached_property
    def stars(self) -> FluxFree:
        return FluxFree.of(neumann_solver(self.solution.residual.space))

    @cached_property
    def plain(self) -> Correction:
        """Without accumulation."""
        return self.stars.equilibrate(self.solution.residual)

    @cached_property
    def squared_errors(self) -> Floats:
        return reference_errors(self.model, self.mesh, self.solution)

    @property
    def unknowns(self) -> int:
        """With those that are held, as the paper counts."""
        return 2 * self.solution.residual.space.function_count

    @property
    def error(self) -> float:
        return float(np.sqrt(self.squared_errors.sum()))

    def effectivity(self, correction: Correction) -> float:
        return estimate(correction) / self.error

    def adapted(self) -> "Bounded":
        """The next mesh, by the triangles' parts of the bound."""
        worst = np.argsort(-self.plain.energies)
        shares = np.cumsum(self.plain.energies[worst]) / self.plain.energies.sum()
        marked = np.isin(np.arange(len(worst)), worst[: shares.searchsorted(_MARKED) + 1])
        return Bounded(self.model, bisected(self.mesh, marked)[0])


def run(effort: Effort) -> Findings:
    parts = {"plate": (perforated_plate(), 0.118), "dam": (gravity_dam(), effort.pick(2.5, 1.5))}
    titles = {"plate": "The perforated plate (stand-in)", "dam": "The gravity dam (stand-in)"}
    sections, headlines = [], []
    with blas_threads(1):
        for name, (model, size) in parts.items():
            first = Bounded(model, generated(model.problem.boundary, size))
            uniform = [first]
            for _ in range(effort.pick(0, 3, 4) - (name == "dam")):
                uniform.append(Bounded(model, quartered(uniform[-1].mesh)[0]))
            adapted = _adapted(first, list(ADAPTED_PLATE)[: effort.pick(0, 4)] or [1000])
            histogram, orders = _orders(name, first, effort.pick(4, 200, 10_000))
            convergence, meshes = _convergence(name, uniform, adapted)
            local = _local(name, adapted[: effort.pick(1, 2)][-1])
            sections.append(Section(titles[name], [histogram, orders, convergence, meshes, *local]))
            headlines += _headlines(name, meshes)
    return Findings(headlines, sections, DIFFERENCES)


def _adapted(mesh: Bounded, unknowns: list[int]) -> list[Bounded]:
    """The meshes of one adaptive run that are nearest to these numbers of unknowns."""
    meshes = [mesh]
    while meshes[-1].unknowns < unknowns[-1]:
        meshes.append(meshes[-1].adapted())
    return [min(meshes, key=lambda each: abs(np.log(each.unknowns / n))) for n in unknowns]


def _orders(name: str, mesh: Bounded, trials: int) -> tuple[Plot, Table]:
    residual, random = mesh.solution.residual, np.random.default_rng(0)
    vertex = residual.space.triangles.vertex.ravel()
    worst = np.argsort(-np.bincount(vertex, mesh.plain.energies.repeat(3)))
    # The paper starts at corners that it knows. Here they are the worst stars that do not touch.
    touching = residual.space.triangles.vertex[(vertex == worst[0]).reshape(-1, 3).any(axis=1)]
    firsts = {
        "in random order": [],
        "the worst star first": [worst[0]],
        "the two worst first": [worst[0], worst[~np.isin(worst, touching)][0]],
    }
    found = {}
    for label, first in firsts.items():
        ranks = random.random((trials, len(worst)))
        ranks[:, first] -= 1
        found[label] = np.array(
            [mesh.effectivity(mesh.stars.accumulate(residual, r)) for r in ranks]
        )
    plain, ours = map(mesh.effectivity, (mesh.plain, mesh.stars.sharpened(residual)))
    rows: list[list[Cell]] = [
        ["no accumulation", None, plain, None, None, FIRST_PLATE if name == "plate" else None],
        *(
            [label, own.min(), own.mean(), own.max(), (own < plain).mean(), None]
            for label, own in found.items()
        ),
        ["cgfem's flux-free", None, ours, None, None, None],
    ]
    columns = [Column("stars"), *(Column(each, ".3f") for each in ("least", "mean", "largest"))]
    columns += [Column("better than none", ".1%"), Column("paper", ".3f", True)]
    edges = np.histogram_bin_edges([plain, ours, *np.concatenate([*found.values()])], _BINS)
    curves = [_histogram(label, own, edges) for label, own in found.items()]
    curves += [Curve("no accumulation", [plain], [0]), Curve("cgfem's flux-free", [ours], [0])]
    panel = Panel("Accumulation", "trials", curves, "effectivity", log_x=False, log_y=False)
    caption = (
        f"The effectivity on the first mesh, of {len(worst)} stars, in {trials:,} random orders of "
        f"each kind. Compare figure {6 if name == 'plate' else 11}."
    )
    how = " cgfem's method by name first solves each star alone, and accumulates in a second pass."
    return Plot(f"{name}-orders", caption, [panel]), Table(
        f"{name}-orders", caption + how, columns, rows
    )


def _histogram(label: str, values: Floats, edges: Floats) -> Curve:
    counts = np.histogram(values, edges)[0]
    return Curve(label, ((edges[1:] + edges[:-1]) / 2).tolist(), counts.tolist(), "histogram")


def _convergence(name: str, uniform: list[Bounded], adapted: list[Bounded]) -> tuple[Plot, Table]:
    rows: list[list[Cell]] = []
    curves = []
    for label, meshes in ("uniform", uniform), ("adapted", adapted):
        unknowns = [mesh.unknowns for mesh in meshes]
        errors = [mesh.error / mesh.solution.norm for mesh in meshes]
        bounds = [estimate(mesh.plain) / mesh.solution.norm for mesh in meshes]
        curves += [Curve(f"{label}: error", unknowns, errors, "dashed")]
        curves += [Curve(f"{label}: bound", unknowns, bounds)]
        known = name == "plate" and label == "adapted" and len(meshes) == len(ADAPTED_PLATE)
        printed = [*ADAPTED_PLATE.items()] if known else [(None, None)] * len(meshes)
        for mesh, error, (size, theirs) in zip(meshes, errors, printed, strict=True):
            residual = mesh.solution.residual
            others = mesh.stars.sharpened(residual), dual(residual, mesh.solution.clamped)
            rows.append([label, mesh.unknowns, size, error, theirs, mesh.effectivity(mesh.plain)])
            rows[-1] += [EFFECTIVITIES[name][label], *map(mesh.effectivity, others)]
    if name == "plate":
        curves.append(
            Curve("adapted: error", [*ADAPTED_PLATE], [*ADAPTED_PLATE.values()], "printed")
        )
    columns = [Column("mesh"), *beside(["unknowns"], ","), *beside(["error"], ".2%")]
    columns += [*beside(["effectivity"], ".3f"), Column("accumulated", ".3f")]
    columns.append(Column("least possible", ".3f"))
    caption = (
        "The error over the solution's norm, and the bound's effectivity. The least possible is "
        "that of the dual approach, which minimises over all quadratic stresses at once."
    )
    panel = Panel("Refinement driven by the bound", "error over the solution's norm", curves)
    figure = f"The error and its bound. Compare figure {7 if name == 'plate' else 12}."
    return Plot(f"{name}-meshes", figure, [panel]), Table(f"{name}-meshes", caption, columns, rows)


def _local(name: str, mesh: Bounded) -> list[Part]:
    norm, shares = mesh.solution.norm, mesh.squared_errors / mesh.error**2
    bounds, errors = np.sqrt(mesh.plain.energies) / norm, np.sqrt(mesh.squared_errors) / norm
    indices, worst = bounds / errors, np.argsort(-errors)[:4]
    limits = bounds.max() / 100, bounds.max()
    maps = [
        Map(title, "over the solution's norm", mesh.mesh.corners, own, limits)
        for title, own in (("The bound", bounds), ("The true error", errors))
    ]
    curves = [
        _histogram("all triangles", indices, np.linspace(0, np.ceil(indices.max()), _BINS + 1)),
        *(Curve("the four with the largest errors", [indices[each]], [0]) for each in worst),
    ]
    panel = Panel("Local effectivities", "triangles", curves, "effectivity", False, False)
    number = 9 if name == "plate" else 14
    figure = f"An adapted mesh of {mesh.unknowns:,} unknowns. Compare figure {number}."
    rows: list[list[Cell]] = [
        [label, shares[own].sum(), *np.quantile(indices[own], [0, 0.5, 1]), printed]
        for label, own, printed in (
            ("all", np.arange(len(errors)), "mostly a little below 1"),
            ("the four with the largest errors", worst, "above 1"),
        )
    ]
    columns = [Column("triangles"), Column("share of the squared error", ".0%")]
    columns += [
        *(Column(each, ".2f") for each in ("least", "median", "largest")),
        Column("paper", "", True),
    ]
    return [
        Plot(f"{name}-maps", f"Each triangle's part of the bound and of the error. {figure}", maps),
        Plot(f"{name}-local", f"The one over the other. {figure}", [panel]),
        Table(f"{name}-local", "Local effectivities on that mesh", columns, rows),
    ]


def _headlines(name: str, meshes: Table) -> list[Headline]:
    def span(column: str) -> str:
        values = [row[column] for row in meshes.records()]
        return f"{min(values):.2f} to {max(values):.2f}"

    detail = f"{span('accumulated')} with accumulation; printed {EFFECTIVITIES[name]['adapted']}"
    return [Headline(f"Effectivity on the stand-in {name}", span("effectivity"), detail)]
