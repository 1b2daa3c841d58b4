"""The studies, by name. Listing them imports none."""

from dataclasses import dataclass
from importlib import import_module

from cgfem import values
from cgfem.errors import InputError
from cgfem.reproduce.findings import Effort, Findings

THESIS = "E. Nadal's doctoral thesis on the Cartesian grid finite element method"
BOUNDS = "the papers on the flux-free method, EET, SPET, EESPT and STARFLEET"
FLUX_FREE = "Cottereau, Díez and Huerta on strict bounds by the flux-free method"
PLED = "Pled, Chamoin and Ladevèze on the techniques for constructing admissible stress fields"
STARFLEET = "Rey, Gosselet and Rey on the strong prolongation equation"
DECOMPOSITION = "Parret-Fréaud, Rey, Gosselet and Rey on admissible stress in domain decomposition"


@dataclass(frozen=True)
class Study:
    name: str  # of its file in studies/, with hyphens for underscores
    title: str
    sections: str
    source: str = THESIS

    def run(self, effort: Effort) -> Findings:
        return import_module(f"cgfem.reproduce.studies.{self.name.replace('-', '_')}").run(effort)


STUDIES = (
    Study("cost", "What sharing, the ordering and the starting vector save", "section 2.7"),
    Study("boundaries", "Approximate boundaries and plain multipliers", "sections 2.3.7 and 2.5"),
    Study("effectivity", "Convergence, and the effectivity of the error estimate", "section 3.5"),
    Study("recoveries", "Five recoveries of the stress, compared", "section 3.5"),
    Study("quantities", "The error in quantities of interest", "section 4.5"),
    Study("recovered-error", "The error of the recovered field, and stopping on it", "section 6.4"),
    Study("optimisation", "The lightest pipe and the lightest dam", "section 7.3"),
    Study("upper-bounds", "The upper bounds FUB, FER and RL", "section 5.4"),
    Study("quantity-bounds", "Bounds of quantities of interest", "section 4.5"),
    Study("bound-methods", "Every bound's sharpness and cost", "numerical results", BOUNDS),
    Study("equilibration", "Each method on the solution it bounds", "numerical results", BOUNDS),
    Study(
        "flux-free",
        "Accumulation, and meshes adapted by the bound",
        "sections 4.3 and 5",
        FLUX_FREE,
    ),
    Study("weight-sensor", "EET, SPET and EESPT, triangle by triangle", "section 5.1", PLED),
    Study("starfleet", "The dual approach, thin triangles and a crack", "section 6", STARFLEET),
    Study("domain-decomposition", "Estimates from subdomains", "sections 3 to 6", DECOMPOSITION),
)


def select(name: str) -> tuple[Study, ...]:
    """The study of this name, or all of them."""
    chosen = tuple(study for study in STUDIES if name.lower() in ("all", study.name))
    if not chosen:
        hint = values.suggestion(name, ["all", *(study.name for study in STUDIES)])
        raise InputError(f"There is no study {name!r}. {hint}")
    return chosen
