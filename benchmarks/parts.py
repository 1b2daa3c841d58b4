"""A generated part, in a form that both cgfem and the NGSolve reference can read.

Points and vectors are complex numbers. A part is drawn in its own frame, where it is about one unit
across and its rollers lie along the axes. Its `Placement` then scales, turns and moves it.
"""

import cmath
import json
from dataclasses import dataclass, field
from math import ceil, degrees, pi, tan

import numpy as np
from scipy.interpolate import CubicSpline


def pair(z):
    return [float(z.real), float(z.imag)]


@dataclass(frozen=True)
class Placement:
    """z -> offset + factor z."""

    factor: complex = 1
    offset: complex = 0

    def point(self, z):
        return pair(self.offset + self.factor * z)

    def vector(self, z):
        return pair(self.factor / abs(self.factor) * z)

    def angle(self, radians):
        return degrees(radians + cmath.phase(self.factor)) % 360


# A curve has `at(t)` for t from 0 to 1, the `breaks` between its smooth pieces, the `degree` of a
# polynomial that matches a piece to round-off, and its `entry` in a case file.


@dataclass
class Line:
    start: complex
    end: complex
    name: str = ""
    degree = 1
    breaks = (0, 1)

    def at(self, t):
        return self.start + (self.end - self.start) * t

    def entry(self, place):
        return {"type": "line", "points": [place.point(self.start), place.point(self.end)]}


@dataclass
class Arc:
    center: complex
    radius: float
    start: float = 0
    sweep: float = 2 * pi  # negative is clockwise
    name: str = ""
    degree = 11

    @property
    def breaks(self):
        return np.linspace(0, 1, ceil(abs(self.sweep) / 1.6) + 1)

    def at(self, t):
        return self.center + self.radius * np.exp(1j * (self.start + self.sweep * t))

    def entry(self, place):
        circle = {"center": place.point(self.center), "radius": self.radius * abs(place.factor)}
        if abs(self.sweep) == 2 * pi:
            return {"type": "circle"} | circle
        ends = sorted([self.start, self.start + self.sweep])
        return {"type": "arc"} | circle | {"angles": [place.angle(end) for end in ends]}


@dataclass
class Ellipse:
    center: complex
    radii: tuple[float, float]
    rotation: float = 0
    name: str = ""
    degree = 11
    breaks = np.linspace(0, 1, 5)

    def at(self, t):
        own = self.radii[0] * np.cos(2 * pi * t) + 1j * self.radii[1] * np.sin(2 * pi * t)
        return self.center + own * cmath.exp(1j * self.rotation)

    def entry(self, place):
        return {
            "type": "ellipse",
            "center": place.point(self.center),
            "radii": [radius * abs(place.factor) for radius in self.radii],
            "rotation": place.angle(self.rotation),
        }


@dataclass
class Spline:
    """The cubic through the points by chord length: closed, or with unit tangents at its ends."""

    points: np.ndarray
    tangents: tuple[complex, complex] | None = None
    name: str = ""
    degree = 3

    def __post_init__(self):
        through = self.points if self.tangents else np.r_[self.points, self.points[0]]
        chords = np.r_[0, np.cumsum(abs(np.diff(through)))]
        self.breaks = chords / chords[-1]
        ends = [(1, chords[-1] * each) for each in self.tangents or ()] or "periodic"
        self.at = CubicSpline(self.breaks, through, bc_type=ends)

    def entry(self, place):
        entry = {"type": "spline", "points": [place.point(z) for z in self.points]}
        if self.tangents:
            return entry | {"tangents": [place.vector(z) for z in self.tangents]}
        return entry | {"closed": True}


def rounded(*corners):
    """The lines and fillets of a polygon. A corner is (point, radius, name of the next side)."""
    points = np.array([corner[0] for corner in corners], complex)
    after = np.roll(points, -1) - points
    after /= abs(after)
    turns = np.angle(after / np.roll(after, 1))
    cuts = [corner[1] * tan(abs(turn) / 2) for corner, turn in zip(corners, turns, strict=True)]
    curves = []
    for k, (point, radius, name) in enumerate(corners):
        start, following = point + cuts[k] * after[k], (k + 1) % len(corners)
        if radius:
            inward = 1j * after[k] * np.sign(turns[k])
            first = cmath.phase(-inward) - turns[k]
            curves.append(Arc(start + radius * inward, radius, first, turns[k]))
        end = points[following] - cuts[following] * after[k]
        length = ((end - start) / after[k]).real
        assert length > -1e-12, "the fillets overlap"
        if length > 1e-12:
            curves.append(Line(start, end, name))
    return curves


@dataclass
class Pressure:
    """value + gradient · z, pushing into the material."""

    value: float
    gradient: complex = 0

    def entry(self, place):
        if not self.gradient:
            return {"pressure": float(self.value)}
        gx, gy = place.vector(self.gradient / abs(place.factor))
        x, y = place.point(0)
        return {"pressure": f"{float(self.value)} + ({gx}) * (x - ({x})) + ({gy}) * (y - ({y}))"}


@dataclass
class Traction:
    vector: complex

    def entry(self, place):
        return {"traction": place.vector(self.vector)}


@dataclass
class Part:
    outline: list  # anticlockwise
    holes: list[list] = field(default_factory=list)  # each anticlockwise too
    inclusions: list[tuple[Ellipse, float]] = field(default_factory=list)  # with Young's moduli
    clamps: list[str] = field(default_factory=list)
    rollers: list[str] = field(default_factory=list)
    loads: dict[str, Pressure | Traction] = field(default_factory=dict)  # by the curve's name
    body: complex = 0
    material: dict = field(default_factory=dict)  # as in a case file
    place: Placement = Placement()
    kind: str = ""
    axis: list[str] = field(default_factory=list)  # the curve on a round part's axis
    taper: complex = 0  # the thickness is exp(taper · z)

    def __post_init__(self):
        for k, curve in enumerate(curve for loop in self.loops for curve in loop):
            curve.name = curve.name or f"curve{k}"

    @property
    def loops(self):
        return [self.outline, *self.holes, *([curve] for curve, _ in self.inclusions)]

    def case_file(self):
        place = self.place
        curves = {curve.name: curve.entry(place) for loop in self.loops for curve in loop}
        tables = [("[material]", self.material), ("[curves]", curves)]
        for curve, young in self.inclusions:
            curves[curve.name]["interface"] = True
            tables.append(("[[region]]", {"at": place.point(curve.center), "young": young}))
        tables += [("[[support]]", {"on": name, "ux": 0, "uy": 0}) for name in self.clamps]
        tables += [("[[support]]", {"on": name, "normal": 0}) for name in self.rollers]
        tables += [("[[load]]", {"on": on} | load.entry(place)) for on, load in self.loads.items()]
        if self.body:
            tables.append(("[[load]]", {"body": place.vector(self.body / abs(place.factor))}))
        blocks = ["\n".join([header, *_assignments(table)]) for header, table in tables]
        return "\n\n".join([f'title = "{self.kind}"', *blocks]) + "\n"


def _assignments(table):
    for key, value in table.items():
        inline = isinstance(value, dict)
        yield f"{key} = " + (f"{{ {', '.join(_assignments(value))} }}" if inline else _toml(value))


def _toml(value):
    """Numbers keep 13 digits, so that the text is the same on every machine."""
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(float(f"{value:.13g}") if isinstance(value, float) else value)
