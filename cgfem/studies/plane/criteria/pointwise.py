"""Stop when values read at points meet the tolerance: hot spots, probes, or an extreme.

    relative error = local error (estimate.local_error) + pollution error (estimate.pollution)

The pollution needs an adjoint problem, which is solved only once the local errors are small.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.demands import Demands, largest_around
from cgfem.estimate.plane.points.pointwise import PointwiseField
from cgfem.estimate.plane.points.pollution import Pollution, Source, estimate_pollution
from cgfem.fem.structure import Structure
from cgfem.mesh.tree import refine_towards
from cgfem.studies.plane.criteria.contact_edges import levels_left, mark_with_contact
from cgfem.studies.plane.criteria.corners import mark_with_corners
from cgfem.studies.plane.criteria.criterion import Criterion
from cgfem.values import shown

_LOCAL_AIM, _POLLUTION_AIM = 0.4, 0.2  # shares of what is allowed
_ENERGY_AIM = 0.2  # times the root of the tolerance: as a rule, that leaves little pollution
_LEEWAY = 1.5  # the pollution is left alone until it is this many times its aim
LOCAL_SHARE = 1 - _LEEWAY * _POLLUTION_AIM  # of the tolerance: what that leaves the local error
_MOST_LEVELS, _FEW_CELLS = 3, 0.3
_PATIENCE, _PROGRESS = 5, 0.8  # the error must fall to this share within so many meshes


@dataclass(frozen=True, eq=False)
class PointwiseCriterion(Criterion):
    """A subclass says what is read, through `_demands` and `_sources`."""

    earlier: tuple[float, ...] = ()  # the errors on the coarser meshes
    pollution: Pollution | None = None
    source_of: Mapping[object, int] = field(default_factory=dict)

    @property
    def history(self) -> tuple[float, ...]:
        return (*self.earlier, self.pointwise_error)

    def with_pollution(self, structure: Structure) -> "PointwiseCriterion":
        """The same criterion with its adjoint solved, unless the local errors rule it out."""
        analysis, job = self.analysis, self.analysis.job
        if self._local > self.tolerance or not (sources := self._sources()):
            return self
        pollution = estimate_pollution(
            job.problem,
            job.notches,
            structure,
            analysis.squared_errors,
            list(sources.values()),
            analysis.shared,
        )
        return replace(
            self,
            pollution=pollution,
            source_of=dict(zip(sources, range(len(sources)), strict=True)),
        )

    @property
    def pointwise_error(self) -> float:
        """The largest relative local error, plus the largest relative pollution if it is known."""
        pollution = self.pollution.largest if self.pollution else 0.0
        return self._local + pollution + self.analysis.reducible_pollution

    @property
    def relative(self) -> float:
        return self.pointwise_error

    @property
    def stagnated(self) -> bool:
        if self.pointwise_error <= self.tolerance:
            return False
        if self._at_round_off:
            return True
        if len(self.earlier) < _PATIENCE:
            return False
        if self.analysis.job.reads_hot_spots and self.analysis.hot_spots.may_be_hidden:
            return False  # the error is unknown until the cells fit the geometry, which they will
        return self.pointwise_error > _PROGRESS * max(self.earlier[-_PATIENCE:][:2])

    @property
    def warnings(self) -> list[str]:
        if self.pointwise_error <= self.tolerance or not self.stagnated:
            return []
        at = self.analysis.space.cell_quadrature.centres[self._worst()[0]]
        if self._at_round_off:
            return [
                f"The stress near {shown(at)} cannot be settled further. At the edge of a contact "
                "its error falls only as the root of the cells' size, and smaller cells would be "
                "lost to round-off. Each value still has its error."
            ]
        return [
            f"The stress near {shown(at)} does not settle as "
            "the cells shrink. Look there for an initial strain that jumps, or a pinch in the "
            'outline. goal = "energy" asks nothing of single points.'
        ]

    def _worst(self) -> tuple[int, float]:
        """The element with the largest relative local error, and that error."""
        demands = self._demands()
        errors = np.append((demands.error - demands.slack) / demands.scale, 0)
        return int(np.append(demands.element, 0)[errors.argmax()]), float(errors.max())

    @cached_property
    def _at_round_off(self) -> bool:
        """Whether a contact's cells fail the tolerance, and cannot be made smaller."""
        if not (edged := [each for each in self.analysis.zones if len(each.edges.element)]):
            return False
        element, error = self._worst()
        room = min(levels_left(self.analysis.pointwise, zones)[element] for zones in edged)
        return error > self.tolerance and room == 0

    def pollution_at(self, reading: object) -> float:
        if self.pollution and reading in self.source_of:
            mesh = self.pollution.at(self.source_of[reading])
            return mesh + self.analysis.other_pollution
        return super().pollution_at(reading)

    def mark(self, most_cells: float) -> Ints:
        """The union of three markings: for local errors, singular places and pollution."""
        analysis, job, mesh = self.analysis, self.analysis.job, self.analysis.space.mesh
        marked = [mesh.tree.split, self._mark_local(most_cells)]
        points, sizes = self._wanted_sizes()
        if len(sizes):
            levels = np.ceil(np.log2(mesh.grid.size / sizes)).astype(np.int64)
            marked.append(refine_towards(mesh.grid.to_unit(points), levels))
        if self.pollution:
            errors = self.pollution.by_element
            aim = _POLLUTION_AIM * self.tolerance * errors.sum() / (self.pollution.largest or 1)
        else:
            errors, aim = (
                analysis.squared_errors,
                (_ENERGY_AIM * analysis.norm) ** 2 * self.tolerance,
            )
        if errors.sum() > _LEEWAY * aim:
            marked.append(
                mark_with_corners(mesh, errors, job.order, analysis.rough_points, aim, most_cells)
            )
        return np.concatenate(marked)

    def _mark_local(self, most_cells: float) -> Ints:
        pointwise, mesh = self.analysis.pointwise, self.analysis.space.mesh
        needed, levels = local_levels(
            pointwise, self._demands(), self.tolerance, most_cells, bool(self.earlier)
        )
        marked = [
            mark_with_contact(pointwise, zones, needed, levels, most_cells)
            for zones in self.analysis.zones
        ]
        return np.concatenate(marked or [mesh.divided(levels)])

    @property
    def _local(self) -> float:
        """The least tolerance that the local errors meet."""
        return self._demands().relative

    @abstractmethod
    def _demands(self) -> Demands:
        """What the local error must meet in each element that bears on the values."""

    @abstractmethod
    def _sources(self) -> dict[object, Source]:
        """The values whose pollution counts, as the sources of the adjoint problem."""

    def _wanted_sizes(self) -> tuple[Floats, Floats]:
        """Points that the mesh should be graded towards, and the cell size at each."""
        return np.empty((0, 2)), np.empty(0)


