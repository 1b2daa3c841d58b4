"""Each equilibration on the very solution that it bounds, as its paper runs it."""

from functools import partial

import numpy as np

from cgfem.bounds.equilibration.correction import Correction
from cgfem.bounds.equilibration.eespt import eespt, eespt_tractions
from cgfem.bounds.equilibration.eet import eet
from cgfem.bounds.equilibration.fer import fer
from cgfem.bounds.equilibration.flux_free import accumulated_flux_free, flux_free
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.residual.rl import rl
from cgfem.bounds.residual.spet import spet
from cgfem.native.threads import blas_threads
from cgfem.reproduce.estimators import Method, four_methods, on_residual, timed, with_displacements
from cgfem.reproduce.findings import (
    Cell,
    Column,
    Effort,
    Findings,
    Headline,
    Section,
    Table,
    beside,
    paper,
)
from cgfem.reproduce.problems import clamped_rectangle, sheared_square
from cgfem.reproduce.triangle_meshes import Pattern, TriangleSolution, estimate, solve_on_triangles
from cgfem.results.solve import solve

# The STARFLEET paper's tables 1 and 2, by the edges to a unit length: the unknowns, the estimates
# of those four methods, and on the rectangle the true error.
RECTANGLE = {
    4: (300, 11.762, 11.498, 11.129, 9.1987, 6.46715),
    8: (1140, 5.0387, 4.8102, 4.584, 4.3494, 2.9298),
    16: (4716, 2.3934, 2.2723, 2.2659, 2.1957, 1.4436),
    24: (10620, 1.5274, 1.449, 1.442, 1.4634, 0.9508),
}
SQUARE = {
    5: (60, 1.5859, 1.3865, 1.3191, 1.0143),
    20: (928, 0.46949, 0.41694, 0.39775, 0.32142),
    50: (5820, 0.21495, 0.19493, 0.18481, 0.15041),
}
DIFFERENCES = (
    "The papers' meshes are lost with their figures. Their numbers of unknowns fit a generator's "
    "nearly equilateral triangles, so ours are such triangles with the printed edge length. The "
    "coarsest meshes differ most: our first square has a quarter more unknowns than the paper's, "
    "and estimates up to 15% lower.",
    "The studies “starfleet”, “weight-sensor” and “flux-free” have the papers' other plane parts.",
    "Our STARFLEET minimises the energy of exactly balanced stresses, and the paper's that of the "
    "elements' displacements.",
    "In capitals, SPET lets the stars at a support find their own reactions, as its paper does. "
    "cgfem's methods by name share out the reactions first, much as the flux-free paper does. That "
    "is wider on the square, whose error lies mostly at the two ends of its clamped edge. A star's "
    "displacements cannot resolve those singular points, so SPET at degree 2 falls just below the "
    "truth.",
)


