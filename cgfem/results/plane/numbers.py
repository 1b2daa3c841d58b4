"""The readings of a plane or a round part."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.estimate.plane.points.components import total_stress
from cgfem.estimate.plane.points.extremes import Extreme
from cgfem.estimate.plane.points.hot_spots import HotSpots, Spot
from cgfem.estimate.plane.points.sections import Linearisation, SectionEstimate
from cgfem.fem.plane.pieces import reactions_by_piece
from cgfem.fem.reactions import load_resultants
from cgfem.geometry.plane.boundary import Boundary
from cgfem.mesh.plane.volume import mass_of, volume_of
from cgfem.model.plane.edge_loads import EdgeRule
from cgfem.model.statements import OWN_AXES, Load, Support
from cgfem.recovery.plane.notches import why_no_factors
from cgfem.results.design_checks import life_of, safety_error
from cgfem.results.plane.contact_results import contact_results
from cgfem.results.plane.heat_results import (
    conducted,
    extreme_temperature,
    temperature_quantity,
    with_temperature,
)
from cgfem.results.records import (
    Conducted,
    ContactResult,
    Decomposition,
    EnergyError,
    Equivalent,
    HotSpot,
    LargestDisplacement,
    MethodBound,
    Peak,
    PieceReaction,
    Probe,
    ProbeError,
    QuantityValue,
    RangePeak,
    Resultant,
    Safety,
    Section,
    SectionError,
    Singularity,
    StressRange,
    Temperature,
)
from cgfem.results.result import Result
from cgfem.studies.load_cases import Stage
from cgfem.studies.plane.ranges import RangeAnalysis
from cgfem.values import spot as pair


class Numbers(Result):
    """The attributes of a plane part's result that are also the keys of results.json."""

    @cached_property
    def area(self) -> float:
        """As the solver integrates it."""
        return float(self._stage.analysis.space.cell_quadrature.weights.sum())

    @cached_property
    def volume(self) -> float:
        return volume_of(self._stage.analysis.job.problem)

    @cached_property
    def mass(self) -> float | None:
        return mass_of(self._stage.analysis.job.problem)

    @cached_property
    def safety(self) -> Safety | None:
        analysis = self._stage.analysis
        if (weakest := analysis.weakest) is None:
            return None
        spots, error = analysis.critical_spots, None
        if not weakest.singular:
            share = _spot_error(self._stage, spots, spots.highest) / spots.highest.value
            error = safety_error(weakest.value, share)
        return Safety(weakest.value, error, pair(weakest.at), weakest.singular)

    @cached_property
    def ranges(self) -> Mapping[str, StressRange]:
        return {name: _range(stage) for name, stage in self._stage.ranges.items()}

    @cached_property
    def strain_energy(self) -> float:
        return float(self._stage.analysis.solution.energies.sum() / 2)

    @cached_property
    def error(self) -> EnergyError:
        analysis = self._stage.analysis
        problem, space, exact = analysis.job.problem, analysis.space, None
        if analysis.heat and problem.heat_alone:
            field = analysis.heat.field
            return EnergyError(field.estimate, field.relative, field.relative)
        if problem.exact_stress:
            computed = total_stress(problem, space.cell_quadrature, analysis.solution.field)
            miss = problem.exact_stress(space.cell_quadrature.points).T - computed
            exact = float(np.sqrt(space.energy(miss).sum()))
        bounds = analysis.bracket.to_dict() if analysis.job.options.bounds else {}
        errors = analysis.estimate, analysis.relative, analysis.recovered_relative, exact
        state = analysis.solution.solver
        return EnergyError(*errors, solver=state.error if state else None, **bounds)

    @cached_property
    def solver(self) -> Decomposition | None:
        if (state := self._stage.analysis.solution.solver) is None:
            return None
        return Decomposition(int(state.subdomain.max()) + 1, len(state.errors) - 1, state.errors)

    @cached_property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        return tuple(map(self._hot_spot, self._stage.analysis.hot_spots.spots))

    @cached_property
    def max_von_mises(self) -> Peak:
        top, value = self.hot_spots[0], self._stage.analysis.hot_spots.mesh_peak
        return Peak(value, top.at, top.singular, None if top.singular else top.error)

    @cached_property
    def max_displacement(self) -> LargestDisplacement:
        largest = self._stage.analysis.largest_displacement
        return LargestDisplacement(largest.value, pair(largest.at), self._error_of(largest))

    @cached_property
    def heat(self) -> Conducted | None:
        heat = self._stage.analysis.heat
        return conducted(heat, self.model) if heat else None

    @cached_property
    def max_temperature(self) -> Temperature | None:
        heat = self._stage.analysis.heat
        return extreme_temperature(heat, heat.highest) if heat else None

    @cached_property
    def min_temperature(self) -> Temperature | None:
        heat = self._stage.analysis.heat
        return extreme_temperature(heat, heat.lowest) if heat else None

    @cached_property
    def probes(self) -> Mapping[str, Probe]:
        probes, criterion = self._stage.analysis.probes, self._stage.criterion
        if not probes.points:
            return {}
        pollution = [criterion.pollution_at(name) for name in probes.points]
        stress_errors, errors = (probes.local_errors + probes.scales * pollution).tolist()
        szz, von_mises = (probes.component(name).tolist() for name in ("szz", "von_mises"))
        orthotropic = any(each.orthotropic for each in self.model.problem.materials)
        own_axes = [probes.component(name).tolist() for name in OWN_AXES if orthotropic]
        found = {
            name: Probe(
                pair(probes.displacement[k]),
                tuple(probes.stress[k].tolist()),
                szz[k] + 0.0,
                von_mises[k],
                ProbeError(None if probes.two_valued[k] else stress_errors[k], errors[k]),
                material_stress=tuple(each[k] for each in own_axes) or None,
            )
            for k, name in enumerate(probes.points)
        }
        analysis = self._stage.analysis
        return {name: with_temperature(each, analysis, name) for name, each in found.items()}

    @cached_property
    def reactions(self) -> tuple[Resultant, ...]:
        analysis = self._stage.analysis
        problem = analysis.job.problem
        totals = list(resultants_of(analysis.reactions, self.model.supports))
        for contact, found in zip(problem.contacts, self._contacts, strict=True):
            if contact.support is not None:
                own = {
                    k: v for k, v in vars(found).items() if k not in ("force", "name", "resultant")
                }
                totals[contact.support] = replace(totals[contact.support], **own)
        return tuple(
            replace(
                total,
                pieces=tuple(piece_reaction(problem.boundary, *each) for each in pieces) or None,
            )
            for total, pieces in zip(
                totals, reactions_by_piece(problem, analysis.solution), strict=True
            )
        )

    @cached_property
    def contacts(self) -> tuple[ContactResult, ...]:
        return tuple(self._contacts[: len(self.model.contacts)])

    @cached_property
    def _contacts(self) -> list[ContactResult]:
        return contact_results(self.model, self._stage.criterion)

    @cached_property
    def sections(self) -> Mapping[str, Section]:
        return {name: self._section(each) for name, each in self._stage.analysis.sections.items()}

    @cached_property
    def loads(self) -> tuple[Resultant, ...]:
        analysis = self._stage.analysis
        return resultants_of(
            load_resultants(analysis.job.problem, analysis.space), self.model.loads
        )

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        analysis = self._stage.analysis
        notches = analysis.job.notches
        rows = notches.tip.tolist(), notches.exponents.tolist(), analysis.trusted_factors.tolist()
        return tuple(
            Singularity(
                (tip.real, tip.imag),
                pair(exponents),
                None if np.isnan(first) else (first, None if np.isnan(second) else second),
                self._why_no_factors(k) if np.isnan(first) else None,
            )
            for k, (tip, exponents, (first, second)) in enumerate(zip(*rows, strict=True))
        )

    @cached_property
    def quantities(self) -> Mapping[str, QuantityValue]:
        return {name: self._quantity(name) for name in self._stage.analysis.job.problem.quantities}

    @cached_property
    def bounds(self) -> Mapping[str, MethodBound]:
        bracket = self._stage.analysis.bracket
        return {
            name: MethodBound(
                bound.lower, bound.upper, bound.kind, bracket.seconds[name], bound.equilibrated
            )
            for name, bound in bracket.methods.items()
        }

    def _why_no_factors(self, notch: int) -> str:
        job = self._stage.analysis.job
        if job.notches.radius[notch] == 0:
            return why_no_factors(job.problem, job.notches, notch)
        return "the mesh is too coarse there; ask for the factor as a quantity"

    def _hot_spot(self, spot: Spot) -> HotSpot:
        analysis = self._stage.analysis
        boundary = analysis.job.problem.boundary
        return HotSpot(
            spot.value,
            pair(spot.at),
            _spot_error(self._stage, analysis.hot_spots, spot),
            spot.singular,
            boundary.names[boundary.curve[spot.segment]] if spot.segment >= 0 else None,
            float(analysis.job.rough.places.radius[spot.place]) if spot.singular else None,
        )

    def _quantity(self, name: str) -> QuantityValue:
        analysis = self._stage.analysis
        if analysis.heat and analysis.job.problem.quantities[name].is_temperature:
            return temperature_quantity(analysis.heat, name, analysis.features_resolved)
        if extreme := analysis.extremes.get(name):
            uncertainty = (
                None
                if extreme.singular or not analysis.features_resolved
                else self._error_of(extreme)
            )
            return QuantityValue(extreme.value, 0.0, extreme.value, uncertainty, pair(extreme.at))
        linear, interval = analysis.quantities[name], analysis.bracket.quantities.get(name)
        uncertainty = linear.uncertainty if analysis.features_resolved else None
        ends = interval.to_dict() if interval else {}
        return QuantityValue(linear.value, linear.error, linear.corrected, uncertainty, **ends)

    def _section(self, found: SectionEstimate) -> Section:
        pollution = self._stage.criterion.pollution_at(found) * found.scale
        return section_record(found, found.local_errors + pollution)

    def _error_of(self, extreme: Extreme) -> float:
        return extreme.local_error + self._stage.criterion.pollution_at(extreme) * extreme.scale


