"""STARFLEET against the dual approach, on thin triangles and at a crack (Rey and others, 6)."""

from dataclasses import replace
from functools import partial

import numpy as np

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.residual import Residual
from cgfem.bounds.equilibration.starfleet import nearest_tractions
from cgfem.bounds.equilibration.tractions import mean_tractions
from cgfem.native.threads import blas_threads
from cgfem.reproduce.estimators import four_methods, timed, with_displacements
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
    paper,
)
from cgfem.reproduce.meshing import Triangulation, generated
from cgfem.reproduce.problems import sheared_square
from cgfem.reproduce.stand_ins import cracked_structure
from cgfem.reproduce.triangle_meshes import (
    PATTERNS,
    estimate,
    reference_errors,
    solve_on_mesh,
    solve_on_triangles,
)
from cgfem.reproduce.variants.dual import dual
from cgfem.results.solve import solve

METHODS = four_methods(extra=2)
# Table 2, by the edges to a side: the unknowns, and the dual approach's estimate.
DUAL = {5: (60, 0.7958), 20: (928, 0.2496), 50: (5820, 0.1128)}
# Tables 3 and 4: the unknowns, the estimates of METHODS, and the solution's norm.
THIN = 34, 17.442, 37.57, 11.642, 11.639, 4.0425
CRACKED = {
    0.1: (740, 0.45098, 0.53401, 0.42509, 0.36538, 0.86727),
    0.07: (1330, 0.34881, 0.43558, 0.32949, 0.28817, 0.88202),
    0.03: (5638, 0.22324, 0.33203, 0.17736, 0.1707, 0.89362),
    0.02: (12160, 0.17172, 0.29363, 0.13658, 0.12724, 0.89648),
}
DIFFERENCES = (
    "The dual approach is 10% to 18% below the printed figures, most on the coarsest mesh, which "
    "has a quarter more unknowns than the paper's. The paper does not say which equilibrium "
    "elements it uses. Ours come within 4% of the true error, so no admissible stress could be "
    "much lower.",
    "The thin mesh is lost. Five strips, each cut by its diagonals, have the printed unknowns and "
    "the printed ratio of base to height, so we show them upright and lying. The figures differ "
    "from the printed ones by up to four times, and as much from each other. The printed norm, "
    "4.04, is above the exact one of the square as it is stated, so the paper's loads or size "
    "must differ too. Lying strips give its finding: the STARFLEET of least distance is three "
    "times the one of least energy. But SPET is then twice as sharp as that one, where the paper "
    "has them equal.",
    "The cracked structure is a stand-in, with about the area that the printed unknowns imply. "
    "The paper takes it from Parés and others (2006), whose dimensions we do not have. Our "
    "estimates are up to half above the printed ones, and most on coarse meshes. The methods rank "
    "as printed, and the STARFLEET of least distance falls behind in the same way. The one of "
    "least energy gains less over EET than printed: it minimises the energy of exactly balanced "
    "stresses, and is then measured by displacements.",
    "The paper's flux-free method solves for displacements, so it is SPET here.",
    "The paper finds EET by the global system the fastest, and SPET over twice as slow as EET. "
    "Ours solves the stars in a compiled loop and the global system with a general sparse solver, "
    "so the classical EET is the fastest. The two give the same tractions to round-off.",
)


def run(effort: Effort) -> Findings:
    with blas_threads(1):
        reference = solve(sheared_square(), order=3, tolerance=effort.pick(5e-3, 5e-4))
        square, thin = _dual(effort.pick(2, 3), 2 * reference.strain_energy), _thin()
        cracked = _cracked(effort.pick(1, 4), least=effort.pick(0.0, 0.15))
    sections = [
        Section("The dual approach", [square]),
        Section("Thin triangles", [thin]),
        Section("The cracked structure (stand-in)", cracked),
    ]
    findings = Findings([], sections, DIFFERENCES)
    return replace(findings, headlines=_headlines(findings.tables))


def eet_by_starfleet(residual: Residual) -> Floats:
    """EET's tractions from the global system (5.4.2): the distance is in the vertices' moments."""
    measures = np.tile(residual.space.nodes.to_edge_modes.T, (len(residual.edge), 1, 1))
    return nearest_tractions(residual, mean_tractions(residual, contrast=False), measures)


