"""The numbers of a `Result`, as typed records. Their fields are the keys of results.json."""

from dataclasses import dataclass
from typing import Any, Literal

from cgfem.plain_data import optional

Vector = tuple[float, ...]
BoundKind = Literal["strict", "asymptotic", "estimate"]


@dataclass(frozen=True)
class EnergyError:
    """The error of the finite element solution in the energy norm."""

    estimate: float
    relative: float  # the estimate over the energy norm of the stress
    recovered: float  # the relative error of the recovered stress
    exact: float | None = optional()  # the true error, if the case has [exact]
    lower: float | None = optional()  # these three come with `bounds`
    upper: float | None = optional()
    guaranteed: bool | None = optional()
    solver: float | None = optional()  # with domain decomposition: the solver's part of `estimate`
    upper_solver: float | None = optional()  # with that and `bounds`: their sum bounds `upper`
    upper_mesh: float | None = optional()


@dataclass(frozen=True)
class Decomposition:
    """What FETI, BDD or FETI-DP did on the last mesh."""

    subdomains: int
    iterations: int
    errors: tuple[float, ...]  # the solver's, in the energy norm: at the start and each iteration


@dataclass(frozen=True)
class HotSpot:
    """A local maximum of the von Mises stress, or the mean within `radius` of a singular place."""

    value: float
    at: Vector
    error: float
    singular: bool
    edge: str | None  # the name of the curve that it is on; None inside the material
    radius: float | None = optional()


@dataclass(frozen=True)
class SolidHotSpot:
    """A `HotSpot` of a solid. A singular edge is one, with the highest mean along it."""

    value: float
    at: Vector
    error: float
    singular: bool
    face: str | None  # as `cgfem check` names it; None inside the material
    radius: float | None = optional()

    @property
    def edge(self) -> str | None:
        return self.face


@dataclass(frozen=True)
class Peak:
    """The highest hot spot, or plastic strain. If singular, `value` is only this mesh's."""

    value: float
    at: Vector
    singular: bool
    error: float | None


@dataclass(frozen=True)
class Safety:
    """The least strength over stress. If `singular` it is from a mean, and has no known error."""

    value: float
    error: float | None
    at: Vector
    singular: bool


@dataclass(frozen=True)
class RangePeak:
    """The highest finite value of a measure of the change, and that of the mean stress there."""

    value: float
    error: float | None  # None if the change only rises towards singular places
    at: Vector
    mean: float


@dataclass(frozen=True)
class Life:
    value: float
    error: float | None


@dataclass(frozen=True)
class StressRange:
    """The change of the stress from one load case to another."""

    von_mises: RangePeak
    principal: RangePeak  # the largest principal stress in size
    cycles: Life | None = optional()  # if a material has an S-N line, and its stress changes


@dataclass(frozen=True)
class LargestDisplacement:
    value: float
    at: Vector
    error: float


@dataclass(frozen=True)
class LoadStep:
    """A factor on the loads, and how far the point that moves most has then moved on its way."""

    factor: float
    displacement: float


@dataclass(frozen=True)
class ProbeError:
    """How far any one component may be off. The stress has no error where it has no one value."""

    stress: float | None
    displacement: float
    temperature: float | None = optional()


@dataclass(frozen=True)
class Probe:
    displacement: Vector
    stress: Vector  # sxx, syy, sxy; in a solid sxx, syy, szz, sxy, syz, sxz
    szz: float
    von_mises: float
    error: ProbeError
    material_stress: tuple[float, ...] | None = optional()  # s11, s22, s12, if orthotropic
    temperature: float | None = optional()
    plastic_strain: float | None = optional()  # with `plastic`


@dataclass(frozen=True)
class Temperature:
    """The highest or the lowest in the part."""

    value: float
    at: Vector
    error: float


@dataclass(frozen=True)
class HeatFlow:
    """The heat that one `Heat` statement puts into the part, in a unit of time."""

    flow: float
    name: str | None = optional()


@dataclass(frozen=True)
class Conducted:
    """The solution of steady conduction. It is on the same mesh as the stress."""

    order: int
    dofs: int
    error: float  # of the flux, relative, in the energy norm
    flows: tuple[HeatFlow, ...]
    alone: bool  # nothing strains the part, so every stress and displacement is 0


@dataclass(frozen=True)
class PieceReaction:
    """What one hole or edge of a support exerts on the part. The moment is about its centre."""

    edge: str  # the name of its curve, or of a solid's face
    at: Vector  # its centre
    force: Vector
    moment: Any  # a number, and in a solid a vector


@dataclass(frozen=True)
class Resultant:
    """What a load or a support exerts on the part. The moment is about the origin."""

    force: Vector
    moment: Any  # a number, and in a solid a vector
    name: str | None = optional()
    pieces: tuple[PieceReaction, ...] | None = optional()  # of a support that has several
    length: float | None = optional()  # these are those of a `ContactResult`, with `contact`
    max_pressure: float | None = optional()
    max_pressure_at: Vector | None = optional()
    max_pressure_error: float | None = optional()


@dataclass(frozen=True)
class ContactResult:
    """The integral of a contact's pressure, how much of it touches, and its highest pressure."""

    force: float
    length: float
    max_pressure: float
    max_pressure_at: Vector | None  # None if nothing touches
    max_pressure_error: float | None  # None if the pressure is infinite at a corner
    resultant: Vector  # the force on the first of its two sides
    name: str | None = optional()


@dataclass(frozen=True)
class SectionError:
    """How far each of a section's numbers may be off."""

    force: float
    moment: float
    membrane: float
    bending: float


@dataclass(frozen=True)
class Equivalent:
    """Von Mises of the membrane stress, and of membrane plus bending at the cut's two surfaces."""

    membrane: float
    first: float
    last: float
    error: float


@dataclass(frozen=True)
class Section:
    """The forces across a cut, and its linearised stress as σnn, σtt and σnt."""

    normal: float
    shear: float
    moment: float  # about the centroid
    membrane: Vector
    bending: Vector  # where the cut leaves the material
    area: float
    centroid: Vector
    error: SectionError
    equivalent: Equivalent
    hoop: Vector | None = optional()  # round an axis: the membrane and bending parts of szz


@dataclass(frozen=True)
class SolidSectionError:
    """How far any one component may be off."""

    force: float
    moment: float


@dataclass(frozen=True)
class SolidSection:
    """What the material that a plane's normal points to exerts on the rest."""

    area: float
    centroid: Vector
    force: Vector
    moment: Vector  # about the centroid
    error: SolidSectionError


@dataclass(frozen=True)
class Singularity:
    """A crack tip or a free re-entrant corner. A factor that cannot be trusted is None."""

    at: Vector
    exponents: Vector
    K: tuple[float, float | None] | None
    reason: str | None = optional()  # why K is None


@dataclass(frozen=True)
class QuantityValue:
    """The truth is within `uncertainty` of `corrected`, which is `value` + `error`."""

    value: float
    error: float
    corrected: float
    uncertainty: float | None  # None at a singular place, or on a mesh too coarse to tell
    at: Vector | None = optional()  # of an extreme
    lower: float | None = optional()  # these three come with `bounds`
    upper: float | None = optional()
    kind: BoundKind | None = optional()


@dataclass(frozen=True)
class MethodBound:
    """One method's bound of the error in the energy norm."""

    lower: float | None = optional()
    upper: float | None = optional()
    kind: BoundKind = "strict"
    seconds: float = 0.0
    equilibrated: str | None = optional()  # the solution that its admissible stress comes from
