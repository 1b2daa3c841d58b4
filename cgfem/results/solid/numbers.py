"""The readings of a solid."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.estimate.solid.components import stress_component, total_stress, von_mises
from cgfem.estimate.solid.spot import Spot
from cgfem.fem.reactions import heat_flows, load_resultants, reactions, resultant, support_forces
from cgfem.geometry.graphs import components
from cgfem.mesh.locate import group_samples
from cgfem.mesh.quadrature import Samples
from cgfem.model.statements import Load, Support
from cgfem.results import records
from cgfem.results.design_checks import life_of, safety_error
from cgfem.results.result import Result
from cgfem.studies.solid import analysis as keys
from cgfem.studies.solid.analysis import Analysis, HotSpots, Key, RangeAnalysis
from cgfem.studies.solid.verdict import SolidVerdict
from cgfem.values import spot as vector


class Numbers(Result):
    """The attributes of a solid's result that are also the keys of results.json."""

    @property
    def _verdict(self) -> SolidVerdict:
        return self._stage.criterion

    @property
    def _analysis(self) -> Analysis:
        return self._verdict.analysis

    @property
    def area(self) -> float:
        return self._analysis.job.surface.area

    @property
    def volume(self) -> float:
        return self._analysis.job.surface.volume

    @property
    def mass(self) -> float | None:
        return self._analysis.job.mass

    @cached_property
    def strain_energy(self) -> float:
        return float(self._analysis.solution.energies.sum() / 2)

    @cached_property
    def error(self) -> records.EnergyError:
        field, exact = self._analysis.solved, None
        space, problem = field.space, field.problem
        if problem.exact_stress:
            computed = total_stress(problem, space.cell_quadrature, field.solution.field)
            miss = problem.exact_stress(space.cell_quadrature.points).T - computed
            exact = float(np.sqrt(space.energy(miss).sum()))
        return records.EnergyError(field.estimate, field.relative, field.relative, exact)

    @cached_property
    def hot_spots(self) -> tuple[records.SolidHotSpot, ...]:
        surface, spots = self._analysis.job.surface, self._analysis.hot_spots
        return tuple(
            records.SolidHotSpot(
                each.value,
                vector(each.at),
                self._verdict.error_at(keys.PEAK, spots, each),
                each.singular,
                surface.face_names[surface.face[each.segment]] if each.segment >= 0 else None,
                each.radius,
            )
            for each in spots.spots
        )

    @cached_property
    def max_von_mises(self) -> records.Peak:
        top, spots = self.hot_spots[0], self._analysis.hot_spots
        if not top.singular:
            return records.Peak(top.value, top.at, False, top.error)
        seen = float(spots.maxima.heights[spots.highest.element])
        return records.Peak(max(top.value, seen), top.at, True, None)

    @cached_property
    def max_displacement(self) -> records.LargestDisplacement:
        if (found := self._verdict.readings.get(keys.DISPLACEMENT)) is None:
            return records.LargestDisplacement(0.0, self.hot_spots[0].at, 0.0)
        return records.LargestDisplacement(
            found.value, vector(found.at), self._verdict.error_of(keys.DISPLACEMENT)
        )

    @cached_property
    def safety(self) -> records.Safety | None:
        analysis, error = self._analysis, None
        if (factor := analysis.safety_factor) is None:
            return None
        spots = analysis.critical_spots
        key, weakest = keys.PEAK if spots is analysis.hot_spots else keys.SAFETY, spots.highest
        if not weakest.singular:
            error = safety_error(
                factor, self._verdict.error_at(key, spots, weakest) / weakest.value
            )
        return records.Safety(factor, error, vector(weakest.at), weakest.singular)

    @cached_property
    def probes(self) -> Mapping[str, records.Probe]:
        return {name: self._probe(name) for name in self._analysis.job.problem.probes}

    @cached_property
    def quantities(self) -> Mapping[str, records.QuantityValue]:
        return {name: self._quantity(name) for name in self._analysis.job.problem.quantities}

    @cached_property
    def sections(self) -> Mapping[str, records.SolidSection]:
        found = {}
        for name, section in self._analysis.sections.items():
            values = [each.value for each in section.parts]
            errors = [self._error((f"section {k}", name)) or 0.0 for k in range(6)]
            error = records.SolidSectionError(max(errors[:3]), max(errors[3:]))
            found[name] = records.SolidSection(
                section.area,
                vector(section.centroid),
                vector(values[:3]),
                vector(values[3:]),
                error,
            )
        return found

    @cached_property
    def ranges(self) -> Mapping[str, records.StressRange]:
        return {name: _range(stage.criterion) for name, stage in self._stage.ranges.items()}

    @cached_property
    def loads(self) -> tuple[records.Resultant, ...]:
        rows = load_resultants(self._analysis.job.problem, self._analysis.space)
        return tuple(_resultant(*each) for each in zip(rows, self.model.loads, strict=True))

    @cached_property
    def reactions(self) -> tuple[records.Resultant, ...]:
        rows = reactions(self._analysis.job.problem, self._analysis.solution)
        listed = zip(rows, self.model.supports, _pieces(self._analysis), strict=True)
        return tuple(_resultant(*each) for each in listed)

    @cached_property
    def heat(self) -> records.Conducted | None:
        if (field := self._analysis.heat) is None:
            return None
        flows = heat_flows(field.problem, field.solution).tolist()
        named = tuple(map(records.HeatFlow, flows, (each.name for each in self.model.heat)))
        return records.Conducted(
            self.order, field.space.dofs, field.relative, named, self.model.problem.heat_alone
        )

    @cached_property
    def max_temperature(self) -> records.Temperature | None:
        return self._temperature(keys.HOTTEST, 1)

    @cached_property
    def min_temperature(self) -> records.Temperature | None:
        return self._temperature(keys.COLDEST, -1)

    def _temperature(self, key: Key, sign: int) -> records.Temperature | None:
        if (found := self._verdict.readings.get(key)) is None:
            return None
        return records.Temperature(
            sign * found.value + 0.0, vector(found.at), self._verdict.error_of(key)
        )

    def _error(self, key: Key) -> float | None:
        return self._verdict.error_of(key) if key in self._verdict.readings else None

    def _probe(self, name: str) -> records.Probe:
        analysis = self._analysis
        point = _point(analysis, *analysis.probes[name])
        field = analysis.stress.at(point)
        stress = total_stress(analysis.job.problem, point, field)[:, 0]
        of_stress, moved, of_heat = (
            self._error((f"probe {each}", name))
            for each in ("stress", "displacement", "temperature")
        )
        return records.Probe(
            vector(field[:3, 0]),
            vector(stress),
            float(stress[2]),
            float(von_mises(stress)),
            records.ProbeError(
                0.0 if analysis.job.problem.heat_alone else of_stress, moved or 0.0, of_heat
            ),
            temperature=self._verdict.readings["probe temperature", name].value
            if analysis.heat
            else None,
        )

    def _quantity(self, name: str) -> records.QuantityValue:
        key, value = ("quantity", name), self._analysis.quantity(name)
        if (spots := self._analysis.extremes.get(name)) is None:
            return records.QuantityValue(value, 0.0, value, self._error(key))
        error = None if spots.rated.singular else self._verdict.error_at(key, spots, spots.rated)
        return records.QuantityValue(value, 0.0, value, error, vector(spots.rated.at))


