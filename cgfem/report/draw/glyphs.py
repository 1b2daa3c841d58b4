"""The symbols for supports, loads, sections and probes, as shapes in the part's coordinates.

symbols.py puts them in a panel, and the live page on its canvas.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.model import Model, labels_of
from cgfem.model.plane.conditions import Cut
from cgfem.model.problem import DirichletCondition, EdgeLoad, Problem
from cgfem.report.draw.colours import BLUE, GREEN, INK, ORANGE, PURPLE, RED
from cgfem.report.draw.diagram import Label
from cgfem.report.draw.outline import stations

# As shares of the part's diagonal:
SPACING, TRIANGLE, ARROW, HEAD = 0.032, 0.017, 0.055, 0.011
MOST_SYMBOLS = 1500
PALE_RED = "#dd9489"

Polylines = Sequence[Floats]


@dataclass(frozen=True, eq=False)
class Glyph:
    entry: tuple[str, int | str] | None  # what it stands for: a case's table, and an index or name
    colour: str
    label: Label | None = None
    edges: Polylines = ()  # the boundary that it acts on, drawn thick
    lines: Polylines = ()
    dashed: Polylines = ()
    solid: Polylines = ()  # filled polygons
    hollow: Polylines = ()  # white polygons
    dots: Sequence[Floats] = ()


def glyphs(model: Model) -> list[Glyph]:
    """In the order in which their labels get room."""
    problem, boundary = model.problem, model.problem.boundary
    found = [
        _support(boundary, holds, name)
        for support, name in enumerate(labels_of("support", model.supports))
        if (holds := [hold for hold in problem.dirichlet if hold.support == support])
    ]
    found += _contacts(model)
    names = labels_of("load", model.loads)
    found += [_load(boundary, load, names[load.load]) for load in problem.edge_loads]
    found += _heat(model)
    found += _masses(model)
    found += [_cut(boundary, cut, name) for name, cut in problem.sections.items()]
    found += _body_force(problem)
    for i, region in enumerate(model.regions):
        found.append(Glyph(("region", i), INK, Label(f"region {i + 1}", np.array(region.at))))
    for name, at in model.probes.items():
        label = Label(name, np.array(at), colour=GREEN)
        found.append(Glyph(("probes", name), GREEN, label, dots=[label.at]))
    for name, quantity in model.quantities.items():
        if quantity.inside is not None:
            corners = np.array(quantity.inside)
            label = Label(name, corners[corners.sum(axis=1).argmax()], colour=GREEN)
            ring = np.vstack([corners, corners[:1]])
            found.append(Glyph(("quantities", name), GREEN, label, dashed=[ring]))
    return found


def colour_key(model: Model) -> str:
    """What the symbols mean, for a caption."""
    heat = "Heat is orange, with arrows for a flux and waves for convection."
    contact = " Contacts are purple, and hatched where they meet an obstacle."
    if model.problem.heat_alone:
        return f"{heat} Probes are green."
    return (
        (
            "Loads are red, probes and sections green and supports blue. Solid triangles hold both "
            "directions; hollow ones hold only the direction in which they point."
        )
        + f" {heat}" * bool(model.heat)
        + " Added masses are black squares." * bool(model.masses)
        + contact * bool(model.problem.contacts)
    )


def _contacts(model: Model) -> list[Glyph]:
    """The edges that may touch. An obstacle is hatched, as a wall is on a drawing."""
    boundary, found = model.problem.boundary, []
    own, supports = labels_of("contact", model.contacts), labels_of("support", model.supports)
    for index, contact in enumerate(model.problem.contacts):
        points, normals, factors = _places(boundary, np.unique(contact.facing.segments[:, -1]))
        edges, at = boundary.polylines(contact.segments), len(points) // 3
        if contact.support is None:
            label = Label(own[index], points[at], normals[at], PURPLE)
            found.append(Glyph(("contact", index), PURPLE, label, edges))
            continue
        depth = TRIANGLE * boundary.diagonal * factors * normals
        strokes = np.stack([points, points + depth + depth[:, ::-1] * (1, -1)], axis=1)
        label = Label(supports[contact.support], (points + depth)[at], normals[at], PURPLE)
        found.append(Glyph(("support", contact.support), PURPLE, label, edges, list(strokes)))
    return found


def _masses(model: Model) -> list[Glyph]:
    """A row of solid squares on each one's edges."""
    boundary, names, found = model.problem.boundary, labels_of("mass", model.masses), []
    for index, mass in enumerate(model.problem.masses):
        points, normals, factors = _places(boundary, mass.segments)
        out = 0.7 * TRIANGLE * boundary.diagonal * factors * normals
        aside, at = out[:, ::-1] * (0.5, -0.5), 2 * len(points) // 3
        squares = points[:, None] + np.stack([-aside, aside, out + aside, out - aside], axis=1)
        label = Label(names[index], (points + out)[at], normals[at])
        edges = boundary.polylines(mass.segments)
        found.append(Glyph(("mass", index), INK, label, edges, solid=list(squares)))
    return found


