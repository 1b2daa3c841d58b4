"""A linear elastic material, and how the drawing stands for a solid of it.

Stresses are [σxx, σyy, σxy] and strains [εxx, εyy, 2 εxy]. Round an axis both have a fourth
component, that of the hoop direction z. A solid has [xx, yy, zz, xy, yz, xz], with the shear
strains doubled alike.
"""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from cgfem import values
from cgfem.arrays import Floats
from cgfem.errors import InputError
from cgfem.model.fatigue import SNLine
from cgfem.model.fields import Scalar
from cgfem.model.hardening import checked_hardening
from cgfem.model.stress import stress_rotation, von_mises_stress

AXISYMMETRIC, SOLID = "axisymmetric", "solid"
_PLANES = (
    'Add plane = "stress" for a thin part, "strain" for a long one, or "axisymmetric" for a round '
    "one."
)
_ISOTROPIC_SOLIDS = (
    'an orthotropic material needs a plane part, with plane = "stress". For a solid, give one '
    "number for young, and no shear_modulus."
)


class Implied(float):
    """A value that follows from the other keys. Passed on as a keyword, it counts as not given."""


@dataclass(frozen=True)
class Material:
    """Young's modulus, Poisson's ratio, `plane` and the thickness.

    `plane` is "stress", "strain" or "axisymmetric". A solid's material has no `plane` and no
    thickness. In plane stress the thickness may be a function of x and y, and the material may be
    orthotropic: `young` is then [E1, E2], `poisson` is ν12, `shear_modulus` is G12, and axis 1 is
    `angle` degrees anticlockwise from x.

    Weight, spin and mass need a `density`, a temperature needs an `expansion`, the safety
    factor needs a `strength`, and heat needs a `conductivity`. For heat alone, that is enough.
    A fatigue life needs `fatigue`, an S-N line as a dict of `range`, `cycles` and `slope`.
    With `plastic` it yields at its `strength`. `hardening` is then the slope of the yield stress
    against the plastic strain, or a list of [plastic strain, stress].

    >>> ply = Material([140e3, 10e3], 0.3, "stress", shear_modulus=5e3, angle=30)
    """

    young: Any = None
    poisson: Any = None
    plane: Any = None
    thickness: Scalar = 1.0
    _: KW_ONLY
    shear_modulus: Any = None  # E / 2 (1 + ν) unless it is given
    angle: float = 0.0
    density: float | None = None
    expansion: Any = None  # α, or [α1, α2] if orthotropic
    strength: float | None = None
    stress_free_temperature: float = 0.0
    conductivity: float | None = None
    fatigue: Any = None
    hardening: Any = 0.0

    def __post_init__(self) -> None:
        own, conducts_only = vars(self), self._check_given()
        own.update(
            young=_one_or_two(self.young, "young", values.positive),
            poisson=values.number(self.poisson, "poisson"),
            plane=SOLID
            if self.plane in (None, SOLID)
            else values.keyword(self.plane, "plane", ("stress", "strain", AXISYMMETRIC)),
            angle=values.number(self.angle, "angle"),
        )
        if conducts_only:
            own.update(young=Implied(self.young), poisson=Implied(self.poisson))
        if not callable(self.thickness):
            own["thickness"] = values.positive(self.thickness, "thickness")
        if self.expansion is not None:
            own["expansion"] = _one_or_two(self.expansion, "expansion", values.number)
        for key in ("density", "strength", "stress_free_temperature", "conductivity"):
            if (value := own[key]) is not None or key == "stress_free_temperature":
                check = values.positive if key in ("strength", "conductivity") else values.number
                own[key] = check(value, key)
        if self.fatigue is not None:
            own["fatigue"] = SNLine.of(self.fatigue)
        own["hardening"] = checked_hardening(self.hardening, self.strength)
        if self.density is not None and self.density < 0:
            raise InputError(f"density must be 0 or more, not {self.density:g}.")
        self._check_thickness()
        if self.shear_modulus is None or isinstance(self.shear_modulus, Implied):
            self._check_isotropic()
            own["shear_modulus"] = Implied(self.young / (2 * (1 + self.poisson)))
        else:
            own["shear_modulus"] = values.positive(self.shear_modulus, "shear_modulus")
            self._check_orthotropic()

    def _check_given(self) -> bool:
        """Whether it only conducts. Its elastic constants are then stand-ins that nothing loads."""
        own = vars(self)
        elastic = "young", "poisson", "plane", "expansion", "shear_modulus"
        missing = [key for key in elastic if own[key] is None or isinstance(own[key], Implied)]
        if self.conductivity is not None and {*elastic} - {*missing} <= {"plane"}:
            own.update(young=1.0, poisson=0.0, plane=self.plane or "stress")
            return True
        for key in (key for key in elastic[:2] if key in missing):
            raise InputError(f"{key} is missing. Add it.")
        return False

    def for_dimension(self, dimension: int) -> "Material":
        """The material, if it suits a plane part, or a solid. One that only conducts suits both."""
        if dimension == 2:
            if self.plane == SOLID:
                raise InputError(f"plane is missing. {_PLANES}")
            return self
        if self.orthotropic:
            raise InputError(_ISOTROPIC_SOLIDS)
        if self.thickness != 1:
            raise InputError("thickness has no meaning in a solid. Remove it.")
        if self.conducts_only and self.plane == "stress":
            return replace(self, plane=SOLID)
        if self.plane != SOLID:
            raise InputError(f'plane = "{self.plane}" has no meaning in a solid. Remove it.')
        return self

    def _check_thickness(self) -> None:
        if self.revolved and self.thickness != 1:
            raise InputError(
                'thickness has no meaning with plane = "axisymmetric", where the part goes all '
                "round the y axis. Remove it."
            )
        if callable(self.thickness) and self.plane != "stress":
            raise InputError('a thickness that varies needs plane = "stress". Or give a number.')

    def _check_isotropic(self) -> None:
        if isinstance(self.young, tuple):
            raise InputError("young = [E1, E2] needs a shear_modulus too. Add G12 under that key.")
        if self.angle or isinstance(self.expansion, tuple):
            raise InputError(
                f"{'angle' if self.angle else 'expansion = [α1, α2]'} is for an orthotropic "
                "material. Give young = [E1, E2] and shear_modulus, or remove it."
            )
        incompressible_sheet = self.poisson == 0.5 and self.plane == "stress"
        if not (-1 < self.poisson < 0.5 or incompressible_sheet):
            raise InputError(
                f"poisson must lie between -1 and 0.5, not {self.poisson:g}. "
                "For an incompressible material, use 0.4999."
            )

    def _check_orthotropic(self) -> None:
        if self.plane == SOLID:
            raise InputError(_ISOTROPIC_SOLIDS)
        if self.plane != "stress":
            raise InputError(
                f'an orthotropic material needs plane = "stress", not "{self.plane}". For an '
                "isotropic one, give one number for young, and no shear_modulus."
            )
        first, second = self.moduli
        if abs(self.poisson) >= (limit := np.sqrt(first / second)):
            raise InputError(
                f"poisson = {self.poisson:g} makes the moduli not positive definite. It is ν12, "
                f"the contraction along axis 2 under a pull along axis 1, and must lie within "
                f"±√(E1 / E2) = ±{limit:.4g}. Check it, and the order of young = [E1, E2]."
            )

    @property
    def described(self) -> str:
        """Its elastic keys, in a line."""
        if self.conducts_only:
            return f"conductivity {self.conductivity:g}" + f", {AXISYMMETRIC}" * self.revolved
        words = f"young {self.moduli[0]:g}"
        if self.orthotropic:
            words += f" and {self.moduli[1]:g} at {self.angle:g}°, shear {self.shear_modulus:g}"
        words += f", poisson {self.poisson:g}"
        if self.revolved or self.plane == SOLID:
            return words + f", {AXISYMMETRIC}" * self.revolved
        thickness = "varies" if callable(self.thickness) else f"{self.thickness:g}"
        return words + f", plane {self.plane}, thickness {thickness}"

    @property
    def conducts_only(self) -> bool:
        """Whether it was given no elastic constants."""
        return isinstance(self.young, Implied)

    @property
    def dimension(self) -> int:
        return 3 if self.plane == SOLID else 2

    @property
    def revolved(self) -> bool:
        return self.plane == AXISYMMETRIC

    @property
    def orthotropic(self) -> bool:
        return not isinstance(self.shear_modulus, Implied)

    @property
    def moduli(self) -> tuple[float, float]:
        """E1 and E2."""
        return self.young if isinstance(self.young, tuple) else (self.young, self.young)

    @property
    def kolosov(self) -> float:
        """κ of an isotropic material. Locally, a round part is in plane strain."""
        nu = self.poisson
        return (3 - nu) / (1 + nu) if self.plane == "stress" else 3 - 4 * nu

    @property
    def stiffness(self) -> Floats:
        """D, the matrix from strain to stress."""
        if self.orthotropic:
            stiffness = np.linalg.inv(self.compliance)
            return (stiffness + stiffness.T) / 2
        nu, mu, count = self.poisson, self.shear_modulus, 3 + self.revolved
        lame = 2 * mu * nu / (1 - nu if self.plane == "stress" else 1 - 2 * nu)
        if self.plane == SOLID:
            return lame * np.outer(_SOLID_NORMAL, _SOLID_NORMAL) + mu * np.diag(1 + _SOLID_NORMAL)
        return (lame * _VOLUMETRIC + mu * _SHEARING)[:count, :count]

    @property
    def compliance(self) -> Floats:
        """The inverse of `stiffness`. If orthotropic it is Tᵀ S T, with S in its own axes."""
        (first, second), nu, shear = self.moduli, self.poisson, self.shear_modulus
        if self.revolved or self.plane == SOLID:
            normal = _NORMAL if self.revolved else _SOLID_NORMAL
            return np.diag((1 + nu) * (2 - normal)) / first - nu / first * np.outer(normal, normal)
        if self.orthotropic:
            own = [[1 / first, -nu / first, 0], [-nu / first, 1 / second, 0], [0, 0, 1 / shear]]
            return self.to_own_axes.T @ own @ self.to_own_axes
        along, across = (self.kolosov + 1) / 8, (self.kolosov - 3) / 8
        return np.array([[along, across, 0], [across, along, 0], [0, 0, 1]]) / shear

    @property
    def to_own_axes(self) -> Floats:
        """T, the matrix from [σxx, σyy, σxy] to [σ11, σ22, σ12]."""
        return stress_rotation(np.radians(self.angle))

    @property
    def out_of_plane(self) -> Floats:
        """The row that gives σzz from the stress: 0, ν (σxx + σyy), or the hoop stress itself."""
        if self.revolved:
            return np.eye(4)[3]
        return self.poisson * (self.plane == "strain") * _NORMAL[:3]

    @property
    def thermal_stress(self) -> Floats:
        """D α: the stress that a fall of one degree causes, if nothing may move."""
        first, second = np.broadcast_to(self.expansion or 0.0, 2)
        if self.orthotropic:
            return self.stiffness @ self.to_own_axes.T @ [first, second, 0]
        if self.plane == SOLID:
            return self.stiffness @ (first * _SOLID_NORMAL)
        # In plane strain, the held ends turn the expansion along z into ν times as much across.
        strain = first * (1 + self.poisson * (self.plane == "strain")) * _NORMAL
        return self.stiffness @ strain[: 3 + self.revolved]

    def von_mises(self, stress: Floats) -> Floats:
        """The von Mises stress of stresses (..., 3), with σzz in plane strain, but no heat.

        Round an axis the stresses are (..., 4), with the hoop stress last. A solid's are (..., 6).
        """
        stress = np.asarray(stress)
        if self.plane == SOLID:
            in_plane = von_mises_stress(np.moveaxis(stress[..., [0, 1, 3]], -1, 0), stress[..., 2])
            return np.sqrt(in_plane**2 + 3 * stress[..., 4] ** 2 + 3 * stress[..., 5] ** 2)
        return von_mises_stress(np.moveaxis(stress, -1, 0), stress @ self.out_of_plane)


_NORMAL = np.array([1.0, 1, 0, 1])  # which of xx, yy, xy and zz are normal components
_SOLID_NORMAL = np.array([1.0, 1, 1, 0, 0, 0])
_VOLUMETRIC, _SHEARING = np.outer(_NORMAL, _NORMAL), np.diag(1 + _NORMAL)  # D is λ and μ of them


def _one_or_two(value: Any, name: str, check: Any) -> Any:
    """A number, or one for each of the material's axes."""
    if isinstance(value, list | tuple) or np.ndim(value) == 1:
        return tuple(check(each, name) for each in values.items(value, name, 2))
    return check(value, name)
