"""The numbers that users read. Each is computed from the last mesh when it is first asked for."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from cgfem.results.records import (
    Conducted,
    ContactResult,
    Decomposition,
    EnergyError,
    HotSpot,
    LargestDisplacement,
    LoadStep,
    MethodBound,
    Peak,
    Probe,
    QuantityValue,
    Resultant,
    Safety,
    Singularity,
    SolidHotSpot,
    StressRange,
    Temperature,
)


class Readings(ABC):
    """The attributes of a `Result` that are also the keys of results.json."""

    @property
    @abstractmethod
    def area(self) -> float:
        """The area of a plane part, or of a solid's surface."""

    @property
    @abstractmethod
    def volume(self) -> float: ...

    @property
    @abstractmethod
    def mass(self) -> float | None:
        """None unless every material has a density."""

    @property
    @abstractmethod
    def strain_energy(self) -> float:
        """½ ∫ ε(u_h) : D ε(u_h) dV, of the whole strain, an initial strain included."""

    @property
    @abstractmethod
    def error(self) -> EnergyError: ...

    @property
    @abstractmethod
    def hot_spots(self) -> tuple[HotSpot | SolidHotSpot, ...]:
        """Up to five, highest first. The highest finite one is always among them."""

    @property
    @abstractmethod
    def max_von_mises(self) -> Peak: ...

    @property
    @abstractmethod
    def max_displacement(self) -> LargestDisplacement: ...

    @property
    @abstractmethod
    def safety(self) -> Safety | None:
        """The safety factor, with its place and its error."""

    @property
    @abstractmethod
    def probes(self) -> Mapping[str, Probe]: ...

    @property
    @abstractmethod
    def quantities(self) -> Mapping[str, QuantityValue]: ...

    @property
    @abstractmethod
    def sections(self) -> Mapping[str, Any]: ...

    @property
    @abstractmethod
    def ranges(self) -> Mapping[str, StressRange]: ...

    @property
    @abstractmethod
    def loads(self) -> tuple[Resultant, ...]:
        """What each load adds up to."""

    @property
    @abstractmethod
    def reactions(self) -> tuple[Resultant, ...]:
        """What each support exerts on the part."""

    @property
    @abstractmethod
    def heat(self) -> Conducted | None:
        """None unless the model has heat. So are the two extremes of the temperature."""

    @property
    @abstractmethod
    def max_temperature(self) -> Temperature | None: ...

    @property
    @abstractmethod
    def min_temperature(self) -> Temperature | None: ...

    @property
    def contacts(self) -> tuple[ContactResult, ...]:
        """For each of the model's `contacts`. A support's contact is in its reaction."""
        return ()

    @property
    def max_plastic_strain(self) -> Peak | None:
        """The highest equivalent plastic strain. None without the option `plastic`."""
        return None

    @property
    def load_curve(self) -> tuple[LoadStep, ...]:
        """With `plastic`, each step of the loading and then of the unloading."""
        return ()

    @property
    def singularities(self) -> tuple[Singularity, ...]:
        """The crack tips and sharp corners of a plane part."""
        return ()

    @property
    def bounds(self) -> Mapping[str, MethodBound]:
        """By method. Empty without the option `bounds`."""
        return {}

    @property
    def solver(self) -> Decomposition | None:
        """None unless the solver is "feti", "bdd" or "feti-dp"."""
        return None
