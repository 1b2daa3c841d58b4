"""What a round part's axis, x = 0, means for the statements that select it.

The axis is inside the solid, and symmetry already keeps it straight. It has no area, so it can
take no load and no support.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgfem.arrays import Flags, Ints
from cgfem.errors import InputError
from cgfem.model.plane.conditions import Cut
from cgfem.model.problem import Problem
from cgfem.model.statements import Load, Quantity, Support


def off_the_axis(
    axis: Flags, selected: Mapping[str, Ints], statements: Mapping[str, Any]
) -> dict[str, Ints]:
    """Each statement's segments, less those on the axis. Only an extreme is also sought there."""
    kept = dict(selected)
    for place, segments in selected.items():
        statement = statements[place]
        if isinstance(statement, Quantity) and statement.kind in ("max", "min"):
            continue
        kept[place] = segments[~axis[segments]]
        if not len(kept[place]) and not _is_symmetry(statement):
            raise InputError(
                f"{place} is on the axis alone, which is a line with no area. Select an edge "
                "that reaches away from x = 0."
            )
    return kept


def _is_symmetry(statement: Any) -> bool:
    """Whether it only says ux = 0, which holds on the axis anyway."""
    return isinstance(statement, Support) and statement.given("ux", "uy", "normal") in (
        {"ux": 0},
        {"normal": 0},
    )


def check_round_cut(problem: Problem, cut: Cut) -> None:
    """Refuse a section that runs along the axis."""
    if problem.depth.at_axis(problem.boundary, cut.at(cut.stretches)).all():
        raise InputError("it runs along the axis, and so has no area. Move it away from x = 0.")


def check_round_load(load: Load) -> None:
    """Refuse a load that is not the same all round the axis."""
    if load.center is not None and np.asarray(load.center)[0] != 0:
        raise InputError("a round part spins about its own axis, x = 0. Remove center.")
    gravity: Any = load.gravity
    if isinstance(gravity, tuple) and not callable(gravity[0]) and gravity[0] != 0:
        raise InputError(
            "gravity across the axis is not axisymmetric. Write gravity = [0, gy]; for a force "
            "along the radius, use spin or body."
        )
    if load.bearing is not None:
        raise InputError("bearing is a pin's load, which is not axisymmetric. Use pressure.")
