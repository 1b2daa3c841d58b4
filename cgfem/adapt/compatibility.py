"""What goes with what. The refusals, the manual's table and a test of every pair come from here.

A feature is an option or something that a model states. Any two features work together unless
`REFUSED` lists the pair, and then they are refused by name.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cgfem.adapt.options import Options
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


def _plane(kind: str) -> Feature:
    words = f'plane = "{kind}"'
    return Feature(
        f"`{words}`", lambda problem, _: any(m.plane == kind for m in problem.materials) and words
    )


def _option(name: str, default: object) -> Callable[[Problem, Options], str | bool]:
    return lambda _, options: (value := vars(options)[name]) != default and f'{name} = "{value}"'


PLANE_STRESS, PLANE_STRAIN = _plane("stress"), _plane("strain")
HIGH_ORDER = Feature("`order` above 2", lambda _, o: (o.order or 0) > 2 and f"order = {o.order}")
OTHER_RECOVERY = Feature('a `recovery` other than `"spr-cd"`', _option("recovery", "spr-cd"))
OTHER_SOLVER = Feature('a `solver` other than `"ndd"`', _option("solver", "ndd"))
STOP_ON_RECOVERED = Feature('`stop = "recovered"`', _option("stop", "fe"))
GOAL = Feature("`goal`", _option("goal", None))
BOUNDS = Feature("`bounds`", lambda _, options: bool(options.bounds) and "`bounds`")
LEVEL = Feature("`level`", lambda _, options: options.level is not None and "`level`")

FEATURES = (
    PLANE_STRESS,
    PLANE_STRAIN,
    HIGH_ORDER,
    OTHER_RECOVERY,
    OTHER_SOLVER,
    STOP_ON_RECOVERED,
    GOAL,
    BOUNDS,
    LEVEL,
)

_ONE_CRITERION = "Each says what the tolerance applies to"
_LEAVE_ONE_OUT = "Leave one of them out, in the case's [analysis] table too"
REFUSED = (
    Refusal(
        OTHER_RECOVERY,
        HIGH_ORDER,
        "The thesis's other recoveries are for orders 1 and 2",
        "Lower `order`, or leave `recovery` out",
    ),
    Refusal(STOP_ON_RECOVERED, GOAL, _ONE_CRITERION, _LEAVE_ONE_OUT),
    Refusal(STOP_ON_RECOVERED, BOUNDS, _ONE_CRITERION, _LEAVE_ONE_OUT),
)


def check_together(problem: Problem, options: Options) -> None:
    """Raise an InputError that names the first pair of features that do not go together."""
    for first, second, reason, fix in REFUSED:
        if (one := first.used(problem, options)) and (other := second.used(problem, options)):
            raise InputError(f"{one} does not go with {other}. {reason}. {fix}.")


def manual_table() -> Iterator[str]:
    """The lines of the table in docs/python.md."""
    yield "| This | is refused with | Why |"
    yield "| --- | --- | --- |"
    for first, second, reason, _ in REFUSED:
        yield f"| {first.name} | {second.name} | {reason} |"
