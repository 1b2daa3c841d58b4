"""The standard benchmarks of the validation page: `python benchmarks/standard.py`."""

from manual import write_figure, write_table

import cgfem
from cgfem.digits import plus_minus


def solved(name, goal=None, **parameters):
    return cgfem.solve(cgfem.load(name, **parameters), tolerance=1e-4, goal=goal)


def opening(**parameters):
    return solved("cracked_strip", "opening", **parameters).quantities["opening"].corrected


def main():
    le1 = f"{solved('nafems_le1', 'max_von_mises').probes['D'].stress[1]:.3f}"
    le11 = f"{solved('nafems_le11').probes['A'].stress[1]:.2f}".replace("-", "−")
    plate = cgfem.solve(cgfem.load("nafems_le10")).probes["D"]
    le10 = plus_minus(plate.stress[1], plate.error.stress).replace("-", "−")
    t4 = f"{solved('nafems_t4').probes['E'].temperature:.3f}"
    cook = f"{solved('cook').probes['middle'].displacement[1]:.5f}"
    edge, central = f"{opening():.4f}", f"{opening(x0=0.25, x1=0.75):.4f}"
    # The last two columns are quoted. The page says where from.
    rows = [
        ["NAFEMS LE1", "σyy at D, MPa", le1, "92.7", "92.658"],
        ["NAFEMS LE10", "σyy at D, MPa", le10, "−5.38", ""],
        ["NAFEMS LE11", "σyy at A, MPa", le11, "−105", "−105.67"],
        ["NAFEMS T4", "Temperature at E, °C", t4, "18.3", ""],
        ["Cook's membrane", "Rise of the middle of the loaded end", cook, "23.9", "23.96774"],
        ["Edge crack, half the width", "K I", edge, "3.542", ""],
        ["Central crack, half the width", "K I", central, "1.054", ""],
    ]
    write_table("standard", ["Case", "Figure", "cgfem", "Published", "NGSolve"], rows)
    write_figure("le1", le1)


if __name__ == "__main__":
    main()
