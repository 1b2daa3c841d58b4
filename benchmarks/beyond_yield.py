"""The validation page's solutions beyond yield: `python benchmarks/beyond_yield.py`."""

import sys
from pathlib import Path

import numpy as np
from manual import write_table

import cgfem
from cgfem.digits import plus_minus

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import yield_cases as cases
from yield_cases import SHEAR, STRENGTH, YOUNG, quarter

FRONT = 1.3  # the radius to which the sphere yields
LIMITS = {
    "Thick tube, b / a = 2": (quarter("strain", 1), "2 k ln 2", 2 * SHEAR * np.log(2)),
    "Thick sphere, b / a = 2": (quarter("axisymmetric", 1), "2 Y ln 2", 2 * STRENGTH * np.log(2)),
    "Prandtl's punch": (cases.punch(), "(2 + π) k", (2 + np.pi) * SHEAR),
    "Strip with a hole of a fifth of its width": (
        cases.holed_strip("stress"),
        "0.8 Y",
        0.8 * STRENGTH,
    ),
    "Beam in plane strain, 2 deep": (cases.beam(), "2 k", 2 * SHEAR),
    "Disc twisted on a clamped bore of radius 1": (
        cases.twisted_disc("stress"),
        "2 π k",
        2 * np.pi * SHEAR,
    ),
    "Solid: an octant of that sphere": (cases.octant(), "2 Y ln 2", 2 * STRENGTH * np.log(2)),
    "Solid: that beam, 1 wide": (cases.solid_beam(), "Y", STRENGTH),
    "Solid: a shaft of radius 1 in torsion": (cases.shaft(), "2 π k / 3", 2 * np.pi * SHEAR / 3),
}


def main():
    rows = []
    for name, (model, formula, truth) in LIMITS.items():
        found = cases.limit_alone(model)
        rows.append(
            [name, f"Limit load, {formula}", plus_minus(found.factor, found.error), f"{truth:.2f}"]
        )
    pressure = STRENGTH * (2 * np.log(FRONT) + 2 / 3 * (1 - FRONT**3 / 8))
    sphere = cgfem.solve(quarter("axisymmetric", pressure), plastic=True)
    rim, strain, left = (
        sphere.probes["outer"],
        sphere.max_plastic_strain,
        sphere.unloaded.probes["inner"],
    )
    unit = STRENGTH / YOUNG
    for name, value, error, truth in [
        (
            "Outer displacement",
            rim.displacement[0],
            rim.error.displacement,
            0.7 * unit * FRONT**3 / 4,
        ),
        ("Plastic strain at the bore", strain.value, strain.error, 1.4 * unit * (FRONT**3 - 1)),
        ("Residual hoop stress there", left.szz, left.error.stress, STRENGTH - pressure * 12 / 7),
    ]:
        rows.append(
            [
                f"That sphere, yielded to r = {FRONT} a",
                name,
                plus_minus(value, error),
                f"{truth:.5g}",
            ]
        )
    write_table("beyond-yield", ["Case", "Figure", "cgfem", "Closed form"], rows)


if __name__ == "__main__":
    main()
