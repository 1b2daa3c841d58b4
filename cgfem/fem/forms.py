"""Bilinear forms. Each gives the elements' matrices through `fem.blocks`.

    a(u, v) = ∫ Σ C[i, k, j, l] d_k v_i d_l u_j dV

The d_k are the derivatives along the axes and then, if the form has that term, the value itself.
"""

from dataclasses import dataclass

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.native.discrete import fingerprints

# The α of fictitious domain methods, by dimension. A sliver barely resists some motions. Adding
# this share of the whole cell's stiffness, just above the round-off in the sliver's own, keeps it
# definite and changes the stress by its square root. A plane element's round-off shrinks with it.
# A solid one is integrated over its whole cell, with weights that cancel.
_FICTITIOUS, _LEAST_FRACTION = {2: 1e-13, 3: 1e-10}, {2: 1e-4, 3: 1.0}


@dataclass(frozen=True, eq=False)
class Form:
    """A form whose C is uniform in each region."""

    tensor: Floats  # C, as (regions, components, terms, components, terms)
    keys: Ints  # (elements,): equal where elements of one shape have equal matrices
    fictitious: Floats  # (elements,): how much of the whole cell's matrix a cut element also gets
    over_radius: bool = False  # the value's term is u / x, for the hoop strain


@dataclass(frozen=True, eq=False)
class PointwiseForm:
    """A form whose C varies from point to point, such as a tangent or a geometric stiffness."""

    tensor: Floats  # C, as (interior points, components, terms, components, terms)
    over_radius: bool = False
    rule: tuple[Samples, Floats] | None = None  # other points for C, with their dV or dA


def stiffness_form(space: Space) -> Form:
    """∫ (B v)ᵀ D (B u) dV. It goes as the cell's size to the power dimension - 2."""
    mesh, physics, d = space.mesh, space.physics, space.mesh.dimension
    spread = (physics.largest_modulus / physics.least_modulus)[mesh.region]
    fraction = np.maximum(space.cell_quadrature.volume_fraction, _LEAST_FRACTION[d])
    fictitious = _FICTITIOUS[d] * fraction * spread * space.stiffness_scale
    return Form(
        physics.tangent, stiffness_keys(space), fictitious, physics.hoop_operator is not None
    )


def stiffness_keys(space: Space) -> Ints:
    return _keys(space, space.physics.material_keys, space.mesh.dimension - 2)


def mass_form(space: Space, densities: Floats) -> Form:
    """∫ ρ v · u dV, with a density for each region. It goes as the size to the power dimension."""
    d, components = space.mesh.dimension, space.physics.components
    tensor = np.zeros((len(densities), components, d + 1, components, d + 1))
    tensor[:, :, d, :, d] = densities[:, None, None] * np.eye(components)
    of_regions = fingerprints(np.column_stack([densities, space.physics.thickness]))
    return Form(tensor, _keys(space, of_regions, d), np.zeros(len(space.mesh)))


def boundary_rule_at(space: Space, points: Ints) -> tuple[Samples, Floats]:
    """A `PointwiseForm.rule` of some edge points, in rising order."""
    edges = space.boundary_quadrature
    starts = starts_of(np.bincount(edges.element[points], minlength=len(space.mesh)))
    return Samples(space.mesh, starts, edges.local[:, points]), space.boundary_areas[points]


def _keys(space: Space, of_regions: Ints, power: int) -> Ints:
    """They cover the material, the measure at each point, and the size if it matters.

    So a plane part of uniform depth has one stiffness for cells of any size and place. Round an
    axis the cells of one column share it, and in a solid those of one level.
    """
    mesh, physics, rule = space.mesh, space.physics, space.cell_quadrature
    traits = [of_regions[mesh.region]]
    if power:
        traits.append(fingerprints(mesh.cell_length[:, None]))
    if not physics.depth.uniform:
        traits.append(fingerprints(physics.measure(rule)[:, None], rule.starts))
    return fingerprints(np.column_stack(traits)) if traits[1:] else traits[0]