def _point(analysis: Analysis, element: int, at: Floats) -> Samples:
    mesh = analysis.space.mesh
    return group_samples(mesh, np.array([element]), mesh.grid.to_unit(at[None]))[0]


def _range(verdict: SolidVerdict) -> records.StressRange:
    analysis = verdict.analysis
    assert isinstance(analysis, RangeAnalysis)

    def mean_at(name: str, spot: Spot) -> float:
        point = _point(analysis, spot.element, spot.at)
        stresses = [
            total_stress(each.job.problem, point, each.stress.at(point)) for each in analysis.cases
        ]
        return float(stress_component(name, np.mean(stresses, axis=0))[0])

    def peak(key: Key, spots: HotSpots) -> records.RangePeak:
        spot = spots.rated
        error = None if spot.singular else verdict.error_at(key, spots, spot)
        return records.RangePeak(
            spot.value, error, vector(spot.at), mean_at(spots.maxima.name, spot)
        )

    principal, cycles = peak(keys.PRINCIPAL, analysis.principal_spots), None
    if shortest := analysis.shortest_life:
        line, spots = shortest
        cycles = life_of(
            line, principal if spots is analysis.principal_spots else peak(keys.LIFE, spots)
        )
    return records.StressRange(peak(keys.PEAK, analysis.hot_spots), principal, cycles)


def _resultant(
    row: Floats, statement: Load | Support, pieces: Sequence[records.PieceReaction] = ()
) -> records.Resultant:
    return records.Resultant(
        vector(row[:3]), vector(row[3:]), statement.name, tuple(pieces) or None
    )


def _pieces(analysis: Analysis) -> list[list[records.PieceReaction]]:
    """For each support that holds several separate faces or holes, the reaction of each."""
    problem, surface, edges = (
        analysis.job.problem,
        analysis.job.surface,
        analysis.space.boundary_quadrature,
    )
    forces = np.zeros((problem.support_count, 3, len(edges)))
    for support, on, own in support_forces(problem, analysis.solution):
        forces[support][:, on] += own
    sides = surface.segment.repeat(3)
    ends = np.flatnonzero(sides < sides[surface.opposite])
    touching = np.array([sides[ends], sides[surface.opposite[ends]]])
    found: list[list[records.PieceReaction]] = []
    for support in range(problem.support_count):
        held = np.zeros(len(surface.twin), np.bool_)
        for condition in problem.dirichlet:
            held[condition.segments] |= condition.support == support
        piece = components(len(held), *touching[:, held[touching].all(axis=0)])
        found.append([])
        for first in np.unique(piece[held]) if len(np.unique(piece[held])) > 1 else ():
            on = piece[edges.segment] == first
            centre = np.average(edges.points[on], axis=0, weights=edges.weights[on])
            row = resultant(edges.points[on] - centre, forces[support][:, on])
            name = surface.face_names[surface.face[first]]
            found[-1].append(
                records.PieceReaction(name, vector(centre), vector(row[:3]), vector(row[3:]))
            )
    return found