def local_levels(
    pointwise: PointwiseField, demands: Demands, tolerance: float, most_cells: float, adapted: bool
) -> tuple[Floats, Ints]:
    """For each element, its local error over the aim, and how often to halve its cell.

    It is divided until its own part of the local error is within what is allowed. That is set by
    the strictest demand among the elements whose patches it belongs to.
    """
    space, local = pointwise.space, pointwise.errors
    needed = np.zeros(len(space.mesh))
    allowed = _LOCAL_AIM * (tolerance * demands.scale + demands.slack)
    np.maximum.at(needed, demands.element, demands.error / allowed)
    # An element that nearly passes is divided only along with one that fails.
    failing = needed * _LOCAL_AIM > LOCAL_SHARE
    shared = local.own * largest_around(space, needed / (local.around + 1e-300))
    excess = np.maximum(np.minimum(shared, largest_around(space, needed)), 1 + failing)
    levels = _levels(excess, space.basis.order)
    if adapted:
        # What an adapted mesh still fails is mostly at rough points, such as a fillet's ends,
        # where the error only falls as h. Assuming so can save a mesh, if it adds few cells.
        cautious = _levels(excess, 1)
        levels = cautious if (4.0**cautious - 1).sum() < _FEW_CELLS * len(levels) else levels
    if (4.0**levels - 1).sum() > most_cells:
        levels = np.minimum(levels, 1)
        levels[np.argsort(-excess)[int(most_cells / 3) :]] = 0
    return needed, levels


def _levels(excess: Floats, rate: int) -> Ints:
    """How often to halve each cell to divide its error by `excess`, if that falls as h^rate."""
    return np.ceil(np.log2(excess) / rate).clip(0, _MOST_LEVELS).astype(np.int64)
