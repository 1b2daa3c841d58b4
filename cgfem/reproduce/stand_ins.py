"""Parts that follow what the papers say of theirs. The dimensions are lost with the figures.

A hole is a polygon with sides of the mesh's size, as it is in the papers' straight-sided meshes.
"""

import numpy as np

from cgfem.geometry.plane.curves import crack, line, polygon
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.statements import Load, Support


def perforated_plate() -> Model:
    """The flux-free paper's 5.1: a quarter of a square plate with two rectangular holes, pulled."""
    outline = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0.75), (0.5, 0.75), (0.5, 0.25), (0, 0.25)]
    mirrors = tuple({"side": each} for each in ([0.5, 0], [0, 0.1], [0, 0.9]))
    return Model(
        {"edge": polygon(outline)},
        Material(1, 0.3, "stress"),
        [Support(on=mirrors, normal=0)],
        [Load(on={"side": [1, 0.5]}, pressure=-1)],
    )


def gravity_dam() -> Model:
    """The flux-free paper's 5.2: 28 m by 16 m with its soil, under water and its own weight."""
    curves = {
        "base": line([(0, 0), (28, 0)]),
        "near": line([(0, 0), (0, 6)]),
        "far": line([(28, 0), (28, 6)]),
        "bed": line([(0, 6), (9, 6)]),
        "wet": line([(9, 6), (9.5, 16)]),
        "dry": line([(9.5, 16), (11.5, 16), (11.5, 14), (18, 6), (28, 6)]),
        "gallery": polygon([(11, 6), (13, 6), (13, 7.5), (12.5, 8.4), (11.5, 8.4), (11, 7.5)]),
    }
    loads = [
        Load(on="wet", traction=lambda x, y: [9810 * (16 - y), 0 * y]),
        Load(on="bed", pressure=9810 * 10),
        Load(body=[0, -2300 * 9.81]),
    ]
    supports = [Support(on="base", ux=0, uy=0), Support(on=["near", "far"], normal=0)]
    return Model(curves, Material(10e9, 0.2, "strain"), supports, loads)


def weight_sensor(size: float) -> Model:
    """Pled and others' 5.1: a bar with two holes, clamped at one end and pressed at the other."""
    outline = [(0, 0), (6, 0), (8, 0), (8, 2.5), (2, 2.5), (0, 2.5)]
    curves = {
        "free": line([*outline[-1:], *outline[:2]]),
        "clamp": line(outline[1:3]),
        "top": line(outline[2:5]),
        "load": line(outline[4:]),
        "left": polygon(_ring(2.9, 1.25, 0.85, size)),
        "right": polygon(_ring(5.1, 1.25, 0.85, size)),
    }
    supports, loads = [Support(on="clamp", ux=0, uy=0)], [Load(on="load", traction=[0, -1])]
    return Model(curves, Material(1, 0.3, "stress"), supports, loads)


def cracked_structure(size: float) -> Model:
    """The STARFLEET paper's 6.4: two holes, and a crack from the smaller one, which is pressed."""
    small = _ring(0.7, 1.05, 0.15, size)
    curves = {
        "base": line([(0, 0), (2, 0)]),
        "free": line([(2, 0), (2, 0.8), (1.5, 1.4), (0.4, 1.4)]),
        "pulled": line([(0.4, 1.4), (0, 1)]),
        "side": line([(0, 1), (0, 0)]),
        "central": polygon(_ring(1.1, 0.55, 0.27, size)),
        "small": polygon(small),
        "crack": crack([small[0], [1.15, 1.12]]),
    }
    supports = [Support(on=["base", "central"], ux=0, uy=0)]
    loads = [Load(on="small", pressure=1), Load(on="pulled", pressure=-1)]
    return Model(curves, Material(1, 0.3, "stress"), supports, loads)


def _ring(x: float, y: float, radius: float, size: float) -> list[list[float]]:
    angles = np.linspace(0, 2 * np.pi, max(round(2 * np.pi * radius / size), 6), endpoint=False)
    return (radius * np.column_stack([np.cos(angles), np.sin(angles)]) + (x, y)).tolist()
