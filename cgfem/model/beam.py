"""The forces in a beam, on a cross-section whose outward normal is +z."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from cgfem import values
from cgfem.errors import InputError

BEAM_TOLERANCE = 1e-3  # of a cross-section, unless another is given
MOMENTS = "moment_x", "moment_y", "torque"  # among the forces


@dataclass(frozen=True)
class BeamForces:
    """Moments are right-handed, about the centroid. Shears act through the shear centre."""

    normal: float = 0.0  # ∫ σ dA
    shear_x: float = 0.0  # ∫ τx dA
    shear_y: float = 0.0  # ∫ τy dA
    moment_x: float = 0.0  # ∫ σ y dA
    moment_y: float = 0.0  # -∫ σ x dA
    torque: float = 0.0  # ∫ (x τy - y τx) dA, about the shear centre

    @classmethod
    def of(cls, given: Any) -> "BeamForces":
        """From a table of any of them."""
        if not isinstance(given, Mapping):
            raise InputError(
                f'give the forces by name, as in {{"torque": 10}}, not {values.brief(given)}.'
            )
        names, found = [each.name for each in fields(cls)], {}
        for key, value in given.items():
            if (name := values.keyword(key, "a force", names)) in found:
                raise InputError(f"{name} is given twice. Keep one of the two.")
            found[name] = values.number(value, name)
        return cls(**found)

    @property
    def given(self) -> dict[str, float]:
        """Those that are not zero."""
        return {name: value for name, value in vars(self).items() if value}

    @property
    def cause_shear(self) -> bool:
        return bool(self.shear_x or self.shear_y or self.torque)
