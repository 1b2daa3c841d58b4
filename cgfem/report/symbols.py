"""The picture of a model: its part, with symbols for supports, loads, probes and quantities."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from cgfem.arrays import Floats, Ints
from cgfem.geometry.boundary import Boundary
from cgfem.model.model import Model, labels_of
from cgfem.model.problem import Cut, DirichletCondition, EdgeLoad, Problem
from cgfem.report.labels import MOST_LABELS, Label, place_labels
from cgfem.report.outline import draw_part, edge_label, edge_segments, sheet_for_names, stations
from cgfem.report.sheet import BLUE, GREEN, MUTED, RED, Sheet, draw_lines, frame, set_title

# As shares of the part's diagonal:
SPACING, TRIANGLE, ARROW, HEAD = 0.032, 0.017, 0.055, 0.011
MOST_NAMES = 24  # more edge names than this would bury the symbols
MOST_SYMBOLS = 1500
PALE_RED = "#dd9489"


def model_sheet(model: Model) -> Sheet:
    """With the name of every edge that there is room for."""
    sheet = sheet_for_names(model.problem.boundary)
    ax = sheet.add_subplot()
    set_title(ax, model.title)
    draw_model(ax, model, most_names=np.inf)
    return sheet


def draw_model(ax: Axes, model: Model, most_names: float = MOST_NAMES) -> None:
    problem, boundary = model.problem, model.problem.boundary
    distinct = list(dict.fromkeys([model.material, *problem.materials]))
    draw_part(ax, boundary, np.array([distinct.index(each) for each in problem.materials]))
    ax.update_datalim(boundary.bbox.reshape(2, 2))
    labels = [
        _draw_support(ax, boundary, holds, name)
        for support, name in enumerate(labels_of("support", model.supports))
        if (holds := [hold for hold in problem.dirichlet if hold.support == support])
    ]
    names = labels_of("load", model.loads)
    labels += [_draw_load(ax, boundary, load, names[load.load]) for load in problem.edge_loads]
    labels += [_draw_cut(ax, boundary, cut, name) for name, cut in problem.sections.items()]
    _draw_body_force(ax, problem)
    labels += [Label(f"region {i + 1}", np.array(each.at)) for i, each in enumerate(model.regions)]
    for name, at in model.probes.items():
        ax.plot(*at, "o", color=GREEN, markersize=5, markeredgecolor="white", zorder=5)
        labels.append(Label(name, np.array(at), colour=GREEN))
    for name, quantity in model.quantities.items():
        if quantity.inside is not None:
            corners = np.array(quantity.inside)
            ax.fill(*corners.T, fill=False, edgecolor=GREEN, linewidth=0.8, linestyle="--")
            labels.append(Label(name, corners[corners.sum(axis=1).argmax()], colour=GREEN))
    if len(boundary.names) <= most_names:
        edges = list(edge_segments(boundary).items())[:MOST_LABELS]
        labels += [edge_label(boundary, *edge, MUTED) for edge in edges]
    frame(ax, ax.dataLim.get_points(), margin=0.05)
    place_labels(ax, labels)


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


def _draw_support(
    ax: Axes, boundary: Boundary, holds: list[DirichletCondition], name: str
) -> Label:
    """Solid triangles where both directions are held, else hollow ones along the held one."""
    segments, fixed = holds[0].segments, len(holds) > 1
    points, outward, factors = _places(boundary, segments)
    if not fixed and holds[0].direction != "normal":
        axis = np.eye(2)["xy".index(holds[0].direction)]
        outward = np.where(outward @ axis < -1e-6, -1, 1)[:, None] * axis
    height = TRIANGLE * boundary.diagonal * factors * outward
    half_base = 0.55 * height[:, ::-1] * [1, -1]
    triangles = np.stack([points, points + height + half_base, points + height - half_base], 1)
    ax.add_collection(PolyCollection(list(triangles), fc=BLUE if fixed else "white", zorder=1.5))
    draw_lines(ax, triangles[:, [0, 1, 2, 0]], color=BLUE, linewidth=0.8)
    draw_lines(ax, boundary.polylines(segments), color=BLUE, linewidth=2, solid_capstyle="butt")
    middle = len(points) // 2
    return Label(
        name + " (springs)" * bool(holds[0].stiffness),
        (points + height)[middle],
        outward[middle],
        BLUE,
    )


def _draw_load(ax: Axes, boundary: Boundary, load: EdgeLoad, name: str) -> Label:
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
    _draw_arrows(ax, tails, arrows, boundary.diagonal, RED)
    draw_lines(ax, boundary.polylines(load.segments), color=RED, linewidth=2, solid_capstyle="butt")
    middle = (
        int(np.hypot(*shares.T).argmax())
        if not shares[len(points) // 2].any()
        else len(points) // 2
    )
    outer_end = (tails + np.where(pull > 0, arrows, 0))[middle]
    return Label(name, outer_end, normals[middle], RED)


def _draw_cut(ax: Axes, boundary: Boundary, cut: Cut, name: str) -> Label:
    """A chain line, with an arrow in the cut's direction beyond where it leaves the material."""
    ends, arrow = cut.at(cut.stretches.ravel()[[0, -1]]), SPACING * boundary.diagonal * cut.tangent
    draw_lines(ax, [ends], color=GREEN, linewidth=1.2, linestyle="-.")
    _draw_arrows(ax, ends[1:], arrow[None], boundary.diagonal, GREEN)
    return Label(name, ends[1] + arrow, cut.tangent, GREEN)


def _draw_body_force(ax: Axes, problem: Problem) -> None:
    if problem.body_force is None:
        return
    boundary = problem.boundary
    x0, y0, x1, y1 = boundary.bbox
    counts = np.ceil(np.array([x1 - x0, y1 - y0]) / (2.2 * SPACING * boundary.diagonal)).astype(int)
    shares = np.meshgrid(*((np.arange(count) + 0.5) / count for count in counts))
    points = [x0, y0] + np.stack(shares, axis=-1).reshape(-1, 2) * [x1 - x0, y1 - y0]
    points = points[boundary.face_at(points) >= 0]
    if len(points):
        arrows = SPACING * boundary.diagonal * _relative(problem.body_force(points))
        _draw_arrows(ax, points - arrows / 2, arrows, boundary.diagonal, PALE_RED)


def _relative(vectors: Floats) -> Floats:
    return vectors / (np.hypot(*vectors.T).max() or 1)


def _draw_arrows(ax: Axes, tails: Floats, arrows: Floats, diagonal: float, colour: str) -> None:
    tips = tails + arrows
    lengths = np.maximum(np.hypot(*arrows.T), 1e-9 * diagonal)[:, None]
    back = -arrows * np.minimum(HEAD * diagonal / lengths, 0.5)
    wing = 0.38 * back[:, ::-1] * [1, -1]
    heads = np.stack([tips, tips + back + wing, tips + back - wing], axis=1)
    ax.add_collection(PolyCollection(list(heads), fc=colour, zorder=2))
    draw_lines(ax, np.stack([tails, tips + back / 2], axis=1), color=colour, linewidth=0.9)
