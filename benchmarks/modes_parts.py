"""Generated parts for vibration and buckling, each from its seed. Lengths are in mm.

A part is an outline of named lines and arcs, round holes, and the other tables of its case file.
"""

import json
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Part:
    """Points are complex. A side runs from its own point to the next one's."""

    points: list[complex]  # anticlockwise
    tables: dict
    holes: list[tuple[complex, float]] = field(default_factory=list)
    centres: dict[int, complex] = field(default_factory=dict)  # of the sides that are arcs

    @property
    def sides(self):
        """Each one's name, start and end, and the point midway along it if it is an arc."""
        for k, (a, b) in enumerate(zip(self.points, np.roll(self.points, -1), strict=True)):
            c = self.centres.get(k)
            middle = None if c is None else c + (a - c) * np.exp(0.5j * np.angle((b - c) / (a - c)))
            yield f"s{k}", a, b, middle

    def case_file(self):
        curves = {}
        for k, (name, a, b, middle) in enumerate(self.sides):
            curves[name] = {"type": "line", "points": [pair(a), pair(b)]}
            if middle is not None:
                c = self.centres[k]
                ends = (a, b) if np.angle((b - c) / (a - c)) > 0 else (b, a)
                angles = [float(np.angle(z - c, deg=True)) for z in ends]
                curves[name] = {
                    "type": "arc",
                    "center": pair(c),
                    "radius": abs(a - c),
                    "angles": angles,
                }
        for k, (centre, radius) in enumerate(self.holes):
            curves[f"h{k}"] = {"type": "circle", "center": pair(centre), "radius": radius}
        lines = [f"{key} = {_toml(value)}" for key, value in self.tables.items()]
        return "\n".join([*lines, "[curves]", *(f"{k} = {_toml(v)}" for k, v in curves.items())])


def pair(z):
    return [float(z.real), float(z.imag)]


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def _clamp(side):
    return {"on": f"s{side}", "ux": 0, "uy": 0}


def stepped_strut(random):
    length, wide = 100, random.uniform(3, 9)
    narrow, step = wide * random.uniform(0.3, 0.8), length * random.uniform(0.2, 0.7)
    low = random.uniform(0.1, 0.9) * (wide - narrow)
    x, y = (
        [0, step, step, length, length, step, step, 0],
        [0, 0, low, low, *[low + narrow] * 2, wide, wide],
    )
    euler = 210e3 * (narrow / length) ** 2 / 5
    tables = {
        "support": [_clamp(7)],
        "load": [{"on": "s3", "traction": [euler * random.uniform(-0.7, -0.2), 0]}],
        "mass": [{"on": "s3", "mass": random.uniform(0, 5e-6)}],
        "analysis": {"modes": 4, "prestress": True, "buckling": 2},
    }
    return Part(list(np.add(x, 1j * np.array(y))), tables)


def pierced_bar(random):
    wide, count = random.uniform(5, 14), int(random.integers(1, 6))
    holes = [
        (
            100 * (k + random.uniform(0.4, 0.6)) / count + 0.5j * wide,
            wide * random.uniform(0.15, 0.44),
        )
        for k in range(count)
    ]
    tables = {
        "support": [_clamp(3)],
        "load": [{"on": "s1", "traction": [-10, random.uniform(-0.2, 0.2)]}],
        "analysis": {"modes": 5, "buckling": 2},
    }
    return Part([0j, 100 + 0j, 100 + 1j * wide, 1j * wide], tables, holes)


def comb(random):
    """Reeds of unlike length and thickness on a block, held or free."""
    count, base = int(random.integers(1, 5)), random.uniform(8, 30)
    points = [0j, 60 + 0j, 60 + 1j * base]
    for k in reversed(range(count)):
        at, thick = 60 * (k + random.uniform(0.3, 0.6)) / count, np.exp(random.uniform(-2.3, 1))
        top = base + min(thick * random.uniform(12, 60), 70)
        points += [at + thick + 1j * base, at + thick + 1j * top, at + 1j * top, at + 1j * base]
    held = {"support": [_clamp(0)]} if random.random() < 0.5 else {}
    return Part([*points, 1j * base], held | {"analysis": {"modes": 6}})