def _dual(meshes: int, squared_norm: float) -> Table:
    rows: list[list[Cell]] = []
    for divisions, (unknowns, printed) in list(DUAL.items())[:meshes]:
        linear, quadratic = (
            solve_on_triangles(sheared_square(), divisions, "equilateral", stress_degree=degree)
            for degree in (1, 2)
        )
        first, second = (
            estimate(dual(each.residual, each.clamped)) for each in (linear, quadratic)
        )
        error = np.sqrt(squared_norm - linear.norm**2)
        rows.append([linear.unknowns, unknowns, first, printed, second, error])
    columns = beside(["unknowns"], ",") + beside(["dual"], ".4f")
    columns += [Column("dual, quadratic stress", ".4f"), Column("true error", ".4f")]
    caption = (
        "The sheared square (table 2): the estimate from the stress of least complementary energy, "
        "linear on each third of a triangle. The study “equilibration” has the other columns."
    )
    return Table("dual", caption, columns, rows)


def crossed_strips(columns: int, rows: int) -> Triangulation:
    """The unit square in rectangles, each cut in four by its diagonals."""
    points, vertices = PATTERNS["quarters"](columns, rows)
    return Triangulation(points / (columns, rows), vertices)


def _thin() -> Table:
    rows: list[list[Cell]] = []
    unknowns, *printed, norm = THIN
    for name, mesh in ("upright", crossed_strips(5, 1)), ("lying", crossed_strips(1, 5)):
        solution = solve_on_mesh(sheared_square(), mesh)
        rows.append([name, 2 * len(mesh.points), unknowns])
        for method, theirs in zip(METHODS.values(), printed, strict=True):
            rows[-1] += [estimate(method(solution)) / solution.norm, theirs / norm]
    caption = (
        "The sheared square on triangles up to ten times as long as high (table 3): each estimate "
        "over the solution's norm. The unknowns include those that are held."
    )
    columns = [Column("triangles"), *beside(["unknowns"], ","), *beside(METHODS, ".2f")]
    return Table("thin", caption, columns, rows)


def _cracked(meshes: int, least: float) -> list[Part]:
    methods = METHODS | {"EET by STARFLEET": with_displacements(eet_by_starfleet, 2)}
    rows: list[list[Cell]] = []
    times: list[list[Cell]] = []
    maps = []
    for size, (unknowns, *printed, norm) in list(CRACKED.items())[:meshes]:
        model = cracked_structure(size)
        mesh = generated(model.problem.boundary, size)
        solution = solve_on_mesh(model, mesh)
        errors = np.sqrt(reference_errors(model, mesh, solution)) / solution.norm
        runs = {name: timed(partial(method, solution), least) for name, method in methods.items()}
        rows.append([solution.unknowns, unknowns, float(np.linalg.norm(errors))])
        for name, theirs in zip(METHODS, printed, strict=True):
            rows[-1] += [estimate(runs[name][0]) / solution.norm, theirs / norm]
        eet, *others = (seconds for _, seconds in runs.values())
        times.append([solution.unknowns, eet, *(each / eet for each in others)])
        limits = errors.max() / 100, errors.max()
        sides = np.stack([model.problem.boundary.starts, model.problem.boundary.ends], axis=1)
        label = "true error over the norm"
        maps.append(Map(f"h = {size}", label, mesh.corners, errors, limits, outline=sides))
    columns = [*beside(["unknowns"], ","), Column("true error", ".3f"), *beside(METHODS, ".3f")]
    table = Table("cracked", "Each estimate over the solution's norm (table 4)", columns, rows)
    found = {key: [row[key] for row in table.records()] for key in table.records()[0]}
    curves = [Curve(name, found["unknowns"], found[name]) for name in [*METHODS, "true error"]]
    curves += [
        Curve(name, found[paper("unknowns")], found[paper(name)], "printed") for name in METHODS
    ]
    panel = Panel("The estimates", "over the solution's norm", curves)
    columns = [Column("unknowns", ","), Column("EET, seconds", ".3f")]
    columns += [Column(name, ".2f") for name in list(methods)[1:]]
    caption = "Processor times, over EET's. Table 5 is lost, but for what the text says of it."
    return [
        Plot("structure", "The part, and where its error lies. Compare figure 11.", maps[:2]),
        Plot("cracked", "The estimates as the mesh is refined. Compare figure 12.", [panel]),
        table,
        Table("times", caption, columns, times),
    ]


def _headlines(tables: dict[str, Table]) -> list[Headline]:
    square, thin, cracked = (tables[name].records()[-1] for name in ("dual", "thin", "cracked"))
    found = [
        Headline("The dual approach", f"{square['dual']:.4f}", f"printed {square[paper('dual')]}")
    ]
    for place, row in ("on thin triangles", thin), ("at the crack", cracked):
        ours, theirs = (row[key("STARFLEET, energy")] / row[key("EET")] for key in (str, paper))
        name = f"STARFLEET of least energy over EET, {place}"
        found.append(Headline(name, f"{ours:.2f}", f"printed {theirs:.2f}"))
    return found
