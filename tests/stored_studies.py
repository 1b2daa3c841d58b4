"""The studies behind `optimization/checkpoints`, each written by the code of its day.

To add a format, run this file with its folder as the argument. Never write an old one again.
"""

import sys
from pathlib import Path

import cgfem
from cgfem import Load, Material, Model, Quantity, Region, Support, circle, polygon

SAMPLES = Path(__file__).parent / "optimization" / "checkpoints"


def shear(x, y):
    return 0.1 * y


def plate(width=4.0):
    """Every kind of statement, made in Python."""
    return Model(
        {
            "outline": polygon([[0, 0], [width, 0], [width, 2], [0, 2]]),
            "insert": circle([2, 1], 0.5, interface=True),
        },
        Material(1000, 0.3, "stress", 2),
        [Support(on={"near": [0, 1]}, ux=0), Support(at=[0, 1], width=0.2, uy=0)],
        [Load(on={"near": [width, 1]}, traction=[1, shear]), Load(body=[0, -0.1])],
        regions=[Region(at=[2, 1], young=3000)],
        quantities={"end": Quantity(mean="ux", on={"box": [width, 0, width, 2]})},
        parameters={"width": width},
        builder=plate,
    )


def python_sweep(**keywords):
    return cgfem.sweep(plate(), {"width": [4, 5]}, level=3, order=2, **keywords)


def case_sweep(**keywords):
    model = cgfem.load(SAMPLES / "tube.toml")
    return cgfem.sweep(model, {"b": [5, 12]}, goal="swell", tolerance=0.02, **keywords)


def optimisation(**keywords):
    return cgfem.optimize(cgfem.load(SAMPLES / "tube.toml"), **keywords)


STUDIES = python_sweep, case_sweep, optimisation

if __name__ == "__main__":
    for study in STUDIES:
        study(checkpoint=Path(sys.argv[1], f"{study.__name__}.jsonl"))