def _heat(model: Model) -> list[Glyph]:
    if (problem := model.problem.heat) is None:
        return []
    boundary, names, found = problem.boundary, labels_of("heat", model.heat), []
    for condition in problem.dirichlet:
        points, normals, factors = _places(boundary, condition.segments)
        reach = 0.7 * ARROW * boundary.diagonal * factors * normals * bool(condition.stiffness)
        along = np.linspace(0, 1, 17)[:, None, None]
        waves = points + along * reach + 0.1 * np.sin(4 * np.pi * along) * reach[:, ::-1] * (1, -1)
        at, index = len(points) // 3, condition.support  # a support has its label in the middle
        label = Label(names[index], (points + reach)[at], normals[at], ORANGE)
        lines = list(waves.swapaxes(0, 1)) if condition.stiffness else []
        edges = boundary.polylines(condition.segments)
        found.append(Glyph(("heat", index), ORANGE, label, edges, lines=lines))
    for flux in problem.edge_loads:
        inward = replace(flux, traction=lambda p, n, flux=flux: -flux.traction(p, n) * n)  # type: ignore[misc]
        glyph = _load(boundary, inward, names[flux.load], ORANGE)
        found.append(replace(glyph, entry=("heat", flux.load)))
    for index, each in enumerate(model.heat):
        if each.region is not None:
            label = Label(f"{names[index]} (source)", np.array(each.region), colour=ORANGE)
            found.append(Glyph(("heat", index), ORANGE, label))
    return found


def _places(boundary: Boundary, segments: Ints) -> tuple[Floats, Floats, Floats]:
    """Points spread over each loop's part of the segments, their normals and a size factor.

    The factor shrinks the symbols in a hole that is too small for them.
    """
    if boundary.lengths[segments].sum() < SPACING * boundary.diagonal:
        return *stations(boundary, segments, np.array([0.5])), np.ones((1, 1))
    places = []
    by_loop = np.split(segments, np.flatnonzero(np.diff(boundary.loop[segments])) + 1)
    for chosen in by_loop[:MOST_SYMBOLS]:
        perimeter = boundary.lengths[boundary.loop == boundary.loop[chosen[0]]].sum()
        factor = min(1, perimeter / (8 * ARROW * boundary.diagonal))
        count = boundary.lengths[chosen].sum() / (factor * SPACING * boundary.diagonal)
        count = int(np.clip(round(count), 1, MOST_SYMBOLS))
        points, normals = stations(boundary, chosen, (np.arange(count) + 0.5) / count)
        places.append((points, normals, np.full((count, 1), factor)))
    points, normals, factors = map(np.concatenate, zip(*places, strict=True))
    return points, normals, factors


