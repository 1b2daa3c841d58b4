"""The generated parts, made axisymmetric, orthotropic or tapered."""

import cmath
from dataclasses import replace
from math import pi

import numpy as np
from part_generator import YOUNG, Draw, generate
from parts import Line, Placement, Pressure


def axisymmetric(seed):
    """Revolved about a line along one of its own axes, from 0 to 5 times its size away."""
    part, draw = generate(seed), Draw([seed, 1])
    factor = abs(part.place.factor) * draw.one(1, -1j, -1j)
    points = np.concatenate([curve.at(np.linspace(0, 1, 200)) for curve in part.outline])
    gap = 0 if factor.imag and _may_be_solid(part) and draw.chance(0.5) else draw.log(0.05, 5)
    place = Placement(factor, gap * abs(factor) - (factor * points).real.min())
    material = part.material | {"plane": "axisymmetric"}
    return replace(part, material=material, place=place, axis=["bottom"] * (gap == 0))


def _may_be_solid(part):
    """Whether its lower side can be the axis: it is straight and free, and no shear reaches it."""
    bottom = [each for each in part.outline if each.name == "bottom" and isinstance(each, Line)]
    straight = bottom and bottom[0].start.imag == bottom[0].end.imag == 0
    pressed = all(isinstance(load, Pressure) for load in part.loads.values())
    return straight and pressed and not part.body and "bottom" not in [*part.loads, *part.clamps]


def orthotropic(seed):
    """From a mild weave to a carbon ply, along its own axes or at any angle."""
    part, draw = generate(seed), Draw([seed, 2])
    second = YOUNG / draw.log(1.2, 20)
    material = {
        "young": [YOUNG, second],
        "poisson": draw(0.1, 0.4),
        "shear_modulus": second * draw(0.25, 0.7),
        "angle": part.place.angle(draw.one(0, pi / 2, draw(0, pi), draw(0, pi))),
        "plane": "stress",
    }
    return replace(part, material=material)


def tapered(seed):
    """Its thickness grows by up to e² in a unit of its size, across the line of any free pull."""
    part, draw = generate(seed), Draw([seed, 3])
    held = part.clamps + part.rollers
    slope = cmath.rect(draw(0.2, 2), draw(0, 2 * pi) if held else pi / 2)
    if not held and part.loads.keys() != {"left", "right"}:
        slope = 0j
    gx, gy = part.place.vector(slope / abs(part.place.factor))
    x, y = part.place.point(0)
    thickness = f"exp(({gx}) * (x - ({x})) + ({gy}) * (y - ({y})))"
    material = part.material | {"plane": "stress", "thickness": thickness}
    return replace(part, material=material, taper=slope)


VARIANTS = {"plane": generate} | {
    each.__name__: each for each in (axisymmetric, orthotropic, tapered)
}