def run(effort: Effort) -> Findings:
    meshes = effort.pick(2, 4)
    with blas_threads(1):
        rectangle, square = _rectangle(meshes), _square(meshes)
        shapes = _shapes(effort.pick(4, 16))
        reference = solve(sheared_square(), order=3, tolerance=effort.pick(5e-3, 5e-4))
        squared_norm = 2 * reference.strain_energy
        linear, quadratic = (
            solve_on_triangles(sheared_square(), effort.pick(6, 50) // degree, "irregular", degree)
            for degree in (1, 2)
        )
        every = _every_method(linear, quadratic, squared_norm, seconds=effort.pick(0.0, 0.1))
    last = rectangle.records()[-1]
    headlines = [
        Headline(name, f"{last[name]:.2f}", f"on the rectangle; printed {last[paper(name)]:.2f}")
        for name in four_methods(2)
    ]
    why = (
        "EET is sensitive to two choices that the paper makes otherwise than a bound on the grid "
        "does. Its triangles are nearly equilateral, where a grid's cells give right triangles. "
        "And it solves the elements' problems for displacements two degrees higher, which are too "
        "stiff, where a strict bound needs exactly balanced stresses. The shape matters more."
    )
    sections = [
        Section("The STARFLEET paper's tables", [rectangle, square]),
        Section("Why EET is wider on a grid", [why, shapes]),
        Section("Every method, and its cost", [every]),
    ]
    return Findings(headlines, sections, DIFFERENCES)


def _rectangle(meshes: int) -> Table:
    rows: list[list[Cell]] = []
    methods = four_methods(extra=2)
    for divisions, (unknowns, *printed, error) in list(RECTANGLE.items())[:meshes]:
        solution = solve_on_triangles(clamped_rectangle(), divisions, "equilateral")
        rows.append([solution.unknowns, unknowns, solution.error, error])
        for method, theirs in zip(methods.values(), printed, strict=True):
            rows[-1] += [estimate(method(solution)) / solution.error, theirs / error]
    caption = (
        "The clamped rectangle (table 1): each estimate over the true error, with linear triangles "
        "and local problems two degrees higher."
    )
    columns = beside(["unknowns"], ",") + beside(["true error", *methods], ".3f")
    return Table("rectangle", caption, columns, rows)


def _square(meshes: int) -> Table:
    rows: list[list[Cell]] = []
    methods = four_methods(extra=2)
    for divisions, (unknowns, *printed) in list(SQUARE.items())[:meshes]:
        solution = solve_on_triangles(sheared_square(), divisions, "equilateral")
        rows.append([solution.unknowns, unknowns])
        for method, theirs in zip(methods.values(), printed, strict=True):
            rows[-1] += [estimate(method(solution)), theirs]
    caption = "The sheared square (table 2): the estimates themselves, in the same way."
    return Table("square", caption, beside(["unknowns"], ",") + beside([*methods], ".3f"), rows)


def _shapes(divisions: int) -> Table:
    patterns: dict[Pattern, str] = {
        "quarters": "four to a square, as for a bound on the grid",
        "halves": "two to a square",
        "equilateral": "nearly equilateral",
    }
    steps: dict[str, Method] = {
        "balanced stresses": on_residual(partial(eet, cost="J0")),
        "three degrees higher": four_methods(3)["EET"],
        "two degrees higher": four_methods(2)["EET"],
    }
    rows: list[list[Cell]] = []
    for pattern, name in patterns.items():
        solution = solve_on_triangles(clamped_rectangle(), divisions, pattern)
        ours = [estimate(step(solution)) / solution.error for step in steps.values()]
        printed = RECTANGLE[divisions][1] / RECTANGLE[divisions][-1]
        rows.append([name, *ours, printed if pattern == "equilateral" else None])
    columns = [Column("triangles"), *(Column(name, ".2f") for name in steps)]
    caption = "EET's effectivity on the rectangle, by the triangles and by the elements' problems."
    return Table("shapes", caption, [*columns, Column("paper", ".2f", True)], rows)


def _effectivity(correction: Correction, solution: TriangleSolution, squared_norm: float) -> float:
    """With ‖u - u_h‖² = ‖u‖² - ‖u_h‖², by Galerkin orthogonality."""
    return estimate(correction) / float(np.sqrt(squared_norm - solution.norm**2))


def _every_method(
    linear: TriangleSolution, quadratic: TriangleSolution, squared_norm: float, seconds: float
) -> Table:
    papers = four_methods(3) | {"EESPT": with_displacements(partial(eespt_tractions, cost="J0"), 3)}
    named = {each.__name__: on_residual(each) for each in (eet, eespt, starfleet, spet)}
    from_degree_2: dict[str, Method] = {
        "flux-free": on_residual(accumulated_flux_free),
        "fer": on_residual(fer),
        "rl": lambda solution: rl(solution.residual, solution.auxiliary.conforming),
    }
    choosing: Method = lambda solution: flux_free(solution.residual, solution.clamped)  # noqa: E731
    rows: list[list[Cell]] = []
    for solution, methods in (
        (linear, papers | named),
        (quadratic, papers | {"FLUX-FREE, own reactions": choosing} | named | from_degree_2),
    ):
        runs = {name: timed(partial(each, solution), seconds) for name, each in methods.items()}
        for name, (correction, time) in runs.items():
            kind = "asymptotic" if correction.missing else "strict"
            rows.append([name, kind, solution.residual.space.degree])
            rows[-1] += [_effectivity(correction, solution, squared_norm), time / runs["EET"][1]]
    columns = [Column("method"), Column("kind"), Column("degree")]
    columns += [Column("effectivity", ".3f"), Column("time over EET's", ".2f")]
    caption = (
        f"The sheared square, with {linear.unknowns:,} and {quadratic.unknowns:,} unknowns on "
        "irregular triangles that share no matrices. Names in capitals are run as in their "
        "papers, with any displacements three degrees higher. The rest are cgfem's methods by "
        "name. The true error comes from the energy of an adaptive solution at order 3."
    )
    return Table("every-method", caption, columns, rows)