def _support(boundary: Boundary, holds: list[DirichletCondition], name: str) -> Glyph:
    """Solid triangles where both directions are held, else hollow ones along the held one."""
    segments, fixed = holds[0].segments, len(holds) > 1
    points, outward, factors = _places(boundary, segments)
    if not fixed and holds[0].direction != "normal":
        axis = np.eye(2)["xy".index(holds[0].direction)]
        outward = np.where(outward @ axis < -1e-6, -1, 1)[:, None] * axis
    height = TRIANGLE * boundary.diagonal * factors * outward
    half_base = 0.55 * height[:, ::-1] * [1, -1]
    triangles = np.stack([points, points + height + half_base, points + height - half_base], 1)
    middle = len(points) // 2
    text = name + " (springs)" * bool(holds[0].stiffness)
    return Glyph(
        ("support", holds[0].support),
        BLUE,
        Label(text, (points + height)[middle], outward[middle], BLUE),
        edges=boundary.polylines(segments),
        lines=list(triangles[:, [0, 1, 2, 0]]),
        solid=list(triangles) if fixed else (),
        hollow=() if fixed else list(triangles),
    )


def _load(boundary: Boundary, load: EdgeLoad, name: str, colour: str = RED) -> Glyph:
    """Arrows outside the material, as long as the traction is strong within this load."""
    points, normals, factors = _places(boundary, load.segments)
    shares = _relative(load.traction(points, normals))
    arrows = ARROW * boundary.diagonal * factors * shares
    pull = np.vecdot(shares, normals)[:, None]
    # Arrows that run along the edge stand off it, and are short enough not to run together.
    along = np.abs(pull) < 0.3 * np.hypot(*shares.T)[:, None]
    arrows = np.where(along & (len(points) > 1), 0.85 * SPACING / ARROW * arrows, arrows)
    beside = 0.2 * ARROW * boundary.diagonal * factors * normals - arrows / 2
    tails = points + np.where(along, beside, np.where(pull < 0, -arrows, 0))
    shafts, heads = _arrows(tails, arrows, boundary.diagonal)
    middle = len(points) // 2
    if not shares[middle].any():
        middle = int(np.hypot(*shares.T).argmax())
    label = Label(name, (tails + np.where(pull > 0, arrows, 0))[middle], normals[middle], colour)
    edges = boundary.polylines(load.segments)
    return Glyph(("load", load.load), colour, label, edges, lines=shafts, solid=heads)


def _cut(boundary: Boundary, cut: Cut, name: str) -> Glyph:
    """A dashed line, with an arrow in the cut's direction beyond where it leaves the material."""
    ends, arrow = cut.at(cut.stretches.ravel()[[0, -1]]), SPACING * boundary.diagonal * cut.tangent
    shafts, heads = _arrows(ends[1:], arrow[None], boundary.diagonal)
    label = Label(name, ends[1] + arrow, cut.tangent, GREEN)
    return Glyph(("sections", name), GREEN, label, lines=shafts, dashed=[ends], solid=heads)


def _body_force(problem: Problem) -> list[Glyph]:
    if problem.body_force is None:
        return []
    boundary = problem.boundary
    x0, y0, x1, y1 = boundary.bbox
    counts = np.ceil(np.array([x1 - x0, y1 - y0]) / (2.2 * SPACING * boundary.diagonal)).astype(int)
    shares = np.meshgrid(*((np.arange(count) + 0.5) / count for count in counts))
    points = [x0, y0] + np.stack(shares, axis=-1).reshape(-1, 2) * [x1 - x0, y1 - y0]
    points = points[boundary.region_at(points) >= 0]
    if not len(points):
        return []
    arrows = SPACING * boundary.diagonal * _relative(problem.body_force(points))
    shafts, heads = _arrows(points - arrows / 2, arrows, boundary.diagonal)
    return [Glyph(None, PALE_RED, lines=shafts, solid=heads)]


def _relative(vectors: Floats) -> Floats:
    return vectors / (np.hypot(*vectors.T).max() or 1)


def _arrows(tails: Floats, arrows: Floats, diagonal: float) -> tuple[Polylines, Polylines]:
    """Their shafts and their heads."""
    tips = tails + arrows
    lengths = np.maximum(np.hypot(*arrows.T), 1e-9 * diagonal)[:, None]
    back = -arrows * np.minimum(HEAD * diagonal / lengths, 0.5)
    wing = 0.38 * back[:, ::-1] * [1, -1]
    heads = np.stack([tips, tips + back + wing, tips + back - wing], axis=1)
    return list(np.stack([tails, tips + back / 2], axis=1)), list(heads)
