"""Joining loose curves at their ends into a network of monotone segments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cgfem.arrays import Flags, Floats, Ints
from cgfem.errors import InputError
from cgfem.geometry.graphs import best_of_each, renumbered
from cgfem.geometry.plane import search
from cgfem.geometry.plane.bezier import Beziers, norm
from cgfem.geometry.plane.curves import MAX_DEGREE, Curve
from cgfem.geometry.plane.monotone import distinct_cuts, monotone
from cgfem.values import LARGEST, brief, shown, spot

KINDS = ("edge", "interface", "crack")
EDGE, INTERFACE, CRACK = range(3)
SAME_POINT = 1e-9  # of the part's diagonal: points this close are one, curves this close touch
LOOSE_END = 1e-6  # of the diagonal: an end that meets nothing is moved this far to meet something


def tolerance_of(bbox: Floats) -> float:
    """The distance below which two points of a part with this bounding box are the same."""
    return float(SAME_POINT * norm(bbox[2:] - bbox[:2]) + 2e-15 * np.abs(bbox).max())


@dataclass(frozen=True, eq=False)
class Network:
    """Segments in any direction, which share their end points bit for bit where they meet."""

    segments: Beziers
    vertex: Ints  # (segments, 2): at the start and at the end
    curve: Ints
    names: tuple[str, ...]
    kind_of_curve: Ints
    tolerance: float

    @property
    def kind(self) -> Ints:
        return self.kind_of_curve[self.curve]

    @property
    def end_points(self) -> Floats:
        """(segments, 2, 2), arranged as `vertex` is."""
        return self.segments.controls[:, [0, -1], :2]

    def valence(self) -> Ints:
        """How many ends of each kind meet at each vertex: (3, vertices)."""
        count = self.vertex.max() + 1
        slots = self.kind[:, None] * count + self.vertex
        return np.bincount(slots.ravel(), minlength=3 * count).reshape(3, count)

    def point_of(self, vertex: int) -> Floats:
        return self.end_points[self.vertex == vertex][0]

    def names_at(self, vertex: int) -> list[str]:
        curves = self.curve[(self.vertex == vertex).any(axis=1)]
        return [self.names[curve] for curve in dict.fromkeys(curves.tolist())]


def connect(curves: Mapping[str, Curve]) -> Network:
    """Weld ends that meet, land cracks and interfaces on other curves, and cut to monotone."""
    pieces, curve = checked_pieces(curves)
    bbox = np.concatenate([pieces.boxes[:, :2].min(axis=0), pieces.boxes[:, 2:].max(axis=0)])
    diagonal, tolerance = float(norm(bbox[2:] - bbox[:2])), tolerance_of(bbox)
    if diagonal < 1 / LARGEST or tolerance > LOOSE_END * diagonal:
        raise InputError(
            f"The part is only {diagonal:.3g} across at {shown(bbox[:2])}, too small to compute "
            "with. Move it nearer the origin, or use smaller units.",
            spot(bbox[:2]),
        )
    kinds = np.array([KINDS.index(each.kind) for each in curves.values()])
    # Control points can lie far from the curves, so measure again once these are monotone.
    segments, parent = monotone(pieces)
    corners = np.concatenate([segments.starts, segments.ends])
    tolerance = tolerance_of(np.concatenate([corners.min(axis=0), corners.max(axis=0)]))
    reach = LOOSE_END * float(norm(np.ptp(corners, axis=0)))
    loose = Network(segments, np.zeros((0, 2), int), curve[parent], tuple(curves), kinds, tolerance)
    network = _welded(loose)
    if (network.valence()[EDGE] != 2).any() or kinds.any():
        network = _landed(_gaps_closed(network, reach), reach)
        segments, parent = monotone(network.segments)
        network = _welded(replace(network, segments=segments, curve=network.curve[parent]))
    _check_nothing_vanished(network, curves)
    return network


def checked_pieces(curves: Mapping[str, Curve]) -> tuple[Beziers, Ints]:
    """The pieces of all curves, and the curve that each belongs to."""
    if not curves:
        raise InputError("The part has no curves. Give its outline in [curves] or [drawing].")
    for name, curve in curves.items():
        if not (isinstance(name, str) and isinstance(curve, Curve) and curve.kind in KINDS):
            raise InputError(
                f"curves must map names to curves such as cgfem.line(...), but {brief(name)} "
                f"maps to {brief(curve)}."
            )
        if not curve.pieces or not all(2 <= len(piece) <= MAX_DEGREE + 1 for piece in curve.pieces):
            raise InputError(f"Curve {name!r} needs pieces of degree 1 to {MAX_DEGREE}.")
    pieces = Beziers.of([piece for curve in curves.values() for piece in curve.pieces])
    owner = np.repeat(np.arange(len(curves)), [len(curve.pieces) for curve in curves.values()])
    sound = (np.abs(pieces.controls) <= 10 * LARGEST).all(axis=(1, 2))
    sound &= (pieces.controls[..., 2] > 1 / LARGEST).all(axis=1)
    if not sound.all():
        name = list(curves)[owner[sound.argmin()]]
        raise InputError(f"Curve {name!r} needs finite coordinates and weights above zero.")
    return pieces, owner


def weld(segments: Beziers, tolerance: float, rank: Ints) -> tuple[Beziers, Ints, Ints]:
    """Move ends that meet onto the one of lowest rank.

    Gives the monotone segments that do not shrink to a point, their rows, and their vertices.
    """
    order = np.argsort(rank, kind="stable")
    points = segments.controls[order][:, [0, -1], :2].reshape(-1, 2)
    leader = np.empty((len(order), 2), int)
    leader[order] = search.clusters(points, tolerance).reshape(-1, 2)
    kept = np.flatnonzero(leader[:, 0] != leader[:, 1])
    leader = leader[kept]
    welded = segments.take(kept).with_ends(points[leader[:, 0]], points[leader[:, 1]])
    return welded, kept, renumbered(leader)


def _welded(network: Network) -> Network:
    # Straight edges keep their ends, so that what is drawn level stays exactly level.
    rank = 2 * network.kind + (network.segments.degree > 1)
    segments, kept, vertex = weld(network.segments, network.tolerance, rank)
    if not len(kept):
        raise InputError("The curves have no length.")
    return replace(network, segments=segments, vertex=vertex, curve=network.curve[kept])


def _moved(network: Network, vertices: Ints, targets: Floats) -> Beziers:
    points = _vertex_points(network)
    points[vertices] = targets
    return network.segments.with_ends(points[network.vertex[:, 0]], points[network.vertex[:, 1]])


def _vertex_points(network: Network) -> Floats:
    points = np.empty((network.vertex.max() + 1, 2))
    points[network.vertex] = network.end_points
    return points


def _inner_ends(network: Network) -> Flags:
    """The vertices at which an open crack or interface ends without meeting an edge."""
    first = np.flatnonzero(np.diff(network.curve, prepend=-1))
    last = np.flatnonzero(np.diff(network.curve, append=-1))
    ends = np.stack([network.vertex[first, 0], network.vertex[last, 1]], axis=1)
    flags = np.zeros(network.vertex.max() + 1, bool)
    flags[ends[ends[:, 0] != ends[:, 1]]] = True
    return flags & (network.valence()[EDGE] == 0)


def _gaps_closed(network: Network, reach: float) -> Network:
    points = _vertex_points(network)
    for loose in (network.valence()[EDGE] == 1, _inner_ends(network)):
        if loose.any():
            points[loose] = points[loose][search.clusters(points[loose], reach)]
    return _welded(replace(network, segments=_moved(network, np.arange(len(points)), points)))


def _landed(network: Network, reach: float) -> Network:
    """Cut the curves on which a crack or an interface ends."""
    ends = np.flatnonzero(_inner_ends(network))
    segments = network.segments
    end, segment, t, distance = search.approaches(segments, _vertex_points(network)[ends], reach)
    end, kind = ends[end], network.kind[segment]
    allowed = (kind == EDGE) | ((kind == INTERFACE) & (network.valence()[CRACK, end] == 0))
    allowed &= (network.vertex[segment] != end[:, None]).all(axis=1)
    if not allowed.any():
        return network
    best = np.flatnonzero(allowed)[best_of_each(end[allowed], distance[allowed])]
    end, segment, t = end[best], segment[best], t[best]
    landings = segments.evaluate(segment, t)[0]
    t[norm(landings - segments.starts[segment]) <= reach] = 0
    t[norm(landings - segments.ends[segment]) <= reach] = 1
    # Where ends land on each other's curves, the curve that is landed on has moved a little.
    for _ in range(4):
        segments = _moved(network, end, segments.evaluate(segment, t)[0])
    segments, parent, _ = segments.cut(*distinct_cuts(segments, segment, t, network.tolerance))
    return replace(network, segments=segments, curve=network.curve[parent])


def _check_nothing_vanished(network: Network, curves: Mapping[str, Curve]) -> None:
    """A line of no length may go, but not a hole or a crack."""
    for index in np.flatnonzero(np.bincount(network.curve, minlength=len(curves)) == 0):
        name = network.names[index]
        start, end = curves[name].pieces[0][0, :2], curves[name].pieces[-1][-1, :2]
        size = max(np.abs(piece[:, :2] - start).max() for piece in curves[name].pieces)
        if curves[name].kind == "crack" or norm(end - start) < size / 2:
            raise InputError(
                f"Curve {name!r} at {shown(start)} is too small beside the rest of the part to be "
                "told from a point. Enlarge it or remove it.",
                spot(start),
            )
