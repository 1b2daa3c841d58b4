"""Statics with contact. The matrix depends on the loads, so each load case factors its own."""

from dataclasses import dataclass, replace
from functools import cached_property

from cgfem.estimate.plane.contact.corners import with_edges
from cgfem.estimate.plane.contact.pressure import ContactPressures
from cgfem.estimate.plane.contact.tips import with_face_pressure
from cgfem.estimate.plane.contact.zones import ContactZones
from cgfem.estimate.plane.superposition import Superposition
from cgfem.fem.factorisation import factorise
from cgfem.fem.plane.contact.landing import settle_landed
from cgfem.fem.plane.contact.structure import ContactSystem
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.fem.structure import Structure
from cgfem.fem.system import System
from cgfem.recovery.plane.corners import Corners
from cgfem.recovery.plane.intensity import intensities
from cgfem.solvers.blocks import Inverse
from cgfem.studies.plane.analysis import Analysis
from cgfem.studies.plane.balance import check_cases
from cgfem.studies.plane.job import Job
from cgfem.studies.plane.static import Static, adjoints_of


class Contact(Static):
    """Once it is known what touches, each load case is a static one with more supports."""

    def check_held(self, space: Space) -> None:
        self.structure(space)

    def structure(self, space: Space, coarser: Solution | None = None) -> ContactSystem:
        # Iterations differ only along the contact, so all other subtrees' complements are kept.
        store, fronts = self.store, replace(self.store.fronts, spacing=1.0)

        def inverse(system: System) -> Inverse:
            store.trim()
            return factorise(system, self.options.solver, fronts).inverse

        contacts = ContactSystem.of(self.job.problem, space, store.cells, inverse)
        if coarser is None and contacts.system.floating:
            check_cases(
                self.job, space, contacts.system.dirichlet, contacts.system.floating, contacts
            )
        return contacts

    def analyse(
        self,
        job: Job,
        structure: ContactSystem,
        like: Analysis | None = None,
        shared: Superposition | None = None,
    ) -> tuple[Analysis, Structure]:
        """Find what touches by Newton's method, starting from what touched in `like`."""
        tangent, solution = settle_landed(job.problem, structure, like.solution if like else None)
        zones, adjoints = ContactZones(solution), adjoints_of(job, tangent)
        factors = with_face_pressure(
            intensities(job.problem, job.notches, solution), job.notches, zones
        )
        job = job.with_touching(job.features.contact_corners.touching(zones))
        static = self.assess(job, adjoints, solution, factors=factors)
        errors = static.squared_errors + zones.squared_errors
        return ContactAnalysis(
            job, solution, factors, static.recovered, static.shown, errors, adjoints, touching=zones
        ), tangent


@dataclass(frozen=True, eq=False, kw_only=True)
class ContactAnalysis(Analysis):
    """An analysis whose errors include those of the contact conditions."""

    touching: ContactZones

    @property
    def zones(self) -> list[ContactZones]:
        return [self.touching]

    @property
    def contact_failed(self) -> bool:
        return not self.touching.solution.settled

    @property
    def past_refining(self) -> bool:
        """Round-off ends the run only once the mesh's own error is smaller.

        On a coarse mesh a contact may rest on one sliver, whose round-off a finer mesh removes.
        """
        rough = self.relative > max(self.job.options.tolerance, self.solution.round_off)
        return self.contact_failed or (self.lost_to_round_off and not rough)

    @cached_property
    def rough_points(self) -> Corners:
        return with_edges(self.job.corners, self.touching)

    @cached_property
    def pressures(self) -> ContactPressures:
        corners = self.job.features.contact_corners
        unbounded = corners.contact[corners.touching(self.touching) & corners.unbounded]
        return ContactPressures(self.touching, self.pointwise, self.hot_spots, unbounded)
