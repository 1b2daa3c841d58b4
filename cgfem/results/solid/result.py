"""The result of a solid: its fields at any point, and its warnings."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.estimate.solid.components import FLUXES, total_stress
from cgfem.model.statements import SOLID_COMPONENTS, TEMPERATURE
from cgfem.results.picture import Trace
from cgfem.results.solid.numbers import Numbers
from cgfem.results.solid.picture import SolidPicture, take_pictures
from cgfem.results.solid.remarks import not_converged, range_warnings, warnings_for
from cgfem.studies.load_cases import Stage

_OF_HEAT = TEMPERATURE, "flux", *FLUXES


class SolidResult(Numbers):
    def _own_warnings(self) -> list[str]:
        return list(warnings_for(self.model, self._stage, self))

    def _range_warnings(self, name: str, stage: Stage) -> tuple[list[str], list[str]]:
        return not_converged(stage), list(range_warnings(stage.analysis, self.ranges[name]))

    def stress(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 3) points -> (n, 6) of sxx, syy, szz, sxy, syz and sxz, with NaN outside the part."""
        samples, found, out = self._find(points, 6)
        field = self._analysis.stress
        out.reshape(-1, 6)[found] = total_stress(
            field.problem, samples, field.at(samples, recovered)
        ).T
        return out

    def displacement(self, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 3) points -> (n, 3) of ux, uy and uz, with NaN outside the part."""
        samples, found, out = self._find(points, 3)
        out.reshape(-1, 3)[found] = self._analysis.stress.at(samples, recovered)[:3].T
        return out

    def evaluate(self, name: str, points: ArrayLike, recovered: bool = True) -> Floats:
        """(n, 3) points -> (n,) of one component, with NaN outside the part.

        It is displacement, ux, uy or uz; one of the six stresses or strains, such as syz or eyz; or
        s1, s2, s3, von_mises or tresca. With heat, there are also temperature, the flux (qx, qy,
        qz), and its size, flux.
        """
        name = values.keyword(name, "the component", (*SOLID_COMPONENTS, *_OF_HEAT))
        samples, found, out = self._find(points, 1)
        field = self._analysis.heat if name in _OF_HEAT else self._analysis.stress
        if field is None:
            raise InputError(f"{name} comes from heat conduction. Give the model some heat.")
        out.reshape(-1)[found] = field.values(name, samples, recovered)
        return out[..., 0]

    def picture(self, triangles: int = 200_000) -> SolidPicture:
        """The recovered fields on about that many triangles of the surface at most."""
        return pictures_of([self], triangles)[0]

    def trace(self) -> Trace:
        raise InputError(
            "trace follows a plane part's outline. For a solid's surface, use picture."
        )


def pictures_of(results: Sequence[Any], triangles: int) -> list[SolidPicture]:
    """Of several load cases of one solid, all on the same points."""
    return take_pictures([each._analysis for each in results], triangles)
