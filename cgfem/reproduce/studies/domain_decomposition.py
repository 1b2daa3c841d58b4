"""The error estimate built subdomain by subdomain, at high contrast (Parret-Fréaud, 3 to 6)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cgfem.arrays import Ints
from cgfem.bounds.equilibration.eet import eet, eet_tractions
from cgfem.bounds.residual.local_problems import solve_elements
from cgfem.bounds.residual.spet import spet
from cgfem.geometry.plane.curves import polygon
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.statements import Load, Region, Support
from cgfem.native.threads import blas_threads
from cgfem.reproduce.findings import (
    Cell,
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Panel,
    Part,
    Plot,
    Section,
    Table,
)
from cgfem.reproduce.triangle_meshes import Pattern, TriangleSolution, estimate, solve_on_triangles
from cgfem.reproduce.variants.iterated import Decomposed
from cgfem.reproduce.variants.subdomains import Substructuring
from cgfem.results.solve import solve

ESTIMATORS = "EET", "EET, optimised", "SPET", "SPET, optimised"
SOFT, STIFF = 1e-5, 1e5
# Tables 1 and 2, by the contrast and the number of subdomains. The paper leaves a blank where
# there is nothing to optimise.
PRINTED: dict[float, dict[int, tuple[float | None, ...]]] = {
    SOFT: {
        1: (30.5, 0.364, 0.243, None),
        5: (0.364, None, 0.243, None),
        9: (37.9, 29.6, 28.9, 22.7),
        18: (40.5, 25.3, 33.7, 19.2),
        36: (44.1, 0.399, 38.9, 0.331),
    },
    STIFF: {
        1: (0.236, 0.223, 0.164, None),
        5: (0.234, None, 0.186, None),
        9: (0.243, 0.235, 0.181, 0.180),
        18: (0.241, 0.237, 0.193, 0.192),
        36: (0.237, 0.236, 0.200, 0.199),
    },
}
# The curves of figures 9 and 10: the number of subdomains, and the place in `ESTIMATORS`.
CURVES = {
    "EET": (1, 0),
    "EET, optimised": (1, 1),
    "SPET": (1, 2),
    "DD EET": (36, 0),
    "DD EET, optimised": (36, 1),
    "DD SPET": (36, 2),
    "DD SPET, optimised": (36, 3),
}
SOLVERS = "feti", "bdd", "feti-dp"
_NEGLIGIBLE = 1e-7  # the solver's relative error
_SIDE = 6  # L, so that each of the 36 subdomains is a unit square
_BLOCKS = {1: (1, 1), 9: (3, 3), 18: (3, 6), 36: (6, 6)}  # across and up
DIFFERENCES = (
    "The inclusions are stand-ins, because their sizes and places are lost with the figure. Ours "
    "are squares of side L/6, at L/6 from the two nearest edges. As in the paper, 5 and 36 "
    "subdomains are then homogeneous, and 9 (3 by 3) and 18 (3 across, 6 up) are not.",
    "The paper gives neither the ratio of traction to shear, nor the plane state, nor its mesh. "
    "Ours are equal loads, plane stress and nearly equilateral triangles. So this is not the same "
    "problem. With soft inclusions our figures are up to two fifths above the printed ones, and "
    "with stiff ones up to a sixth off. The last table shows that the mesh alone moves them by "
    "as much.",
    "Where a face meets the clamped base, the support's reaction is shared out first.",
    "Section 6 has no figures, so the bounds at each iteration stand beside the true error alone. "
    "The bound that a user gets with these solvers is of the grid's solution, whose cut cells "
    "cannot be equilibrated. It takes σ(u_N) − σ(u_D) to triangles of its own as a prestress.",
    "The curves of figures 9 and 10 are lost. Their printed points here are those of the tables.",
)


def run(effort: Effort) -> Findings:
    divisions = effort.pick(12, 36)
    contrasts = [10.0**power for power in effort.pick((-5, 0, 5), range(-6, 7))]
    found: dict[float, dict[int, list[float]]] = {}
    with blas_threads(1):
        for contrast in contrasts:
            solution = solved(contrast, divisions)
            counts = PRINTED.get(contrast, (1, 36))
            found[contrast] = {count: estimates(solution, count) for count in counts}
        meshes = _meshes(divisions, found[SOFT][36])
        solvers = _solvers(divisions, found)
        iterations = _iterations(divisions, effort.pick((0, 1, 3, 10), range(13)))
    soft, stiff = _table("soft", SOFT, found[SOFT]), _table("stiff", STIFF, found[STIFF])
    sections = [
        Section("Soft inclusions", [_HOW, soft, _WHY]),
        Section("Stiff inclusions", [stiff]),
        Section("The three solvers", [solvers]),
        Section("The bound at each iteration", iterations),
        Section("From soft to stiff", _sweep(found)),
        Section("How much the mesh matters", [meshes]),
    ]
    return Findings(_headlines(found), sections, DIFFERENCES)


_HOW = (
    "FETI iterates until its error is negligible. Its nodal forces on each subdomain are split "
    "into tractions on the faces, and that subdomain is then equilibrated alone. "
    "Optimised means two things: the forces at a point where several "
    "subdomains meet come from that point's star, and EET leans towards the softer side of an edge."
)
_WHY = (
    "A force that strays on to a soft inclusion stores a huge energy. The optimisation prevents "
    "that at the multiple points. It cannot along a face that passes from one material to another, "
    "because the traction is continuous there. So 9 and 18 subdomains stay far too high."
)


def inclusions(contrast: float) -> Model:
    """A square, clamped at its base and pulled and sheared at its top, with four inclusions."""
    unit, young = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]), 2e5
    places = [(x, y) for x in (1, 4) for y in (1, 4)]
    curves = {"edge": polygon((_SIDE * unit).tolist())}
    for index, place in enumerate(places):
        curves[f"inclusion{index}"] = polygon((unit + place).tolist(), interface=True)
    return Model(
        curves,
        Material(young, 0.3, "stress"),
        [Support(on={"near": [_SIDE / 2, 0]}, ux=0, uy=0)],
        [Load(on={"near": [_SIDE / 2, _SIDE]}, traction=[1, 1])],
        regions=[Region(at=[x + 0.5, y + 0.5], young=young * contrast) for x, y in places],
    )


def solved(contrast: float, divisions: int, pattern: Pattern = "equilateral") -> TriangleSolution:
    return solve_on_triangles(inclusions(contrast), divisions, pattern, tiles=_SIDE)


def subdomains(solution: TriangleSolution, count: int) -> Ints:
    """(triangles,): five subdomains are the matrix and the inclusions. The others are blocks."""
    triangles = solution.residual.space.triangles
    if count == 5:
        return triangles.region
    centres = triangles.mesh.grid.from_unit(triangles.corners.mean(axis=1))
    index = (centres / _SIDE * _BLOCKS[count]).astype(np.int64)
    return np.ravel_multi_index(tuple(index.T), _BLOCKS[count])


def estimates(solution: TriangleSolution, count: int, solver: str = "feti") -> list[float]:
    """Each of `ESTIMATORS` over ‖u_D‖, with local problems three degrees higher.

    The cost J1 is the paper's eq. 24, and with the weights for contrast its eq. 25.
    """
    decomposed = Decomposed(solution.auxiliary, subdomains(solution, count), solver)
    run = decomposed.start()
    run.advance(relative=_NEGLIGIBLE)
    fields = decomposed.fields(run)
    substructuring = Substructuring(fields.residual, decomposed.subdomain)
    plain, optimised = substructuring.separated(False), substructuring.separated(True)
    corrections = [
        solve_elements(plain, eet_tractions(plain, "J1", contrast=False), extra=3),
        solve_elements(optimised, eet_tractions(optimised, "J1", contrast=True), extra=3),
        spet(plain, clamped=solution.clamped),
        spet(optimised, clamped=solution.clamped),
    ]
    norm = np.sqrt(fields.continuous.energies.sum())
    return [estimate(fields.from_continuous(each)) / norm for each in corrections]


def _solvers(divisions: int, found: dict[float, dict[int, list[float]]]) -> Table:
    rows: list[list[Cell]] = []
    for contrast in SOFT, STIFF:
        solution = solved(contrast, divisions)
        for solver in SOLVERS:
            own = found[contrast][36] if solver == "feti" else estimates(solution, 36, solver)
            rows.append([contrast, solver.upper(), *own])
    columns = [
        Column("contrast", ".0e"),
        Column("solver"),
        *(Column(n, "#.5g") for n in ESTIMATORS),
    ]
    caption = "With 36 subdomains, each solver's interface forces give the same estimates."
    return Table("solvers", caption, columns, rows)


def _iterations(divisions: int, counts: Sequence[int]) -> list[Part]:
    solution = solved(STIFF, divisions)
    reference = solve(inclusions(STIFF), order=3, tolerance=5e-3, goal="energy")
    squared_norm = 2 * reference.strain_energy + reference.error.estimate**2
    exact, space = solution.auxiliary.conforming, solution.auxiliary.space
    rows: list[list[Cell]] = []
    panels, names = [], ["true error", "eq. 10", "eq. 11", "the solver's part", "the mesh's part"]
    for solver in SOLVERS:
        decomposed = Decomposed(solution.auxiliary, subdomains(solution, 36), solver)
        run, found = decomposed.start(), []
        for count in counts:
            run.advance(most=count)
            fields = decomposed.fields(run)
            alone = Substructuring(fields.residual, decomposed.subdomain).separated(True)
            correction = eet(alone, "J1")
            # By Galerkin orthogonality, ‖u - u_D‖² = ‖u‖² - ‖u_h‖² + ‖u_h - u_D‖².
            step = exact.displacement - fields.continuous.displacement
            apart = replace(exact, displacement=step, piola=space.piola_stress(step)).energies.sum()
            error, parts = (
                np.sqrt(squared_norm - solution.norm**2 + apart),
                (run.best.error, estimate(correction)),
            )
            own = error, estimate(fields.from_continuous(correction)), sum(parts), *parts
            found.append(np.array(own) / solution.norm)
            rows.append([solver.upper(), run.iterations, *found[-1]])
        curves = [
            Curve(name, counts, each.tolist(), "dashed" if "part" in name else "ours")
            for name, each in zip(names, np.transpose(found), strict=True)
        ]
        panels.append(
            Panel(
                solver.upper(),
                "over the solution's norm",
                curves,
                "iterations",
                False,
                y_range=(1e-3, 3),
            )
        )
    columns = [Column("solver"), Column("iterations"), *(Column(name, ".4f") for name in names)]
    how = (
        "Each subdomain equilibrates σ(u_N) alone, under tractions from the solver's λ_N. That is "
        "optimised EET with exactly balanced stresses, so the bounds are strict. Eq. 10 measures "
        "the distance to σ(u_D). Eq. 11 adds the solver's √(rᵀ z) to the distance to σ(u_N). The "
        "mesh's part hardly changes, so the solver can stop as soon as its own part is well below."
    )
    caption = "Stiff inclusions and 36 subdomains: the error of u_D, and its bounds."
    return [
        how,
        Plot("iterations", caption, panels, 3),
        Table("iterations", caption, columns, rows),
    ]


def _table(name: str, contrast: float, found: dict[int, list[float]]) -> Table:
    columns = [Column("subdomains")]
    for each in ESTIMATORS:
        columns += [Column(each, "#.3g"), Column(f"{each}, paper", "#.3g", True)]
    rows: list[list[Cell]] = [
        [count, *(cell for pair in zip(found[count], printed, strict=True) for cell in pair)]
        for count, printed in PRINTED[contrast].items()
    ]
    caption = (
        f"Stand-in inclusions with {contrast:.0e} times the matrix's modulus: each estimate over "
        f"the solution's energy norm (table {1 + (contrast == STIFF)})."
    )
    return Table(name, caption, columns, rows)


def _sweep(found: dict[float, dict[int, list[float]]]) -> list[Plot | Table]:
    def panel(title: str, contrasts: list[float], printed_at: float) -> Panel:
        curves = []
        for name, (count, which) in CURVES.items():
            curves.append(Curve(name, contrasts, [found[c][count][which] for c in contrasts]))
            if printed := PRINTED[printed_at][count][which]:
                curves.append(Curve(name, [printed_at], [printed], "printed"))
        return Panel(title, "estimate over the solution's norm", curves, "E₂ / E₁")

    panels = [
        panel("Soft inclusions", [each for each in found if each <= 1], SOFT),
        panel("Stiff inclusions", [each for each in found if each >= 1], STIFF),
    ]
    rows: list[list[Cell]] = [
        [contrast, *(own[count][which] for count, which in CURVES.values())]
        for contrast, own in found.items()
    ]
    columns = [Column("contrast", ".0e"), *(Column(name, ".3f") for name in CURVES)]
    caption = "The estimates against the contrast (figures 9 and 10). DD has 36 subdomains."
    return [Plot("contrast", caption, panels), Table("contrast", caption, columns, rows)]


def _meshes(divisions: int, equilateral: list[float]) -> Table:
    rows: list[list[Cell]] = [
        ["nearly equilateral", *equilateral],
        ["two to a square", *estimates(solved(SOFT, divisions, "halves"), 36)],
        ["four to a square", *estimates(solved(SOFT, divisions, "quarters"), 36)],
    ]
    columns = [Column("triangles"), *(Column(name, "#.3g") for name in ESTIMATORS)]
    caption = f"Soft inclusions and 36 subdomains, on three meshes of size L/{divisions}."
    return Table("meshes", caption, columns, rows)


def _headlines(found: dict[float, dict[int, list[float]]]) -> list[Headline]:
    headlines = []
    for name, contrast in ("Soft inclusions", SOFT), ("Stiff inclusions", STIFF):
        ratios = [
            ours / theirs
            for count, printed in PRINTED[contrast].items()
            for ours, theirs in zip(found[contrast][count], printed, strict=True)
            if theirs
        ]
        value = f"{min(ratios):.2f} to {max(ratios):.2f}"
        headlines.append(Headline(name, value, "ours over the printed figures, with stand-ins"))
    (plain, optimised, *_), printed = found[SOFT][36], PRINTED[SOFT][36]
    assert printed[0] and printed[1]
    detail = f"for EET on 36 subdomains; the paper has {printed[0] / printed[1]:.0f} times"
    return [
        *headlines,
        Headline("The optimisation gains", f"{plain / optimised:.0f} times", detail),
    ]
