"""Bounds of quantities of interest, on meshes of Q4 adapted to each (Nadal, 4.4 and 4.5)."""

from dataclasses import replace
from typing import NamedTuple

from cgfem.bounds.bracket import find_bracket
from cgfem.bounds.methods import BoundMethods
from cgfem.bounds.residual.numerical import numerical_interval
from cgfem.bounds.results import BEST
from cgfem.model.statements import Quantity
from cgfem.reproduce.findings import Cell, Column, Effort, Findings, Headline, Section, Table
from cgfem.reproduce.meshes import adapted
from cgfem.reproduce.problems import problem

_SQUARE = [[7, 7], [11, 7], [11, 11], [7, 11]]


class Case(NamedTuple):
    title: str
    problem: str
    quantity: Quantity
    exact: float
    # From the unknowns to the effectivities (eq. 4.54) of the upper and the lower bound.
    printed: dict[int, tuple[float, float]]
    best_multiple: bool = False


CASES = {
    "4.2": Case("2.a, the mean radial displacement of the rim", "2", Quantity(mean="un", on="rim"),
        0.00728 / 3,
        {452: (0.4090, -0.0027), 800: (0.0285, -0.0060), 2362: (-0.0035, -0.0164),
         8570: (-0.0001, -0.0063), 31888: (-0.0079, -0.0112), 121260: (-0.0070, -0.0092)}),
    "4.4": Case("2.b, the mean ux in a square", "2", Quantity(mean="ux", inside=_SQUARE),
        0.002238239291713,
        {144: (3.9970, -1.4117), 320: (2.1363, -3.0145), 936: (1.4936, -0.8061),
         3071: (0.5217, -0.3162), 10841: (0.1315, -0.1939), 39669: (0.0740, -0.0807)}),
    "4.6": Case("2.c, the mean sxx in a square", "2", Quantity(mean="sxx", inside=_SQUARE), 1 / 15,
        {144: (14.133, -17.500), 292: (7.1832, -8.8784), 767: (1955.1, -2148.7),
         2512: (8.8759, -9.4875), 8540: (10.382, -10.937), 30331: (5.3206, -5.3977)}),
    "4.8": Case("3.a, the first intensity factor", "3", Quantity(intensity=1, at=[0, 0]), 1,
        {366: (2.1301, -1.8230), 1118: (3.2125, -3.0011), 3088: (4.1082, -4.2102),
         9560: (6.8391, -6.8873), 30510: (4.7793, -4.8898), 106300: (3.8753, -3.9698)}),
    "4.9": Case("3.a, with the best multiple", "3", Quantity(intensity=1, at=[0, 0]), 1,
        {366: (0.0104, 0.2967), 1118: (1.8447, -1.6334), 3088: (2.1566, -2.2586),
         9560: (3.5827, -3.6308), 30510: (2.1622, -2.2728), 106300: (1.6817, -1.7761)}, True),
    "4.11": Case("3.b, the second intensity factor", "3", Quantity(intensity=2, at=[0, 0]), 1,
        {366: (4.0421, -4.6574), 880: (22.152, -21.742), 2200: (28.605, -28.885),
         6078: (17.150, -16.920), 17458: (18.172, -18.152), 54078: (14.422, -14.494)}),
}  # fmt: skip
COLUMNS = (
    Column("unknowns", ","), Column("true error", ".2e"), Column("upper", ".3g"),
    Column("lower", ".3g"), Column("upper, bounds = true", ".3g"),
    Column("lower, bounds = true", ".3g"), Column("unknowns, thesis", ",", True),
    Column("upper, thesis", ".3g", True), Column("lower, thesis", ".3g", True),
)  # fmt: skip
DIFFERENCES = (
    "Our meshes have about the thesis's numbers of unknowns, but they are not its meshes. The "
    "true error changes sign from mesh to mesh, so only the sizes and the signs compare.",
    "Eqs. 4.48 and 4.49 are printed with their inequalities the wrong way round. Eqs. 4.50 to 4.53 "
    "are used as printed, around our own estimate of the error.",
    "Both intensity factors of the L-shape are 1 in our normalisation, which is not the thesis's.",
)


def run(effort: Effort) -> Findings:
    constrained: dict[str, list[bool]] = {"Eqs. 4.50 to 4.53": [], "bounds = true": []}
    sections, theirs = [], []
    for number, case in CASES.items():
        model = replace(problem(case.problem), quantities={"q": case.quantity})
        sizes, rows = list(case.printed)[: effort.pick(1, 4, 6)], []
        for size, analysis in zip(sizes, adapted(model, 1, sizes, goal="q"), strict=True):
            measured, corners = analysis.quantities["q"], analysis.job.corners
            methods = BoundMethods(model.problem, analysis.solution, analysis.recovered, corners)
            best = find_bracket(methods, [BEST], analysis.quantities, analysis.estimate)
            error = case.exact - measured.value
            row: list[Cell] = [analysis.space.dofs, error]
            intervals = numerical_interval(measured, case.best_multiple), best.quantities["q"]
            for record, found in zip(constrained.values(), intervals, strict=True):
                ends = [
                    ((end or 0) - case.exact) / abs(error) for end in (found.upper, found.lower)
                ]
                record.append(ends[1] <= 0 <= ends[0])
                row += ends
            rows.append([*row, size, *case.printed[size]])
            theirs.append(case.printed[size][1] <= 0 <= case.printed[size][0])
        caption = (
            f"Table {number}. Each bound less the true value, over the size of the true error: "
            "an upper bound holds where it is positive, and a lower one where it is negative."
        )
        table = Table(f"table-{number.replace('.', '-')}", caption, COLUMNS, rows)
        sections.append(Section(f"Problem {case.title}", [table]))
    detail = f"intervals hold the true value; the thesis's do on {sum(theirs)} of these meshes"
    headlines = [
        Headline(name, f"{sum(each)} of {len(each)}", detail) for name, each in constrained.items()
    ]
    return Findings(headlines, sections, DIFFERENCES)
