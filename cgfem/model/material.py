"""An isotropic linear elastic material in plane stress or plane strain."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.geometry import values
from cgfem.model.stress import von_mises_stress


@dataclass(frozen=True)
class Material:
    """Young's modulus, Poisson's ratio, `plane` ("stress" or "strain") and the thickness.

    Weight, spin and mass need a `density`, a temperature needs an `expansion`, the safety
    factor needs a `strength`, and heat needs a `conductivity`.
    """

    young: float
    poisson: float
    plane: str
    thickness: float = 1.0
    _: KW_ONLY
    density: float | None = None
    expansion: float | None = None
    strength: float | None = None
    stress_free_temperature: float = 0.0
    conductivity: float | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            young=values.positive(self.young, "young"),
            poisson=values.number(self.poisson, "poisson"),
            plane=values.keyword(self.plane, "plane", ("stress", "strain")),
            thickness=values.positive(self.thickness, "thickness"),
        )
        for key in ("density", "expansion", "strength", "stress_free_temperature", "conductivity"):
            if (value := vars(self)[key]) is not None or key == "stress_free_temperature":
                check = values.positive if key in ("strength", "conductivity") else values.number
                vars(self)[key] = check(value, key)
        if self.density is not None and self.density < 0:
            raise InputError(f"density must be 0 or more, not {self.density:g}.")
        incompressible_sheet = self.poisson == 0.5 and self.plane == "stress"
        if not (-1 < self.poisson < 0.5 or incompressible_sheet):
            raise InputError(
                f"poisson must lie between -1 and 0.5, not {self.poisson:g}. "
                "For an incompressible material, use 0.4999."
            )

    @property
    def shear_modulus(self) -> float:
        return self.young / (2 * (1 + self.poisson))

    @property
    def kolosov(self) -> float:
        nu = self.poisson
        return 3 - 4 * nu if self.plane == "strain" else (3 - nu) / (1 + nu)

    @property
    def stiffness(self) -> Floats:
        """The matrix from strain [exx, eyy, 2 exy] to stress [sxx, syy, sxy]."""
        nu, mu = self.poisson, self.shear_modulus
        lame = 2 * mu * nu / (1 - 2 * nu if self.plane == "strain" else 1 - nu)
        return np.array([[lame + 2 * mu, lame, 0], [lame, lame + 2 * mu, 0], [0, 0, mu]])

    @property
    def compliance(self) -> Floats:
        """The inverse of `stiffness`."""
        along, across = (self.kolosov + 1) / 8, (self.kolosov - 3) / 8
        return np.array([[along, across, 0], [across, along, 0], [0, 0, 1]]) / self.shear_modulus

    @property
    def szz_ratio(self) -> float:
        """σzz / (σxx + σyy): Poisson's ratio in plane strain, and 0 in plane stress."""
        return self.poisson if self.plane == "strain" else 0.0

    def von_mises(self, stress: Floats) -> Floats:
        """The von Mises stress of stresses (..., 3), with σzz in plane strain, but no heat."""
        stress = np.moveaxis(np.asarray(stress), -1, 0)
        return von_mises_stress(stress, self.szz_ratio * (stress[0] + stress[1]))
