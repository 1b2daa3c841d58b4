"""The symbols for a solid's supports, loads, heat and probes, as small bodies beside it.

stills.py draws them in the report, and the viewer in a browser.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.solid.surface import Surface
from cgfem.geometry.solid.triangles import norm, unit, vector_areas
from cgfem.model.model import Model, labels_of
from cgfem.model.problem import DirichletCondition, EdgeLoad, Problem
from cgfem.report.draw.colours import GREEN, INK, ORANGE, RED

# As shares of the part's diagonal:
SPACING, CONE, ARROW, DOT = 0.07, 0.026, 0.085, 0.007
_MOST_SYMBOLS, _CANDIDATES, _SIDES = 36, 600, 8
_LIGHT_BLUE, _PALE_BLUE = "#5aa5f5", "#cfe2f8"  # which stand out against a low stress
# Outlines to turn about an axis: the distance along it from the tip, and the radius.
_CONE = np.array([[0, 0], [1, 0.42], [1, 0]])
_ARROW = np.array([[0, 0], [0.3, 0.1], [0.3, 0.03], [1, 0.03], [1, 0]])
_BALL = np.column_stack([-np.cos(_turn := np.linspace(0, np.pi, 6)), np.sin(_turn)])


@dataclass(frozen=True, eq=False)
class Glyph:
    entry: tuple[str, int | str] | None  # what it stands for: a case's table, and an index or name
    colour: str
    name: str
    corners: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))  # of its triangles
    segments: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # that it acts on

    @property
    def normals(self) -> Floats:
        """(triangles, 3)."""
        return unit(vector_areas(self.corners))


def glyphs(model: Model) -> list[Glyph]:
    """In the order in which their labels get room."""
    problem, surface = model.problem, model.problem.boundary
    found = [
        _support(surface, holds, name)
        for support, name in enumerate(labels_of("support", model.supports))
        if (holds := [hold for hold in problem.dirichlet if hold.support == support])
    ]
    names = labels_of("load", model.loads)
    found += [_load(surface, each, "load", names[each.load], RED) for each in problem.edge_loads]
    found += _body_force(problem)
    found += _heat(model)
    for index, name in enumerate(labels_of("mass", model.masses)):
        segments = problem.masses[index].segments
        points, normals, size = _places(surface, segments)
        balls = _turned(_BALL, points, 1.5 * DOT * size * normals)
        found.append(Glyph(("mass", index), INK, name, balls, segments))
    for name, at in problem.probes.items():
        ball = _turned(_BALL, np.array([at]), DOT * surface.diagonal * np.eye(3)[:1])
        found.append(Glyph(("probes", name), GREEN, name, ball))
    found += [_section(surface, at, n, name) for name, (at, n) in problem.sections.items()]
    return found


def colour_key(model: Model) -> str:
    """What the symbols mean, for a caption."""
    heat = "Faces with a temperature, convection or a flux are orange."
    if model.problem.heat_alone:
        return f"{heat} Probes are green."
    return (
        "Loads are red, probes and sections green and supports blue. Bright cones hold every "
        "direction; pale ones hold only the direction in which they point."
    ) + f" {heat}" * bool(model.heat)


def _places(surface: Surface, segments: Ints) -> tuple[Floats, Floats, float]:
    """Points spread evenly over the segments, their normals, and the length to scale symbols by.

    That is the part's diagonal, or less in a hole that is too small for them.
    """
    rows = surface.triangles_of(segments)
    areas = np.cumsum(surface.areas[rows])
    rows = rows[areas.searchsorted((np.arange(_CANDIDATES) + 0.5) / _CANDIDATES * areas[-1])]
    weights = np.random.default_rng(0).dirichlet(np.ones(3), _CANDIDATES)[:, None]
    points, normals = (
        (weights @ surface.corners[rows])[:, 0],
        (weights @ surface.normals[rows])[:, 0],
    )
    count = int(np.clip(areas[-1] / (SPACING * surface.diagonal) ** 2, 6, _MOST_SYMBOLS))
    centres = points[:: _CANDIDATES // count][:count]
    for _ in range(6):  # Lloyd's algorithm
        distances = norm(points[:, None] - centres)
        own = distances.argmin(axis=1) == np.arange(count)[:, None]
        centres = own @ points / np.maximum(own.sum(axis=1), 1)[:, None]
    chosen = np.unique(distances.argmin(axis=0))
    points, normals = points[chosen], unit(normals[chosen])
    # The radius of the largest ball at each point that stays clear of the others.
    apart = points - points[:, None]
    rise = np.vecdot(apart, normals[:, None])
    radii = np.vecdot(apart, apart)[rise > 0] / (2 * rise[rise > 0])
    room = np.clip(radii.min(initial=np.inf) / ARROW, 0.3 * surface.diagonal, surface.diagonal)
    return points, normals, float(room)


def _support(surface: Surface, holds: list[DirichletCondition], name: str) -> Glyph:
    segments, fixed = holds[0].segments, len(holds) > 2
    points, normals, size = _places(surface, segments)
    cones = []
    for hold in holds[: 1 if fixed else None]:
        along = normals if fixed else hold.along(normals)
        outward = np.vecdot(along, normals)[:, None]
        along = np.where(outward < -1e-6, -along, along)
        lift = 0.42 * (1 - abs(outward)) * normals  # a cone that lies on the face is not sunk in it
        cones.append(_turned(_CONE, points + CONE * size * lift, CONE * size * along))
    name += " (springs)" * bool(holds[0].stiffness)
    colour = _LIGHT_BLUE if fixed else _PALE_BLUE
    return Glyph(("support", holds[0].support), colour, name, np.concatenate(cones), segments)


def _load(surface: Surface, load: EdgeLoad, table: str, name: str, colour: str) -> Glyph:
    """Arrows outside the material, as long as the traction is strong within this load."""
    points, normals, size = _places(surface, load.segments)
    traction = load.traction(points, normals)
    traction = -traction.reshape(-1, 1) * normals if table == "heat" else traction
    shares = traction / (norm(traction).max() or 1)
    arrows, pull = ARROW * size * shares, np.vecdot(unit(shares), normals)[:, None]
    beside = 0.12 * ARROW * size * normals + arrows / 2
    tips = points + np.where(abs(pull) < 0.3, beside, np.where(pull > 0, arrows, 0))
    shown = norm(shares) > 0.1
    corners = _turned(_ARROW, tips[shown], -arrows[shown])
    return Glyph((table, load.load), colour, name, corners, load.segments)


def _body_force(problem: Problem) -> Iterator[Glyph]:
    """One arrow beside the part for a force with one direction, such as gravity."""
    if problem.body_force is None:
        return
    surface = problem.boundary
    mean = unit(problem.body_force(surface.middles, surface.region)).mean(axis=0)
    if norm(mean) > 0.9:
        arrow = 2 * ARROW * surface.diagonal * unit(mean)
        middle = surface.bbox[3:] + 0.03 * surface.diagonal
        yield Glyph(
            None, RED, "body force", _turned(_ARROW, middle + arrow[None] / 2, -arrow[None])
        )


def _heat(model: Model) -> Iterator[Glyph]:
    if (problem := model.problem.heat) is None:
        return
    names = labels_of("heat", model.heat)
    for each in problem.dirichlet:
        yield Glyph(("heat", each.support), ORANGE, names[each.support], segments=each.segments)
    for flux in problem.edge_loads:
        yield _load(problem.boundary, flux, "heat", names[flux.load], ORANGE)


def _section(surface: Surface, at: Floats, normal: Floats, name: str) -> Glyph:
    """A frame round the material that the plane cuts, with an arrow along its normal."""
    first = unit(np.cross(normal, np.eye(3)[abs(normal).argmin()]))
    axes = np.array([first, np.cross(normal, first)])
    start, stop = surface.corners - at, np.roll(surface.corners, 1, axis=1) - at
    crosses = (start @ normal > 0) != (stop @ normal > 0)
    start, stop = start[crosses], stop[crosses]
    share = (start @ normal / ((start - stop) @ normal))[:, None]
    places, room = (start + share * (stop - start)) @ axes.T, 0.02 * surface.diagonal
    (x0, y0), (x1, y1) = places.min(axis=0) - room, places.max(axis=0) + room
    frame = at + np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]) @ axes
    rods = [
        _turned(np.array([[0, 1], [1, 1]]) * [1, 0.1 * room / norm(side)], corner[None], side[None])
        for corner, side in zip(frame, np.roll(frame, 1, axis=0) - frame, strict=True)
    ]
    arrow = ARROW * surface.diagonal * normal[None]
    corners = np.concatenate([*rods, _turned(_ARROW, frame[2] + arrow, -arrow)])
    return Glyph(("sections", name), GREEN, name, corners)


def _turned(outline: Floats, tips: Floats, axes: Floats) -> Floats:
    """The triangles (n, 3, 3) of a body of revolution at each tip, as long as its axis."""
    first = unit(np.cross(axes, np.eye(3)[abs(axes).argmin(axis=1)])) * norm(axes)[:, None]
    bases = np.stack([axes, first, np.cross(unit(axes), first)], axis=1)
    angle, (along, radius) = np.linspace(0, 2 * np.pi, _SIDES + 1), outline.T[..., None]
    rings = np.stack([along + 0 * angle, radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
    a, b, c, d = rings[:-1, :-1], rings[:-1, 1:], rings[1:, 1:], rings[1:, :-1]
    corners = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
    points = corners[norm(vector_areas(corners)) > 1e-12].reshape(-1, 3)
    return (tips[:, None] + points @ bases).reshape(-1, 3, 3)