def portal(random):
    """A frame with one foot clamped, and the other on springs."""
    span, high, (a, b, c) = (
        random.uniform(40, 120),
        random.uniform(50, 100),
        random.uniform(1.5, 6, 3),
    )
    x = [0, a, a, span - b, span - b, span, span, 0]
    y = [0, 0, high - c, high - c, 0, 0, high, high]
    tables = {
        "support": [_clamp(0), _clamp(4) | {"stiffness": 10 ** random.uniform(2.5, 5)}],
        "load": [{"on": "s6", "traction": [random.uniform(-0.01, 0.01), -0.1]}],
        "analysis": {"modes": 4, "buckling": 1},
    }
    return Part(list(np.add(x, 1j * np.array(y))), tables)


def arch(random):
    """Clamped at both ends, under a pressure that follows it."""
    inner, turn = 50 - random.uniform(0.7, 3), np.exp(1j * np.radians(random.uniform(70, 170)))
    tables = {
        "support": [_clamp(0), _clamp(2)],
        "load": [{"on": "s1", "pressure": 0.3}],
        "analysis": {"modes": 3, "prestress": True, "buckling": 2},
    }
    return Part([inner + 0j, 50 + 0j, 50 * turn, inner * turn], tables, centres={1: 0j, 3: 0j})


def star(random):
    """Free, with sharp notches. Half are regular, and have pairs of equal frequencies."""
    count, irregular = int(random.integers(3, 8)), random.integers(2)
    radii = np.tile([50, random.uniform(8, 24)], count) * (
        1 + irregular * random.uniform(-0.2, 0.2, 2 * count)
    )
    points = radii * np.exp(1j * np.pi * np.arange(2 * count) / count)
    return Part(
        list(points), {"analysis": {"modes": 6}}, [(0j, 0.5 * min(radii) * np.cos(np.pi / count))]
    )


def slit_plate(random):
    """A slit that is nearly a crack, across most of a cantilever."""
    high, at, gap = random.uniform(15, 50), random.uniform(15, 70), 10 ** random.uniform(-0.7, 0.5)
    tip = at + 1j * high * random.uniform(0.2, 0.7)
    points = [
        0j,
        100 + 0j,
        100 + 1j * high,
        at + gap + 1j * high,
        tip,
        at - gap + 1j * high,
        1j * high,
    ]
    return Part(points, {"support": [_clamp(6)], "analysis": {"modes": 5}})


def cup(random):
    """Round: a disc with a wall, free or held at its rim."""
    radius, floor, wall = 50, random.uniform(1, 6), random.uniform(1, 6)
    bore, high = random.choice([0, random.uniform(3, 20)]), random.uniform(12, 70)
    x = [bore, radius, radius, radius - wall, radius - wall, bore]
    y = [0, 0, high, high, floor, floor]
    held = {"support": [_clamp(2)]} if random.random() < 0.5 else {}
    return Part(list(np.add(x, 1j * np.array(y))), held | {"analysis": {"modes": 5}})


FAMILIES = stepped_strut, pierced_bar, comb, portal, arch, star, slit_plate, cup


def part_of(seed):
    """With any Poisson's ratio, and unless it is round turned by any angle."""
    random, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    part = family(random)
    material = {"young": 210e3, "poisson": random.uniform(0, 0.46), "density": 7.85e-9}
    material["plane"] = (
        "axisymmetric" if family is cup else str(random.choice(["stress", "strain"]))
    )
    part.tables["material"] = material
    if family is not cup and random.random() < 0.6:
        turn = np.exp(1j * random.uniform(0, 2 * np.pi))
        part.points, part.holes = (
            [z * turn for z in part.points],
            [(z * turn, r) for z, r in part.holes],
        )
        for load in part.tables.get("load", []):
            load |= (
                {"traction": pair(complex(*load["traction"]) * turn)} if "traction" in load else {}
            )
    return part
