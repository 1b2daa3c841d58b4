"""Parts from seeds: an even seed gives an ordinary part, and an odd one has a small feature.

To add a kind, write a function from a `Draw` to a `Part` and list it. That changes what the seeds
mean.
"""

import cmath
from dataclasses import replace
from math import pi, sqrt, tan

import numpy as np
from parts import Arc, Ellipse, Line, Part, Placement, Pressure, Spline, Traction, rounded

YOUNG = 1000.0


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def __call__(self, low, high):
        return float(self.random.uniform(low, high))

    def log(self, low, high):
        return float(np.exp(self(np.log(low), np.log(high))))

    def chance(self, share):
        return self(0, 1) < share

    def one(self, *choices):
        return choices[self.random.integers(len(choices))]


def strip(length, top=(), bottom=(), right=1.0):
    """One unit high at its left end. `top` and `bottom` add (point, radius), anticlockwise."""
    return rounded(
        (0, 0, "" if bottom else "bottom"),
        *((*corner, "") for corner in bottom),
        (length, 0, "right"),
        (length + right * 1j, 0, ""),
        *((*corner, "") for corner in top),
        (1j, 0, "left"),
    )


def pulled(draw, outline, holes=(), **others):
    """A strip with a unit tension on its right end, whose left is clamped, rolls or is pulled."""
    sides = {curve.name: curve for curve in outline}
    part = Part(outline, list(holes), loads={"right": Pressure(-1)}, **others)
    how = draw.one("clamp", "rollers", "free")
    if how == "rollers" and "bottom" in sides:
        part.rollers = ["left", "bottom"]
    elif how == "free" and sides["right"].end.imag == 1:
        part.loads["left"] = Pressure(-1)
    else:
        part.clamps = ["left"]
    return part


def loaded(draw, outline, holes=(), **others):
    """A strip that is pulled, or clamped and then bent, sheared or under its own weight."""
    how = draw.one("pull", "pull", "pull", "bend", "shear", "weight")
    if how == "pull":
        return pulled(draw, outline, holes, **others)
    part = Part(outline, list(holes), clamps=["left"], **others)
    if how == "bend":
        part.loads["right"] = Pressure(draw(0, 1), -2j)
    elif how == "shear":
        part.loads["right"] = Traction(complex(draw(-1, 1), draw(0.1, 0.5)))
    else:
        part.body = cmath.rect(1, draw(-pi / 2, 0))
    return part


def blob(draw, center, radius, roughness):
    count = draw.one(6, 7, 8, 9, 10)
    angles = 2 * pi * (np.arange(count) + draw.random.uniform(-0.2, 0.2, count)) / count
    radii = radius * (1 + draw.random.uniform(-roughness, roughness, count))
    return Spline(center + radii * np.exp(1j * angles))


def notch(x, depth, radius, flank):
    """The corners of a notch in the top of a strip, with its flanks `flank` from the vertical."""
    if flank == 0:
        root = 1j * (1 - depth)
        right, left = x + radius, x - radius
        return [(right + 1j, 0), (right + root, radius), (left + root, radius), (left + 1j, 0)]
    apex = depth + radius * (1 / np.sin(flank) - 1)
    half = apex * tan(flank)
    return [(x + half + 1j, 0), (x + 1j * (1 - apex), radius), (x - half + 1j, 0)]


def mirrored(corners):
    return [(point.conjugate() + 1j, radius) for point, radius in reversed(corners)]


# Ordinary parts


def _plate(draw, hole):
    """One to three shapes in a row, each made by hole(center, reach)."""
    count = draw.one(1, 1, 2, 3)
    centers = [complex(0.9 + 0.8 * k + draw(-0.05, 0.05), draw(0.4, 0.6)) for k in range(count)]
    return strip(0.8 * count + draw(0.8, 1.5)), [hole(z, draw(0.08, 0.28)) for z in centers]


def holes(draw):
    return loaded(draw, *_plate(draw, lambda z, reach: [Arc(z, reach)]))


