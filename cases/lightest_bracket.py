"""Lighten a bracket that build123d draws, under a limit on its stress.

    pip install build123d
    python lightest_bracket.py        # or, on four Dask workers: python lightest_bracket.py 4

The example `wall_bracket` is the whole of its first design, from build123d's `export_step`.
"""

import sys

from build123d import Axis, Box, Cylinder, Pos, fillet

import cgfem

STEEL = cgfem.Material(young=210e3, poisson=0.3, density=7.85e-9, strength=355)


def bracket(thickness, radius, hole):
    """A wall plate on x = 0, and an arm along x with a fillet on each side and a hole."""
    part = Pos(4, 0, 0) * Box(8, 24, 40) + Pos(32, 0, 0) * Box(64, 24, thickness)
    corners = part.edges().filter_by(Axis.Y).group_by(Axis.X)[1].sort_by(Axis.Z)[1:3]
    return fillet(corners, radius) - Pos(42, 0, 0) * Cylinder(hole / 2, 40)


def design(**parameters):
    """The half with y ≥ 0, on its plane of symmetry, with half of a weight of 600 N."""
    half = bracket(**parameters) & Pos(0, 50, 0) * Box(200, 100, 100)
    wall = cgfem.Support(on={"face": [0, 6, 0]}, ux=0, uy=0, uz=0)
    symmetry = cgfem.Support(on={"box": [0, 0, -20, 64, 0, 20]}, uy=0)
    return cgfem.Model(
        cgfem.solid(half),
        STEEL,
        [wall, symmetry],
        cgfem.Load(on={"face": [64, 6, 0]}, force=[0, 0, -300]),
        title="Half of the lightest wall bracket",
        units={"length": "mm", "force": "N"},
        parameters=parameters,
        builder=design,
        optimize={
            "minimize": "mass",
            "subject_to": ["max_von_mises <= 180"],
            "variables": {"thickness": [5, 12], "radius": [3, 8], "hole": [8, 19]},
        },
    )


if __name__ == "__main__":
    workers = int(sys.argv[1]) if sys.argv[1:] else 1
    best = cgfem.optimize(design(thickness=10, radius=6, hole=10), workers=workers)
    print(best)
