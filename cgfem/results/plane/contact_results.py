"""What a result says of its contacts: their numbers, their pressure along them, and warnings."""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats, nearest_of
from cgfem.estimate.plane.contact.zones import ALONG_ROW, ContactZones
from cgfem.fem.plane.contact.points import lagrange
from cgfem.mesh.quadrature import Samples
from cgfem.model.model import Model, contact_labels
from cgfem.results.picture import ContactTrace
from cgfem.results.records import ContactResult
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.criteria.criterion import Criterion
from cgfem.values import shown, spot

_MOST_POINTS = 4000  # of a trace
_FAR_SLIDE = 0.1  # radians: by which sliding may turn the normal of an edge in contact


def contact_results(model: Model, criterion: Criterion) -> list[ContactResult]:
    """For each of the problem's contacts: the model's own, then its supports with contact."""
    pressures, found = criterion.analysis.pressures, []
    for index, peak in enumerate(pressures.peaks if pressures else ()):
        assert pressures is not None
        error = peak.local_error + criterion.pollution_at(peak) * peak.scale * (peak.value > 0)
        found.append(
            ContactResult(
                force=float(pressures.zones.forces[index]),
                length=float(pressures.zones.lengths[index]),
                max_pressure=peak.value,
                max_pressure_at=None if peak.at is None else spot(peak.at),
                max_pressure_error=None if peak.unbounded else float(error),
                resultant=_resultant(pressures.zones, index),
                name=model.contacts[index].name if index < len(model.contacts) else None,
            )
        )
    return found


def _resultant(zones: ContactZones, index: int) -> tuple[float, ...]:
    """-∫ p n dA on the first side."""
    solution, at, operator = zones.solution, zones.at, zones.operator
    forces = operator.weights * operator.penalty * solution.overlap * zones.touching
    on_master = -np.tensordot(forces[at.contact == index], at.normals[at.contact == index], 2)
    on_master *= abs(on_master) > 1e-9 * abs(forces).sum()
    return spot(-on_master if solution.paired[index].swapped else on_master)


def contact_traces(model: Model, analysis: Analysis) -> dict[str, ContactTrace]:
    """Each contact along its master edge, from an end that touches if there is one."""
    if (pressures := analysis.pressures) is None:
        return {}
    zones, at, traces = pressures.zones, pressures.zones.at, {}
    for index, label in enumerate(contact_labels(model)):
        rows = np.flatnonzero(at.contact == index)
        pressed = zones.touching[rows].any(axis=1)
        if (at.following[rows] >= 0).all() and not pressed.all():  # start where the ring is open
            middle = np.flatnonzero(~pressed)[zones.solution.overlap[rows[~pressed], 0].argmin()]
            rows = np.roll(rows, -middle)
        step = 2 ** int(np.clip(np.log2(len(rows) * len(ALONG_ROW) / _MOST_POINTS) + 1, 0, 6))
        along, lengths = ALONG_ROW[::step], zones.row_lengths[rows, None]
        points = lagrange(at.count, along) @ at.on_master(at.rule.points)[rows]
        trace = ContactTrace(
            points.reshape(-1, 2),
            (np.cumsum(lengths, axis=0) + lengths * (along - 1)).ravel(),
            pressures.along_rows[rows, ::step].ravel(),
            zones.touching_densely[rows, ::step].ravel(),
        )
        at_end = trace.touching[-1] and not trace.touching[0]
        traces[label] = _reversed(trace) if at_end else trace
    return traces


def _reversed(trace: ContactTrace) -> ContactTrace:
    distance = trace.distance[-1] - trace.distance[::-1]
    return ContactTrace(trace.points[::-1], distance, trace.pressure[::-1], trace.touching[::-1])


def pressure_on(analysis: Analysis, samples: Samples) -> Floats | None:
    """(points,): the pressure at those points that lie on a contact, and 0 at the others."""
    if (pressures := analysis.pressures) is None:
        return None
    at, mesh = pressures.zones.at, samples.mesh
    along, shape = lagrange(at.count, ALONG_ROW), at.directions.shape
    points, normals = (
        (along @ each.reshape(shape)).reshape(-1, 2) for each in (at.rule.points, at.rule.normals)
    )
    near = np.flatnonzero(np.isin(samples.element, at.element))
    offset, size = samples.points[near], mesh.size[samples.element[near]] * mesh.grid.size
    nearest, distance = nearest_of(points, offset)
    depth = abs(np.vecdot(offset - points[nearest], normals[nearest]))
    found = np.zeros(len(samples))
    on = (distance < size / 50) & (depth < size / 1000)
    found[near[on]] = pressures.along_rows[at.row].ravel()[nearest[on]]
    return found


def contact_warnings(model: Model, analysis: Analysis) -> Iterator[str]:
    if (pressures := analysis.pressures) is None:
        return
    zones, at, labels = pressures.zones, pressures.zones.at, contact_labels(model)
    moved = analysis.recovered.at(at.rule)[:2].T.reshape(at.directions.shape)
    across = at.sum_sides(np.vecdot(moved, at.directions[..., ::-1] * (1, -1)))
    for index, each in enumerate(zones.solution.paired):
        if each.landing is not None:  # the points are already paired for that motion
            rows, sign = at.contact == index, 1 if each.facing.sides == 2 else -1
            across[rows] += sign * (at.normals[rows][..., ::-1] * (1, -1)) @ each.landing
    normals = at.rule.normals.reshape(moved.shape)
    turn = np.hypot(*(normals[:, -1] - normals[:, 0]).T) / zones.row_lengths[at.row]
    turned = (abs(across) * zones.touching).max(axis=1) * at.sum_sides(turn)
    for index, (label, peak) in enumerate(zip(labels, pressures.peaks, strict=True)):
        if analysis.heat and (at.sides[at.contact == index, 1] >= 0).any():
            yield f"No heat crosses {label}: its two sides are insulated, even where they touch."
        if peak.unbounded:
            yield (
                f"The pressure of {label} is infinite where a sharp corner or the end of an edge "
                "presses. Its max_pressure leaves out the surroundings of that point, and has no "
                "known error. Round the corner."
            )
        if (own := turned * (at.contact == index)).max() > _FAR_SLIDE:
            where = at.on_master(at.rule.points)[own.argmax(), 0]
            yield (
                f"The edges of {label} slide so far at {shown(where)} that other points of them "
                "would meet. The results assume small sliding. Draw the bodies where they come to "
                "rest, or hold the motion."
            )
