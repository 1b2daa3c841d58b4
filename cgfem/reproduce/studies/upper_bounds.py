"""The thesis's three upper bounds, on uniform grids of Q8 that fit a square (Nadal, 5.4)."""

from cgfem.arrays import Floats
from cgfem.bounds.equilibration.fer import fer
from cgfem.bounds.residual.fub import fub
from cgfem.bounds.residual.rl import rl
from cgfem.geometry.plane.curves import polygon
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.statements import Load
from cgfem.native.threads import blas_threads
from cgfem.reproduce.findings import (
    Column,
    Curve,
    Effort,
    Findings,
    Headline,
    Panel,
    Plot,
    Section,
    Table,
)
from cgfem.reproduce.meshes import uniform
from cgfem.reproduce.problems import polynomial_square, problem
from cgfem.reproduce.triangle_meshes import estimate, solve_on_triangles
from cgfem.reproduce.truth import Truth
from cgfem.studies.plane.analysis import Analysis

METHODS = "fub", "fer", "rl"
UNKNOWNS = 130, 450, 1666, 6402, 25090
# Tables 5.2 to 5.4: the effectivity on each of those meshes. FUB has its computed constant.
PRINTED: dict[str, dict[str, tuple[float, ...]]] = {
    "1a": {"fub": (3.5674, 1.0317, 1.0243, 1.0197, 1.0166),
           "fer": (1.1408, 1.1727, 1.2016, 1.1949, 1.2003),
           "rl": (1.0057, 1.0036, 1.0020, 1.0011, 1.0007)},
    "1c": {"fub": (1.2405, 1.1682, 1.0937, 1.0511, 1.0353),
           "fer": (1.0318, 1.0499, 1.0825, 1.0677, 1.0708),
           "rl": (1.0205, 1.0084, 1.0040, 1.0020, 1.0010)},
    "1d": {"fub": (1.1117, 1.0738, 1.0464, 1.0271, 1.0192),
           "fer": (1.0931, 1.1185, 1.1355, 1.1380, 1.1409),
           "rl": (1.0063, 1.0030, 1.0015, 1.0008, 1.0005)},
}  # fmt: skip
DIFFERENCES = (
    "Our FER and RL are variants on triangles. Here each square is cut in two, and they bound the "
    "error of the quadratic solution on those triangles, which has about a third more unknowns. "
    "The thesis builds them on the Q8 squares, and only where the grid fits the boundary.",
    "Our FER has one polynomial of the least degree on each third of a triangle, where the thesis "
    "has one of degree 4 or more on each square. Our RL tends to 1 more slowly than the thesis's.",
    "FUB takes its constant from the mesh one level coarser, also on the first mesh, where the "
    "thesis sets it to 1. A constant of 1 depends on the units, so that column is left out.",
    "The solution of problem 1c and the place of problem 1d's square are lost with the figures. "
    "Ours are stand-ins: a cubic field without body forces, and the square from 7 to 9.",
)


def run(effort: Effort) -> Findings:
    levels = range(2, effort.pick(4, 6, 7))
    rows, panels, found = [], [], []
    for number, (model, grid) in _problems().items():
        ours: dict[str, list[float]] = {method: [] for method in METHODS}
        for mesh, analysis in enumerate(uniform(model, 2, levels, grid=grid)):
            row: list[str | float | None] = [number, analysis.space.dofs]
            for method, effectivity in _effectivities(model, analysis, levels[mesh]).items():
                ours[method].append(effectivity)
                row += [effectivity, PRINTED[number][method][mesh]]
            rows.append(row)
        found.append(ours)
        curves = [Curve(name.upper(), UNKNOWNS[: len(levels)], ours[name]) for name in METHODS]
        curves += [
            Curve(name.upper(), UNKNOWNS, each, "printed") for name, each in PRINTED[number].items()
        ]
        title = f"Problem {number}"
        panels.append(
            Panel(title, "effectivity", curves, log_y=False, level=1, y_range=(0.95, 1.5))
        )

    columns = [Column("problem"), Column("unknowns", ",")]
    for method in METHODS:
        columns += [Column(method.upper(), ".4f"), Column(f"{method.upper()}, thesis", ".4f", True)]
    headlines = []
    for method in METHODS:
        own = [value for each in found for value in each[method][1:]]
        theirs = [value for each in PRINTED.values() for value in each[method][1:]]
        detail = f"from the second mesh on; the thesis has {min(theirs):.2f} to {max(theirs):.2f}"
        headlines.append(Headline(method.upper(), f"{min(own):.2f} to {max(own):.2f}", detail))
    caption = "The upper bound over the true error (tables 5.2 to 5.4)."
    parts: list[Plot | Table] = [
        Plot("effectivity", caption, panels, 3),
        Table("effectivity", caption, columns, rows),
    ]
    return Findings(headlines, [Section("Effectivity", parts)], DIFFERENCES)


def _effectivities(model: Model, analysis: Analysis, level: int) -> dict[str, float]:
    """Each method's bound over the error of the very solution that it post-processes."""
    with blas_threads(1):
        bound = fub(model.problem, analysis.solution, analysis.recovered)
        own = solve_on_triangles(model, 2**level, "halves", degree=2)
        return {
            "fub": (bound.upper or 0.0) / Truth.of(analysis).error,
            "fer": estimate(fer(own.residual)) / own.error,
            "rl": estimate(rl(own.residual, own.auxiliary.conforming)) / own.error,
        }


def _problems() -> dict[str, tuple[Model, list[float]]]:
    """Each with the root cell that fits it."""

    def cylinder(x: Floats, y: Floats) -> list[Floats]:
        swing = 400 / (x * x + y * y) ** 2
        return [(1 - swing * (x * x - y * y)) / 15, (1 + swing * (x * x - y * y)) / 15,
                -2 * swing * x * y / 15]  # fmt: skip

    square = {"edge": polygon([[7, 7], [9, 7], [9, 9], [7, 9]])}
    loads = [Load(on="edge", stress=cylinder)]
    window = Model(square, Material(1000, 0.3, "strain"), loads=loads, exact=cylinder)
    harmonic = polynomial_square({(3, 0): 1, (1, 2): -3}, {(2, 1): -3, (0, 3): 1})
    return {
        "1a": (problem("1a"), [-1, -1, 2]),
        "1c": (harmonic, [-1, -1, 2]),
        "1d": (window, [7, 7, 2]),
    }
