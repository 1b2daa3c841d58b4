"""What goes with what. The refusals, the manual's table and a test of every pair come from here.

A feature is an option or something that a model states. Any two features work together unless
`REFUSED` lists the pair, and then they are refused by name.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from cgfem.adapt.options import DECOMPOSED, Options
from cgfem.bounds.results import BEST
from cgfem.errors import InputError
from cgfem.model.problem import Problem


@dataclass(frozen=True)
class Feature:
    name: str  # as the manual has it
    # The words that a model or its options use it by, for a message; false if they do not.
    used: Callable[[Problem, Options], str | bool | None]


class Refusal(NamedTuple):
    first: Feature
    second: Feature
    reason: str
    fix: str

    def error(self, one: object, other: object) -> InputError:
        """Given the words that each feature is used by."""
        return InputError(f"{one} does not go with {other}. {self.reason}. {self.fix}.")


def _plane(kind: str) -> Feature:
    words = f'plane = "{kind}"'
    return Feature(
        f"`{words}`", lambda problem, _: any(m.plane == kind for m in problem.materials) and words
    )


def _option(name: str, default: object) -> Callable[[Problem, Options], str | bool]:
    return lambda _, options: (value := vars(options)[name]) != default and f'{name} = "{value}"'


def _solver(*names: str) -> Callable[[Problem, Options], str | bool]:
    return lambda _, options: options.solver in names and f'solver = "{options.solver}"'


def _named_bounds(_: Problem, options: Options) -> str | None:
    return next((f'the bound "{name}"' for name in options.bounds if name != BEST), None)


def _linear_quantity(problem: Problem, _: Options) -> str | None:
    linear = (name for name, each in problem.quantities.items() if not each.is_extreme)
    return next((f"the quantity {name!r}" for name in linear), None)


def _of_a_part(problem: Problem, _: Options) -> str | None:
    stated = {
        "[[support]]": problem.support_count,
        "[[load]]": problem.load_count,
        "[[heat]]": problem.heat,
        "[[contact]]": problem.contacts,
        "[probes]": problem.probes,
        "[quantities]": problem.quantities,
        "[cases]": problem.cases,
        "[sections]": problem.sections,
        "[exact]": problem.exact_stress,
    }
    return next((name for name, given in stated.items() if given), None)


def _option_of_a_part(_: Problem, options: Options) -> str | None:
    usual = vars(Options())
    changed = (name for name, value in vars(options).items() if value != usual[name])
    return next((f"`{name}`" for name in changed if name not in _OF_A_BEAM), None)


_OF_A_BEAM = "tolerance", "order", "max_dofs", "averaging_radius", "solver", "grid", "level"
PLANE_STRESS, PLANE_STRAIN = _plane("stress"), _plane("strain")
AXISYMMETRY = _plane("axisymmetric")
TAPER = Feature(
    "a `thickness` that varies", lambda p, _: p.depth.tapered and "a thickness that varies"
)
ORTHOTROPY = Feature(
    "an orthotropic material",
    lambda p, _: any(m.orthotropic for m in p.materials) and "an orthotropic material",
)
HIGH_ORDER = Feature("`order` above 2", lambda _, o: (o.order or 0) > 2 and f"order = {o.order}")
OTHER_RECOVERY = Feature('a `recovery` other than `"spr-cd"`', _option("recovery", "spr-cd"))
DEFAULT_SOLVER = Feature('`solver = "auto"` or `"ndd"`', _solver("auto", "ndd"))
OTHER_SOLVER = Feature('`solver = "cholmod"` or `"iterative"`', _solver("cholmod", "iterative"))
DECOMPOSITION = Feature('`solver = "feti"`, `"bdd"` or `"feti-dp"`', _solver(*DECOMPOSED))
SUBDOMAINS = Feature("`subdomains`", lambda _, options: bool(options.subdomains) and "`subdomains`")
ITERATIONS = Feature("`iterations`", lambda _, options: bool(options.iterations) and "`iterations`")
NAMED_BOUNDS = Feature("`bounds` by a named method", _named_bounds)
LINEAR_QUANTITY = Feature("a mean, a reaction or an intensity in `[quantities]`", _linear_quantity)
STOP_ON_RECOVERED = Feature('`stop = "recovered"`', _option("stop", "fe"))
GOAL = Feature("`goal`", _option("goal", None))
BOUNDS = Feature("`bounds`", lambda _, options: bool(options.bounds) and "`bounds`")
LEVEL = Feature("`level`", lambda _, options: options.level is not None and "`level`")
SPRING = Feature(
    "a support's `stiffness`", lambda p, _: any(c.stiffness for c in p.dirichlet) and "`stiffness`"
)
ROTATION = Feature(
    '`mean = "rotation"`',
    lambda p, _: (
        any(q.component == "rotation" for q in p.quantities.values()) and 'mean = "rotation"'
    ),
)
CASES = Feature("`[cases]`", lambda problem, _: bool(problem.cases) and "[cases]")
SECTIONS = Feature("`[sections]`", lambda problem, _: bool(problem.sections) and "[sections]")
HEAT = Feature("`[[heat]]`", lambda problem, _: problem.heat is not None and "[[heat]]")
CONTACT = Feature("contact", lambda problem, _: bool(problem.contacts) and "contact")
LIMIT_LOAD = Feature("`limit_load`", lambda _, options: options.limit_load and "`limit_load`")
PLASTIC = Feature("`plastic`", lambda _, options: options.plastic and "`plastic`")
# These need a case of their own to be used, so they stand apart from FEATURES.
ELASTIC = Feature("an elastic analysis", lambda _, o: not o.plastic and "an elastic analysis")
FIFTH_ORDER = Feature("`order = 5`", lambda _, options: options.order == 5 and "order = 5")
RANGES = Feature("`[ranges]`", lambda problem, _: bool(problem.ranges) and "[ranges]")
INTENSITY = Feature(
    "an `intensity`",
    lambda p, _: any(q.kind == "intensity" for q in p.quantities.values()) and "an intensity",
)
OF_PLASTIC_STRAIN = Feature(
    "a quantity of `plastic_strain`",
    lambda p, _: (
        any(q.component == "plastic_strain" for q in p.quantities.values())
        and "A quantity of plastic_strain"
    ),
)

# A beam's cross-section is not solved as a part is, so these stand apart from FEATURES.
BEAM = Feature("a beam's cross-section", lambda p, _: p.beam and "A beam's cross-section")
SOLID_SHAPE = Feature("a solid", lambda problem, _: problem.boundary.dimension == 3 and "a solid")
STEPPED = Feature(
    "regions that differ in `thickness`",
    lambda p, _: len(set(p.depth.thicknesses)) > 1 and "regions that differ in thickness",
)
OF_A_PART = Feature(
    "supports, loads, heat, contact, probes, quantities, `[cases]` and `[sections]`", _of_a_part
)
OPTION_OF_A_PART = Feature(
    f"any option but {', '.join(f'`{name}`' for name in _OF_A_BEAM)}", _option_of_a_part
)
MODES = Feature("`modes`", lambda _, options: bool(options.modes) and "`modes`")
PRESTRESS = Feature("`prestress`", lambda _, options: options.prestress and "`prestress`")
BUCKLING = Feature("`buckling`", lambda _, options: bool(options.buckling) and "`buckling`")

FEATURES = (
    PLANE_STRESS,
    PLANE_STRAIN,
    AXISYMMETRY,
    TAPER,
    ORTHOTROPY,
    HIGH_ORDER,
    OTHER_RECOVERY,
    DEFAULT_SOLVER,
    OTHER_SOLVER,
    DECOMPOSITION,
    SUBDOMAINS,
    ITERATIONS,
    STOP_ON_RECOVERED,
    GOAL,
    BOUNDS,
    NAMED_BOUNDS,
    LEVEL,
    LINEAR_QUANTITY,
    SPRING,
    ROTATION,
    CASES,
    SECTIONS,
    HEAT,
    CONTACT,
    MODES,
    PRESTRESS,
    BUCKLING,
    LIMIT_LOAD,
    PLASTIC,
)

_ONE_CRITERION = "Each says what the tolerance applies to"
_LEAVE_ONE_OUT = "Leave one of them out, in the case's [analysis] table too"
NOT_OF_A_SOLID = Refusal(
    BEAM,
    SOLID_SHAPE,
    "A cross-section is a plane shape",
    "Give a drawing of it, or its curves",
)
REFUSED = (
    NOT_OF_A_SOLID,
    *(
        Refusal(BEAM, each, "The beam is straight, uniform and isotropic", "Change [material]")
        for each in (AXISYMMETRY, TAPER, STEPPED, ORTHOTROPY)
    ),
    Refusal(BEAM, OF_A_PART, "Its only loads are the forces in `[beam]`", "Remove one of the two"),
    *(
        Refusal(BEAM, each, "That is for the stress in a part", "Leave it out")
        for each in (OPTION_OF_A_PART, DECOMPOSITION)
    ),
    Refusal(
        OTHER_RECOVERY,
        HIGH_ORDER,
        "The thesis's other recoveries are for orders 1 and 2",
        "Lower `order`, or leave `recovery` out",
    ),
    *(
        Refusal(option, physics, f"{which} for isotropic parts of uniform thickness", fix)
        for option, which, fix in (
            (BOUNDS, "The bounds are proved", "Leave `bounds` out: the estimate needs none"),
            (OTHER_RECOVERY, "The thesis's other recoveries are", "Leave `recovery` out"),
        )
        for physics in (AXISYMMETRY, TAPER, ORTHOTROPY)
    ),
    Refusal(STOP_ON_RECOVERED, GOAL, _ONE_CRITERION, _LEAVE_ONE_OUT),
    Refusal(STOP_ON_RECOVERED, BOUNDS, _ONE_CRITERION, _LEAVE_ONE_OUT),
    *(
        Refusal(
            option,
            solver,
            "It is an option of domain decomposition",
            'Choose solver = "feti", "bdd" or "feti-dp", or leave it out',
        )
        for option in (SUBDOMAINS, ITERATIONS)
        for solver in (DEFAULT_SOLVER, OTHER_SOLVER)
    ),
    Refusal(
        DECOMPOSITION,
        NAMED_BOUNDS,
        "Only the default bound allows for a solver that has not converged",
        "Write bounds = true, or leave `solver` out",
    ),
    Refusal(
        ITERATIONS,
        LINEAR_QUANTITY,
        "A quantity's ± needs a solver that has converged",
        "Leave `iterations` out",
    ),
    Refusal(HEAT, BOUNDS, "The bounds leave out the temperature's error", "Leave `bounds` out"),
    Refusal(HEAT, DECOMPOSITION, "Subdomains are built for the stress alone", "Leave `solver` out"),
    Refusal(SPRING, DECOMPOSITION, "Subdomains know only rigid supports", "Leave `solver` out"),
    Refusal(SPRING, BOUNDS, "The bounds know only rigid supports", "Leave `bounds` out"),
    Refusal(CONTACT, DECOMPOSITION, "Subdomains know no contact", "Leave `solver` out"),
    Refusal(CONTACT, BOUNDS, "The bounds are for linear problems", "Leave `bounds` out"),
    *(
        Refusal(
            CONTACT,
            option,
            "What touches would open and close as the part moves",
            "Bond the edges that stay shut, or hold them with normal = 0",
        )
        for option in (MODES, BUCKLING)
    ),
    Refusal(
        ROTATION,
        BOUNDS,
        "A rotation has no strict interval",
        "Leave `bounds` out, or take the mean ux or uy of two edges",
    ),
    *(
        Refusal(option, other, reason, fix)
        for option in (LIMIT_LOAD, PLASTIC)
        for other, reason, fix in (
            (
                ORTHOTROPY,
                "Von Mises's criterion is for isotropic materials",
                "Leave one of them out",
            ),
            (BOUNDS, "The bounds are for linear problems", "Leave `bounds` out"),
            (DECOMPOSITION, "Subdomains know no yielding", "Leave `solver` out"),
        )
    ),
    *(
        Refusal(PLASTIC, other, "It has its own solver, estimate and criterion", "Leave that out")
        for other in (OTHER_SOLVER, OTHER_RECOVERY, STOP_ON_RECOVERED, GOAL)
    ),
    *(
        Refusal(PLASTIC, other, "Its steps are not built for these", "`limit_load` works with them")
        for other in (CONTACT, HEAT)
    ),
    *(
        Refusal(PLASTIC, other, "These are for elastic stresses", "Leave one of them out")
        for other in (RANGES, INTENSITY, PRESTRESS, BUCKLING)
    ),
    *(
        Refusal(SOLID_SHAPE, other, "These are for plane parts", "Leave that out")
        for other in (
            BOUNDS,
            OTHER_RECOVERY,
            STOP_ON_RECOVERED,
            DECOMPOSITION,
            PLASTIC,
            FIFTH_ORDER,
        )
    ),
    Refusal(OF_PLASTIC_STRAIN, ELASTIC, "Nothing yields in it", "Set plastic = true"),
)


def check_together(problem: Problem, options: Options) -> None:
    """Raise an InputError that names the first pair of features that do not go together."""
    for refusal in REFUSED:
        first, second = refusal.first, refusal.second
        if (one := first.used(problem, options)) and (other := second.used(problem, options)):
            raise refusal.error(one, other)


def manual_table() -> Iterator[str]:
    """The lines of the table in docs/reference/python.md."""
    yield "| This | is refused with | Why |"
    yield "| --- | --- | --- |"
    for (first, reason), rows in groupby(REFUSED, lambda each: (each.first, each.reason)):
        yield f"| {first.name} | {'; '.join(row.second.name for row in rows)} | {reason} |"
