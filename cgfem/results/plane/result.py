"""The result of a plane or a round part: its fields at any point, and its warnings."""

from numpy.typing import ArrayLike

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.estimate.plane.points.components import component, total_stress
from cgfem.fem.fields import evaluate
from cgfem.mesh.quadrature import Samples
from cgfem.model.problem import Problem
from cgfem.model.statements import COMPONENTS, HEAT_COMPONENTS, PLASTIC_STRAIN
from cgfem.physics.elasticity import DISPLACEMENT
from cgfem.results.picture import ContactTrace, Picture, Trace
from cgfem.results.plane.contact_results import contact_traces
from cgfem.results.plane.design_warnings import range_warnings
from cgfem.results.plane.numbers import Numbers
from cgfem.results.plane.remarks import not_converged, warnings_for
from cgfem.results.plane.sampling import take_picture, take_trace
from cgfem.studies.load_cases import Stage


class PlaneResult(Numbers):
    def _own_warnings(self) -> list[str]:
        return warnings_for(self.model, self._stage, self)

    def _range_warnings(self, name: str, stage: Stage) -> tuple[list[str], list[str]]:
        return not_converged(stage), list(range_warnings(stage, self.ranges[name]))

    def stress(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n, 3) of sxx, syy and sxy, with NaN outside the part."""
        samples, found, out = self._find(points, 3)
        field = self._field(samples, recovered)
        out.reshape(-1, 3)[found] = total_stress(self._problem, samples, field)[:3].T
        return out

    def displacement(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n, 2) of ux and uy, with NaN outside the part."""
        samples, found, out = self._find(points, 2)
        out.reshape(-1, 2)[found] = self._field(samples, recovered)[DISPLACEMENT].T
        return out

    def evaluate(self, name: str, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 2) points -> (n,) of one component, with NaN outside the part.

        It is one of ux, uy, displacement, sxx, syy, sxy, szz, s1, s2, von_mises, tresca, exx, eyy
        and exy; or s11, s22 and s12 in the material's axes. With heat, there are also temperature,
        the flux (qx, qy), and its size, flux.
        """
        if name == PLASTIC_STRAIN:
            raise InputError(f"{name} comes from an elastoplastic analysis. Set plastic = true.")
        name = values.keyword(name, "the component", (*COMPONENTS, *HEAT_COMPONENTS))
        samples, found, out = self._find(points, 1)
        if name in HEAT_COMPONENTS:
            if (heat := self._stage.analysis.heat) is None:
                raise InputError(f"{name} comes from heat conduction. Give the model some heat.")
            out.reshape(-1)[found] = heat.field.values(name, samples, recovered)
            return out[..., 0]
        field = self._field(samples, recovered)
        out.reshape(-1)[found] = component(name, self._problem, samples, field)
        return out[..., 0]

    def picture(self, triangles: int = 200_000) -> Picture:
        """The recovered fields on about that many triangles at most, or two to an element."""
        return take_picture(self._stage.analysis, triangles)

    def trace(self) -> Trace:
        """The recovered fields along the boundary."""
        return take_trace(self._stage.analysis)

    def contact_traces(self) -> dict[str, ContactTrace]:
        """The pressure along each contact, under a label such as "contact 1" or "support pin"."""
        return contact_traces(self.model, self._stage.analysis)

    @property
    def _problem(self) -> Problem:
        """With load cases, the governing one's."""
        return self._stage.analysis.job.problem

    def _field(self, samples: Samples, recovered: bool) -> Floats:
        analysis = self._stage.analysis
        if recovered:
            return analysis.shown.at(samples)
        return evaluate(analysis.space, analysis.solution.coefficients, samples)
