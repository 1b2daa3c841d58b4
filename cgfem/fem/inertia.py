"""The mass matrix, and how a spin softens a part."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cgfem.arrays import Ints
from cgfem.fem.blocks import element_blocks, pointwise_blocks
from cgfem.fem.forms import PointwiseForm, boundary_rule_at, mass_form
from cgfem.fem.space import Space
from cgfem.model.loads import Term, spin_gradient
from cgfem.model.problem import Problem
from cgfem.model.tractions import Traction
from cgfem.native.content_cache import ContentCache
from cgfem.solvers.block_algebra import coupled
from cgfem.solvers.blocks import Blocks


def mass_matrix(problem: Problem, space: Space, cache: ContentCache) -> list[Blocks]:
    """∫ ρ v · u dV + ∫ m v · u dA, where m is the mass that is added to a unit of area."""
    densities = np.array([each.density for each in problem.materials], float)
    added = (_on_boundary(space, each.segments, each.per_area) for each in problem.masses)
    return [element_blocks(space, cache, mass_form(space, densities)), *added]


def spin_softening(problem: Problem, space: Space) -> Iterator[Blocks]:
    """-∫ ρ v · G u dV, and the same of added masses, where G is the gradient of ω² r.

    A point that moves away from the axis is pulled outwards the more.
    """
    d = space.mesh.dimension
    for term in problem.body_loads.values():
        if isinstance(term, Term) and (gradient := spin_gradient(term, d)) is not None:
            form = mass_form(space, term.weight)
            tensor = np.einsum("rikil,ij->rikjl", form.tensor, -gradient)
            yield element_blocks(space, ContentCache(), replace(form, tensor=tensor))
    for load in problem.edge_loads:
        traction = load.traction
        if isinstance(traction, Traction) and (gradient := spin_gradient(traction, d)) is not None:
            yield coupled(_on_boundary(space, load.segments, traction.scale), -gradient)


def _on_boundary(space: Space, segments: Ints, per_area: float) -> Blocks:
    """∫ m v u dA, for one component."""
    rule = boundary_rule_at(space, space.boundary_quadrature.on(segments))
    terms = space.mesh.dimension + 1
    tensor = np.zeros((terms, 1, terms))
    tensor[-1, 0, -1] = per_area
    form = PointwiseForm(np.broadcast_to(tensor, (len(rule[0]), 1, *tensor.shape)), rule=rule)
    return pointwise_blocks(space, form, np.unique(rule[0].element))