def section_record(found: Linearisation, errors: Floats) -> Section:
    """`errors` are those of the membrane stress and of the bending stress."""
    of_membrane, of_bending = errors.tolist()
    membrane, bending = map(tuple, found.linearised[:, :3].tolist())
    mean, first, last = found.equivalent.tolist()
    return Section(
        normal=membrane[0] * found.area,
        shear=membrane[2] * found.area,
        moment=bending[0] * found.modulus,
        membrane=membrane,
        bending=bending,
        area=found.area,
        centroid=pair(found.cut.at(np.array(found.centroid))),
        error=SectionError(
            of_membrane * found.area, of_bending * found.modulus, of_membrane, of_bending
        ),
        equivalent=Equivalent(mean, first, last, float(found.equivalent_factors @ errors)),
        hoop=pair(found.linearised[:, 3]) if found.space.physics.depth.revolved else None,
    )


def _spot_error(stage: Stage, spots: HotSpots, spot: Spot) -> float:
    """The local error and the pollution. The highest finite spot also answers for hidden ones."""
    error = spot.local_error
    if spot is spots.finite:
        error = max(error, spots.hidden_rise(stage.analysis.job.options.tolerance))
    return float(error + stage.criterion.pollution_at(spot) * spots.scale(spot))


def _range(stage: Stage) -> StressRange:
    analysis = stage.analysis
    assert isinstance(analysis, RangeAnalysis)

    def peak(spots: HotSpots) -> RangePeak:
        spot = spots.rated
        error = None if spot.singular else _spot_error(stage, spots, spot)
        return RangePeak(
            spot.value, error, pair(spot.at), analysis.mean_at(spots.pointwise.ranked, spot)
        )

    shortest = analysis.shortest_life
    cycles = life_of(shortest[0], peak(shortest[1])) if shortest else None
    return StressRange(peak(analysis.hot_spots), peak(analysis.principal_spots), cycles)


def resultants_of(rows: Floats, statements: Sequence[Load | Support]) -> tuple[Resultant, ...]:
    return tuple(
        Resultant((x, y), moment, each.name)
        for (x, y, moment), each in zip(rows.tolist(), statements, strict=True)
    )


def piece_reaction(boundary: Boundary, segments: Ints, resultant: Floats) -> PieceReaction:
    (fx, fy, moment), (x, y) = resultant.tolist(), pair(EdgeRule.on(boundary, segments).centre)
    name = boundary.names[boundary.curve[segments[boundary.lengths[segments].argmax()]]]
    return PieceReaction(name, (x, y), (fx, fy), moment - (x * fy - y * fx))