def slots(draw):
    def slot(z, reach):
        radius, turn = reach * draw(0.3, 0.6), cmath.rect(1, draw(0, pi))
        fillet, half = radius * draw.one(1, 0.6), reach * 0.9
        corners = [complex(a * half, b * radius) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        return rounded(*((z + turn * corner, fillet, "") for corner in corners))

    return loaded(draw, *_plate(draw, slot))


def _ellipse(draw, z, reach):
    return Ellipse(z, (reach, reach * draw(0.4, 0.9)), draw(0, pi))


def ellipses(draw):
    return loaded(draw, *_plate(draw, lambda z, reach: [_ellipse(draw, z, reach)]))


def spline_holes(draw):
    return loaded(draw, *_plate(draw, lambda z, reach: [blob(draw, z, 0.9 * reach, 0.2)]))


def inclusions(draw):
    outline, shapes = _plate(draw, lambda z, reach: _ellipse(draw, z, reach))
    moduli = [YOUNG * draw.log(2, 20) ** draw.one(1, -1) for _ in shapes]
    return loaded(draw, outline, inclusions=list(zip(shapes, moduli, strict=True)))


def angle(draw, radius=None):
    width, height, leg, arm = draw(1.2, 2), draw(1.2, 2), draw(0.3, 0.6), draw(0.3, 0.6)
    outline = rounded(
        (0, draw.one(0, 0.2), ""),
        (width, 0, "tip"),
        (complex(width, arm), 0, ""),
        (complex(leg, arm), radius or draw(0.06, 0.4), ""),
        (complex(leg, height), 0, "top"),
        (height * 1j, 0, ""),
    )
    load = Traction(cmath.rect(1, draw(-2, -1))) if draw.chance(0.6) else Pressure(-1)
    return Part(outline, clamps=["top"], loads={"tip": load})


def bracket(draw):
    """A tapered arm on a base that two bolts hold."""
    length, base, root, tip = draw(1.2, 2), draw(0.35, 0.5), draw(0.25, 0.4), draw(0.12, 0.22)
    outline = rounded(
        (-1j, 0.08, ""),
        (base - 1j, 0.08, ""),
        (complex(base, -root), draw(0.06, 0.25), ""),
        (complex(length, -tip), 0, "tip"),
        (complex(length, tip), 0, ""),
        (complex(base, root), draw(0.06, 0.25), ""),
        (base + 1j, 0.08, ""),
        (1j, 0.08, ""),
    )
    bolts = [
        [Arc(complex(base / 2, y), draw(0.06, 0.1), name=f"bolt{y > 0:d}")] for y in (-0.75, 0.75)
    ]
    load = Traction(cmath.rect(1, draw(-pi / 2, 0)))
    return Part(outline, bolts, clamps=["bolt0", "bolt1"], loads={"tip": load})


def stepped_bar(draw):
    x, low = draw(0.8, 1.5), draw(0.4, 0.75)
    step = [(complex(x, low), (1 - low) * draw(0.2, 0.9)), (x + 1j, 0)]
    return loaded(draw, strip(x + draw(0.8, 1.5), step, right=low))


def notched_strip(draw):
    radius, length = draw(0.05, 0.15), draw(2, 3.5)
    top = notch(length * draw(0.4, 0.6), radius + draw(0.02, 0.15), radius, draw.one(0, 0.4, 0.7))
    return loaded(draw, strip(length, top, mirrored(top) if draw.chance(0.5) else ()))


def lug(draw):
    """A pin presses on half of the hole, as a cosine."""
    length, radius, towards = draw(1.2, 2.5), draw(0.15, 0.33), draw.one(0, draw(-1.5, 1.5))
    outline = rounded(
        (-length - 0.5j, 0, ""),
        (0.5 - 0.5j, 0.5, ""),
        (0.5 + 0.5j, 0.5, ""),
        (-length + 0.5j, 0, "root"),
    )
    hole = [Arc(0, radius, towards - pi / 2, pi, "pin"), Arc(0, radius, towards + pi / 2, pi)]
    pressure = Pressure(0, cmath.rect(1 / radius, towards))
    return Part(outline, [hole], clamps=["root"], loads={"pin": pressure})


def ring(draw):
    bore = draw(0.3, 0.8)
    if draw.chance(0.3):
        outline = [Line(bore, 1, "bottom"), Arc(0, 1, 0, pi / 2), Line(1j, bore * 1j, "left")]
        outline.append(Arc(0, bore, pi / 2, -pi / 2, "bore"))
        return Part(outline, rollers=["left", "bottom"], loads={"bore": Pressure(1)})
    hole = Arc(cmath.rect((1 - bore) * draw(0, 0.6), draw(0, 2 * pi)), bore, name="bore")
    return Part([Arc(0, 1, name="rim")], [[hole]], loads={draw.one("bore", "rim"): Pressure(1)})


def spline_outline(draw):
    if draw.chance(0.5):
        bore = Arc(complex(draw(-0.1, 0.1), draw(-0.1, 0.1)), draw(0.2, 0.45), name="bore")
        return Part([blob(draw, 0, 1, 0.22)], [[bore]], loads={"bore": Pressure(1)})
    length = draw(2.5, 4)
    heights = np.r_[1, draw.random.uniform(0.55, 1.1, 4), 1]
    return loaded(draw, _spline_topped(length, np.linspace(length, 0, 6) + 1j * heights))


def _spline_topped(length, points):
    bottom, right, _, left = strip(length)
    return [bottom, right, Spline(points, (-1 + 0j, -1 + 0j)), left]


# Parts with one small feature. Most are strips 4 long, with the feature near x = 1.2 or x = 2.8.


def _rivalled(draw, outline, holes, x, factor):
    """Often adds a large hole whose peak is near `factor`, the feature's rough concentration."""
    factor *= draw(0.85, 1.15)
    center, reach, pressure = complex(4 - x, 0.5), draw(0.1, 0.16), 0
    if draw.chance(0.7):
        if factor < 4.5:  # Inglis: 1 + 2 a / b, and some 8% for the strip's width
            ratio = max((factor / 1.08 - 1) / 2, 0.15)
            rival = Ellipse(center, (reach / sqrt(ratio), reach * sqrt(ratio)))
        else:  # the hoop stress is 3.3 + p, and the radial one -p
            rival, pressure = Arc(center, reach, name="rival"), sqrt(factor**2 / 3 - 0.9) - 1.65
        holes = [*holes, [rival]]
    part = pulled(draw, outline, holes)
    if pressure:
        part.loads["rival"] = Pressure(pressure)
    return part


def _site(draw):
    return draw.one(1.2, 2.8) + draw(-0.1, 0.1)


def tiny_fillet(draw):
    radius = draw.log(0.002, 0.02)
    if draw.chance(0.4):
        return angle(draw, radius)
    x, step = 2.8 + draw(-0.1, 0.1), draw(0.04, 0.2)
    outline = strip(4, [(complex(x, 1 - step), radius), (x + 1j, 0)], right=1 - step)
    return _rivalled(draw, outline, [], x, (1 + 0.95 * (step / radius) ** 0.42) / (1 - step))


def tiny_notch(draw):
    x, radius = _site(draw), draw.log(0.002, 0.015)
    depth = radius * draw.log(1.2, 6)
    outline = strip(4, notch(x, depth, radius, draw.one(0, 0.5)))
    return _rivalled(draw, outline, [], x, 1 + 2.1 * sqrt(depth / radius))


def thin_web(draw):
    x, radius = _site(draw), draw.log(0.03, 0.13)
    web = radius * draw.log(0.03, 0.3)
    apart = cmath.rect(radius + web / 2, pi / 2 + draw(-0.3, 0.3))
    pair = [[Arc(x + 0.5j + side * apart, radius)] for side in (1, -1)]
    return _rivalled(draw, strip(4), pair, x, sqrt(9 + 3.8 * radius / web) * (1 + 12 * radius**2))


def hole_near_edge(draw):
    radius = draw.log(0.005, 0.04)
    wall = radius * draw.log(0.1, 1)
    if draw.chance(0.25):
        bore = draw(0.4, 0.7)
        distance = draw.one(bore + wall + radius, 1 - wall - radius)
        both = [[Arc(0, bore, name="bore")], [Arc(cmath.rect(distance, draw(0, 2 * pi)), radius)]]
        return Part([Arc(0, 1)], both, loads={"bore": Pressure(1)})
    x = _site(draw)
    hole = Arc(complex(x, 1 - wall - radius), radius)
    return _rivalled(draw, strip(4), [[hole]], x, sqrt(9 + 8 * radius / wall))


def spline_dent(draw):
    x, width, slope = _site(draw), draw.log(0.005, 0.04), draw(0.1, 0.7)
    steps = np.r_[0.5, 1, 1.5, 2, 3, 4, 6 * 2.0 ** np.arange(6)]
    steps = steps[steps * width < 0.8]
    s = np.r_[steps[::-1], 0, -steps]
    dent = x + width * s + 1j * (1 - slope * width * np.exp(-s * s))
    return _rivalled(draw, _spline_topped(4, np.r_[4 + 1j, dent, 1j]), [], x, 1 + 2.3 * slope)


def arc_dent(draw):
    """Three shallow arcs, each tangent to the next."""
    x, half, slope = _site(draw), draw.log(0.005, 0.05), draw(0.08, 0.6)
    flank, share = half / np.cos(slope), draw(0.3, 0.7)
    root, shoulder = flank * share / tan(slope), flank * (1 - share) / tan(slope / 2)
    apex = complex(x, 1 - half * tan(slope))
    top = [(x + half + 1j, shoulder), (apex, root), (x - half + 1j, shoulder)]
    return _rivalled(draw, strip(4, top), [], x, 1 + 2.7 * slope)


def sharp_ellipse(draw):
    x, long, ratio, tilt = _site(draw), draw.log(0.02, 0.15), draw.log(4, 15), draw(-0.6, 0.6)
    hole = Ellipse(complex(x, draw(0.35, 0.65)), (long, long / ratio), pi / 2 + tilt)
    return _rivalled(draw, strip(4), [[hole]], x, 1 + ratio * (1 + np.cos(tilt)) * np.cos(tilt))


def thin_neck(draw):
    x, neck = _site(draw), draw.log(0.015, 0.08)
    radius = min(neck * draw.log(0.5, 6), 0.3)
    top = notch(x, (1 - neck) / 2, radius, 0)
    factor = sqrt(1 + 0.75 * neck / radius) / neck
    return _rivalled(draw, strip(4, top, mirrored(top)), [], x, factor)


ORDINARY = [
    holes,
    slots,
    ellipses,
    spline_holes,
    inclusions,
    angle,
    bracket,
    stepped_bar,
    notched_strip,
    lug,
    ring,
    spline_outline,
]
SMALL_FEATURE = [
    tiny_fillet,
    tiny_notch,
    thin_web,
    hole_near_edge,
    spline_dent,
    arc_dent,
    sharp_ellipse,
    thin_neck,
]


def has_small_feature(seed):
    return seed % 2 == 1


def generate(seed):
    draw = Draw(seed)
    kinds = SMALL_FEATURE if has_small_feature(seed) else ORDINARY
    kind = kinds[seed // 2 % len(kinds)]
    part, size = kind(draw), draw.log(0.05, 500)
    material = {"young": YOUNG, "poisson": draw(0.15, 0.42), "plane": draw.one("stress", "strain")}
    turn = draw(0, 2 * pi) if draw.chance(0.6) else 0
    place = Placement(cmath.rect(size, turn), size * complex(draw(-3, 3), draw(-3, 3)))
    return replace(part, material=material, place=place, kind=kind.__name__)
