"""The result of an elastoplastic part, under its loads and after they are taken off."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cgfem import values
from cgfem.arrays import Floats
from cgfem.digits import plus_minus
from cgfem.fem.inelastic.history import Sampled
from cgfem.fem.plane.pieces import reactions_by_piece
from cgfem.fem.reactions import load_resultants, reactions
from cgfem.mesh.locate import locate_nearest
from cgfem.mesh.quadrature import Samples
from cgfem.model.statements import COMPONENTS, PLASTIC_STRAIN
from cgfem.results.limit_load import point_patches
from cgfem.results.phrases import location, percent
from cgfem.results.picture import Picture, Trace
from cgfem.results.plane.design_warnings import deflection_warnings
from cgfem.results.plane.numbers import Numbers, piece_reaction, resultants_of, section_record
from cgfem.results.plane.sampling import Fields, lattice_on, plain_picture, trace_of
from cgfem.results.records import (
    EnergyError,
    HotSpot,
    LargestDisplacement,
    LoadStep,
    MethodBound,
    Peak,
    Probe,
    ProbeError,
    QuantityValue,
    Resultant,
    Section,
    Singularity,
)
from cgfem.studies.load_cases import Stage
from cgfem.studies.plane.plastic.quantities import PlasticSection, measured, singular_means
from cgfem.studies.plane.plastic.readings import PlasticAnalysis, State, values_of
from cgfem.studies.plane.plastic.study import PlasticVerdict
from cgfem.values import spot

_MOST_SPOTS = 5
_SMALL_STRAIN, _OF_AREA = 0.05, 0.01


class PlasticResult(Numbers):
    """It has no safety factor and no intensity factors, which are for elastic parts."""

    _is_unloaded: ClassVar[bool] = False
    safety = solver = heat = max_temperature = min_temperature = None  # type: ignore[assignment]
    contacts = ()  # type: ignore[assignment]

    @cached_property
    def max_plastic_strain(self) -> Peak:
        found = self._state.plastic_strain
        return Peak(
            found.value, spot(found.at), found.singular, None if found.singular else found.error
        )

    @cached_property
    def unloaded(self) -> "PlasticResult | None":
        model = self.model.in_case(self.governing) if self.governing else self.model
        return UnloadedResult(model, replace(self._stage, cases={}, governing=None, further={}))

    @cached_property
    def load_curve(self) -> tuple[LoadStep, ...]:
        path, at = self._analysis.paths.best, self._state.displacement.at
        samples = locate_nearest(self._analysis.space.mesh, at[None])[0]
        moved = np.hstack(
            [
                self._analysis.paths.histories[0].field(k, samples)[:2]
                for k in range(len(path.equilibria))
            ]
        )
        farthest = moved[:, np.linalg.norm(moved, axis=0).argmax()]
        along = farthest @ moved / (np.linalg.norm(farthest) or 1.0)
        return tuple(
            LoadStep(each.factor, float(u)) for each, u in zip(path.equilibria, along, strict=True)
        )

    @cached_property
    def strain_energy(self) -> float:
        return float(self._state.energies[0].sum() / 2)

    @cached_property
    def error(self) -> EnergyError:
        relative = float(np.linalg.norm(self._element_errors))
        return EnergyError(float(np.sqrt(self._state.energies[1].sum())), relative, relative)

    @cached_property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        """The highest finite stress, and the means at the singular places."""
        peak, places = self._state.stress, self._analysis.job.rough.places
        finite = HotSpot(peak.value, spot(peak.at), peak.error, False, self._edge_at(peak.at))
        means, errors = singular_means(self._state)
        singular = [
            HotSpot(
                float(means[k]),
                spot(at),
                float(errors[k]),
                True,
                self._edge_at(at),
                float(places.radius[k]),
            )
            for k in np.argsort(-means)[: _MOST_SPOTS - 1]
            for at in [places.points[k]]
        ]
        return tuple(
            sorted([finite, *singular], key=lambda each: -each.value * (1 - 1e-6 * each.singular))
        )

    @cached_property
    def max_von_mises(self) -> Peak:
        top = self.hot_spots[0]
        if not top.singular:
            return Peak(top.value, top.at, False, top.error)
        return Peak(float(self._state.everywhere("von_mises")[0].max()), top.at, True, None)

    @cached_property
    def max_displacement(self) -> LargestDisplacement:
        largest = self._state.displacement
        return LargestDisplacement(largest.value, spot(largest.at), largest.error)

    @cached_property
    def probes(self) -> Mapping[str, Probe]:
        found = {}
        for name, (_, state, moved, stressed) in self._state.probes.items():
            sxx, syy, szz, sxy, _, _ = stress = state.stress.tolist()
            s = self._analysis.paths.best.body.law.split(np.array([stress]))[0]
            found[name] = Probe(
                spot(state.field[:2]), (sxx, syy, sxy), szz, float(np.linalg.norm(s)),
                ProbeError(stressed, moved), plastic_strain=float(state.plastic_strain),
            )  # fmt: skip
        return found

    @cached_property
    def loads(self) -> tuple[Resultant, ...]:
        factor = 0.0 if self._is_unloaded else self._analysis.paths.top
        totals = load_resultants(self._analysis.job.problem, self._analysis.space)
        return resultants_of(factor * totals + 0.0, self.model.loads)

    @cached_property
    def reactions(self) -> tuple[Resultant, ...]:
        problem, solution = self._analysis.job.problem, self._state.solution
        totals = resultants_of(reactions(problem, solution), self.model.supports)
        return tuple(
            replace(
                total,
                pieces=tuple(piece_reaction(problem.boundary, *each) for each in pieces) or None,
            )
            for total, pieces in zip(totals, reactions_by_piece(problem, solution), strict=True)
        )

    @cached_property
    def quantities(self) -> Mapping[str, QuantityValue]:
        measures, found = self._analysis.job.problem.quantities, {}
        for name, measure in measures.items():
            value, error, at = measured(self._state, measure)
            found[name] = QuantityValue(value, 0.0, value, error, None if at is None else spot(at))
        return found

    @cached_property
    def sections(self) -> Mapping[str, Section]:
        cuts = self._analysis.job.problem.sections
        found = {name: PlasticSection(self._state, cut) for name, cut in cuts.items()}
        return {name: section_record(each, each.errors) for name, each in found.items()}

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        return ()

    @cached_property
    def bounds(self) -> Mapping[str, MethodBound]:
        return {}

    def stress(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n, 3) of sxx, syy and sxy. Nothing is recovered beyond yield."""
        samples, found, out = self._find(points, 3)
        out.reshape(-1, 3)[found] = self._state.at(samples).stress[:, [0, 1, 3]]
        return out

    def displacement(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n, 2) of ux and uy, with NaN outside the part."""
        samples, found, out = self._find(points, 2)
        out.reshape(-1, 2)[found] = self._state.at(samples).field[:2].T
        return out

    def evaluate(self, name: str, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n,) of an elastic result's components, or of plastic_strain."""
        name = values.keyword(name, "the component", (*COMPONENTS, PLASTIC_STRAIN))
        samples, found, out = self._find(points, 1)
        out.reshape(-1)[found] = values_of(
            name, self._analysis.job.problem, samples, self._state.at(samples)
        )
        return out[..., 0]

    def picture(self, triangles: int = 200_000) -> Picture:
        """The fields on about that many triangles at most. It holds the unloaded part's too."""
        analysis = self._analysis
        lattice = samples, _, used = lattice_on(analysis.space.mesh, triangles)
        loaded, unloaded = (
            replace(
                plain_picture(
                    analysis.space, lattice, self._fields(samples, each), self._element_errors
                ),
                plastic_strain=each.plastic_strain[used],
            )
            for each in analysis.paths.histories[0].at(samples)
        )
        return unloaded if self._is_unloaded else replace(loaded, unloaded=unloaded)

    def trace(self) -> Trace:
        return trace_of(self._analysis.space, lambda at: self._fields(at, self._state.at(at)))

    def _fields(self, samples: Samples, state: Sampled) -> Fields:
        equivalent = values_of("von_mises", self._analysis.job.problem, samples, state)
        return state.field[:2].T, state.stress[:, [0, 1, 3]], equivalent, state.stress[:, 2]

    @property
    def _analysis(self) -> PlasticAnalysis:
        return self._stage.analysis

    @property
    def _state(self) -> State:
        return self._analysis.states[self._is_unloaded]

    @cached_property
    def _element_errors(self) -> Floats:
        """Relative to the stress under load, since little or none may be left after it."""
        energy = self._analysis.states[0].energies[0].sum()
        return np.sqrt(
            self._state.energies[1] / max(energy, self._analysis.paths.best.least_energy)
        )

    def _edge_at(self, at: Floats) -> str | None:
        boundary = self._analysis.job.problem.boundary
        segment, _, distance = boundary.nearest(at)
        return (
            boundary.names[boundary.curve[segment]] if distance < 1e-7 * boundary.diagonal else None
        )

    def _own_warnings(self) -> list[str]:
        found = [*self._not_converged(), *self._of_strain()]
        found += deflection_warnings(self._analysis, self.max_displacement)  # type: ignore[arg-type]
        return [*found, *self.model.warnings]

    def _range_warnings(self, name: str, stage: Stage) -> tuple[list[str], list[str]]:
        return [], []

    def _not_converged(self) -> Iterator[str]:
        verdict: PlasticVerdict = self._stage.criterion
        options, top = self.options, self._analysis.paths.top
        reached = f"These results are for {top:.3g} times the loads."
        if verdict.overloaded and (limit := verdict.limit):
            where = "above" if limit.factor + limit.error < 1 else "within the error of"
            yield (
                f"The loads are {where} the limit load: the part collapses at "
                f"{plus_minus(limit.factor, limit.error)} times them. {reached} Lower the loads."
            )
        elif not verdict.converged:
            advice = f"Loosen the tolerance, or raise `max_dofs` (now {options.max_dofs:,})."
            if self._stage.mishap:
                advice = (
                    f"The run {self._stage.mishap}, and these are the last finished mesh's results."
                )
            elif options.level is not None:
                advice = (
                    f"The grid is fixed at level {options.level}: raise `level`, or leave it out."
                )
            elif verdict.stalled:
                advice = (
                    "Refining stopped helping. Close to the limit load, and without hardening, the "
                    "strain gathers in ever thinner bands: give the material its hardening, or "
                    "loosen the tolerance."
                )
            if verdict.short:
                advice += f" Newton's method did not reach the full load. {reached}"
            yield f"The tolerance of {percent(options.tolerance)} is not met. {advice}"

    def _of_strain(self) -> Iterator[str]:
        peak, analysis = self.max_plastic_strain, self._analysis
        problem, interior = analysis.job.problem, analysis.space.cell_quadrature
        at = location(peak.at, problem.boundary.diagonal)
        patches = point_patches(self.model, problem) if peak.value else ()
        if label := next(
            (k for k, middle, reach in patches if np.linalg.norm(peak.at - middle) < reach), None
        ):
            yield (
                f"The plastic strain is highest in the small patch under {label}, which is at a "
                "point. That depends on its `width`, and says nothing about the rest of the part. "
                "Give it the real bearing's width, or spread it over an edge."
            )
        elif peak.singular:
            yield (
                f"The plastic strain is highest at the singular place at {at}, where it grows "
                "without end as the cells shrink. Its value there means nothing: round the corner, "
                "or judge the part by its limit load."
            )
        inside = self._state.everywhere(PLASTIC_STRAIN)[0, : len(interior)]
        widely = interior.weights @ (inside > _SMALL_STRAIN) > _OF_AREA * interior.weights.sum()
        if widely or (peak.value > _SMALL_STRAIN and not peak.singular):
            yield (
                f"The plastic strain passes {_SMALL_STRAIN:.0%}, which is beyond the theory of "
                "small strains: the part's change of shape, such as necking, is not modelled."
            )


class UnloadedResult(PlasticResult):
    """The residual stress and the permanent set."""

    _is_unloaded = True
    unloaded = None
    load_curve = ()

    def _own_warnings(self) -> list[str]:
        return list(self._not_converged())
