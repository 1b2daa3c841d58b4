"""Warnings about loads that are valid, but have a better key for what was probably meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from cgfem.arrays import Ints
from cgfem.geometry.plane.bezier import cross, norm
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.loads import Prestress
from cgfem.model.plane.edge_loads import EdgeRule, wrap
from cgfem.model.problem import Problem
from cgfem.model.statements import Load
from cgfem.values import shown

_SIDEWAYS = 0.01  # of a bearing's force


def load_warnings(problem: Problem, loads: Sequence[Load]) -> Iterator[str]:
    boundary = problem.boundary
    for number, load in enumerate(loads, 1):
        if problem.depth.revolved and (load.moment or load.through is not None):
            yield (
                f"Load {number} does not bend the part. Round an axis, a moment is the same all "
                "round the ring, and rolls its section as on a flange. A shaft in bending is not "
                "axisymmetric."
            )
    for placed in problem.edge_loads:
        load, who = loads[placed.load], f"Load {placed.load + 1}"
        if load.force is not None and load.at is None and _covers_hole(boundary, placed.segments):
            yield (
                f"{who} spreads its force all round a hole, so it also pulls on the far side, and "
                "the stress can be half of what a pin gives. For a pin or a bolt, write bearing "
                "in place of force."
            )
        if load.bearing is not None:
            rule, force = (
                EdgeRule.on(boundary, placed.segments, problem.materials),
                np.array(load.bearing),
            )
            total = rule.integral(placed.traction(rule.points, rule.normals))
            if abs(cross(total, force)) > _SIDEWAYS * norm(force) ** 2:
                yield (
                    f"{who} has only a part of the half that its pin pushes, so it also pushes "
                    f"sideways: its force is {shown(total)}. That is right on a line of symmetry. "
                    "Elsewhere, select the whole hole."
                )
    if _looks_like_heat(problem):
        yield (
            "An initial strain with exx = eyy has no part out of the plane. If it stands for heat, "
            "szz and the von Mises stress lack the term -E α ΔT of the held ends or the hoop: "
            "use a temperature load, with expansion in [material]."
        )


def _covers_hole(boundary: Boundary, segments: Ints) -> bool:
    """Whether the segments include the whole of some hole."""
    edges = segments[boundary.twin[segments] < 0]
    counts = np.bincount(boundary.loop[boundary.twin < 0], minlength=boundary.loop.max() + 1)
    whole = np.bincount(boundary.loop[edges], minlength=len(counts)) == counts
    return any(
        wrap(EdgeRule.on(boundary, own)) > 0
        and np.isin(boundary.ends[own], boundary.starts[own]).all()
        for own in (
            edges[boundary.loop[edges] == loop] for loop in np.flatnonzero(whole & (counts > 0))
        )
    )


def _looks_like_heat(problem: Problem) -> bool:
    if not isinstance(problem.prestress, Prestress):
        return False
    boundary = problem.boundary
    held = np.flatnonzero(
        np.array([m.plane != "stress" for m in problem.materials])[boundary.region]
    )
    rule = EdgeRule.on(boundary, held)
    inside = rule.points - 100 * boundary.tolerance * rule.normals
    for term in problem.prestress.strains if len(held) else ():
        exx, eyy, exy = term(inside, boundary.region[held, None]).T
        if exx.any() and not exy.any() and np.allclose(exx, eyy, rtol=1e-9, atol=0):
            return True
    return False
