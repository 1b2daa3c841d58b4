"""The geometric stiffness: how the loads' stress stiffens or softens a part.

    k_σ(u, v) = ∫ σ_kl ∂_k v_i ∂_l u_i dV  +  ∫ σ_θθ v_r u_r / r² dV  (round an axis)
    k_p(u, v) = ∫ p v · (n div u - ∇uᵀ n) dA

The second is the change of a pressure's force as its surface turns and stretches. It is symmetric
if the pressed surface is closed, or is held where it ends. Only its symmetric part is kept.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cgfem.arrays import Floats
from cgfem.fem.blocks import pointwise_blocks
from cgfem.fem.fields import evaluate, integrate
from cgfem.fem.forms import PointwiseForm, boundary_rule_at
from cgfem.fem.loading import prestress_at
from cgfem.fem.solution import Solution
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import CellQuadrature
from cgfem.model.problem import Problem
from cgfem.model.tractions import Traction
from cgfem.physics.gradient import Gradient
from cgfem.solvers.block_algebra import coupled, multiply
from cgfem.solvers.blocks import Blocks

_ROUND_OFF = 1e-6
# Orders more for the rule in a solid, and the share of the change that is then still in doubt. On
# three meshes of a bent sheet, the change was up to 1.5%, and at most 0.4% was left.
_FINER, _LEFT = 2, 0.5


@dataclass(frozen=True, eq=False)
class GeometricStiffness:
    problem: Problem
    solution: Solution
    most_strain: float = np.inf  # a stress above so many shear moduli is scaled down to that
    rule: CellQuadrature | None = None  # in place of the space's own

    @classmethod
    def accurate(cls, problem: Problem, solution: Solution) -> "GeometricStiffness":
        """A solid's cut cells are integrated only roughly, so it gets a finer rule."""
        space = solution.space
        if space.exact_quadrature is None:
            return cls(problem, solution)
        return cls(problem, solution, rule=space.mesh.interior_rule(space.basis.order + _FINER))

    @property
    def interior(self) -> CellQuadrature:
        return self.space.cell_quadrature if self.rule is None else self.rule

    @property
    def space(self) -> Space:
        return self.solution.space

    @cached_property
    def stress(self) -> Floats:
        """(strains, points), with any prestress."""
        stress, prestress = self.solution.stress, self.solution.loading.prestress
        if self.rule is not None:
            field = evaluate(self.space, self.solution.coefficients, self.rule)
            stress, prestress = (
                field[self.space.physics.components :],
                prestress_at(self.problem, self.rule),
            )
        stress = stress if prestress is None else stress + prestress
        if self.most_strain == np.inf:
            return stress
        return stress / np.maximum(self._strains(stress) / self.most_strain, 1)

    @property
    def element_strains(self) -> Floats:
        """(elements,): the highest stress in each, over its shear modulus."""
        interior, highest = self.interior, np.zeros(len(self.space.mesh))
        np.maximum.at(highest, interior.element, self._strains(self.stress))
        return highest

    def share_above(self, strain: float) -> float:
        """The share of the volume whose stress is above so many shear moduli."""
        return float(self._shares @ (self._strains(self.stress) > strain))

    @cached_property
    def strain_level(self) -> float:
        """The root mean square of the stress over the shear modulus."""
        return float(np.sqrt(self._strains(self.stress) ** 2 @ self._shares))

    @cached_property
    def has_compression(self) -> bool:
        """Whether a principal stress is negative beyond round-off, or a pressure acts."""
        moduli = self.space.physics.least_modulus[self.space.mesh.region]
        strain = np.sqrt((self.solution.energies / moduli).sum() / self._volumes.sum())
        if not self.strain_level > _ROUND_OFF * strain:
            return False  # the part only expands freely
        slack = _ROUND_OFF * self.strain_level * self._moduli
        if self._shares @ (self.stress[0] < -slack) > _ROUND_OFF:  # as a rule, that settles it
            return True
        raised = self._tensor + np.eye(len(self._tensor))[..., None] * slack
        minors = [np.linalg.det(raised[:k, :k].T) for k in range(1, len(raised) + 1)]
        if self._hoop is not None:
            minors.append(self._hoop * self.interior.points[:, 0] ** 2 + slack)
        pressed = np.min(minors, axis=0) < 0
        return bool(self._shares @ pressed > _ROUND_OFF or self._of_pressure)

    @cached_property
    def blocks(self) -> list[Blocks]:
        """Those with one unknown to a function act on each component alike."""
        space = self.space
        tensor = self._tensor.transpose(2, 0, 1)[:, None, :, None]
        parts = [
            pointwise_blocks(space, PointwiseForm(tensor, rule=(self.interior, self._volumes))),
            *self._of_pressure,
        ]
        if self._hoop is not None:
            tensor = np.zeros((len(self._hoop), 1, 3, 1, 3))
            tensor[:, 0, 2, 0, 2] = self._hoop
            parts.append(
                coupled(pointwise_blocks(space, PointwiseForm(tensor)), np.diag([1.0, 0.0]))
            )
        return parts

    def times(self, field: Floats) -> Floats:
        """K_G u with no blocks of the volume, which for a few products is quicker."""
        moved, gradient = self._gradient(field)
        force = None if self._hoop is None else moved * self._hoop * [[1], [0]]
        turned = np.einsum("klp,ilp->ikp", self._tensor, gradient).reshape(-1, moved.shape[1])
        product = integrate(self._of_gradients, self.interior, self._volumes, force, turned)
        return product + multiply(self._of_pressure, field)

    def skew_times(self, field: Floats) -> Floats:
        """The product with the part of the pressures' stiffness that is left out."""
        return multiply(self._skew, field)

    def sensitivity(self, field: Floats) -> Floats:
        """The load vector g for which k_σ(field, field) changes by g · δu with the static u."""
        space, physics, (moved, gradient) = self.space, self.space.physics, self._gradient(field)
        interior = self.interior
        strain = np.tensordot(
            physics.strain_operator, np.einsum("ikp,ilp->klp", gradient, gradient)
        )
        if physics.hoop_operator is not None:
            strain += physics.hoop_operator[:, :1] * (moved[0] / interior.points[:, 0]) ** 2
        stress = physics.stress(space.mesh.region[interior.element], strain)
        return integrate(space, interior, self._volumes, None, stress)

    def turning(self, field: Floats) -> float:
        """∫ G |∇u|² dV. In a wall that bends it is far above the strain energy."""
        squares = (self._gradient(field)[1] ** 2).sum(axis=(0, 1))
        return float(squares * self._moduli @ self._volumes)

    def work_scale(self, motion: Floats) -> float:
        """About the work that this stress could do on a rigid motion of that size."""
        turn = abs(motion).max() / self.space.mesh.boundary.diagonal
        return float(self.strain_level * turn**2 * self._moduli @ self._volumes)

    def quadrature_errors(self, fields: Floats) -> Floats:
        """(fields, elements): the parts of the error that the rule leaves in k_σ(field, field)."""
        errors = np.zeros((len(fields), len(self.space.mesh)))
        rough = replace(self, rule=None)
        for row, field in zip(errors, fields if self.rule is not None else (), strict=False):
            change = self._works(field) - rough._works(field)
            whole = max(abs(change.sum()), float(np.linalg.norm(change)))  # their signs are random
            row[:] = _LEFT * whole * abs(change) / (abs(change).sum() or 1)
        return errors

    def _works(self, field: Floats) -> Floats:
        gradient = self._gradient(field)[1]
        density = np.einsum("klp,ikp,ilp->p", self._tensor, gradient, gradient)
        return self.interior.sum_by_element(density * self._volumes)

    @cached_property
    def _volumes(self) -> Floats:
        return (
            self.space.volumes
            if self.rule is None
            else self.rule.weights * self.space.physics.measure(self.rule)
        )

    def _strains(self, stress: Floats) -> Floats:
        return np.sqrt(np.einsum("sp,sp->p", stress, stress)) / self._moduli

    @cached_property
    def _moduli(self) -> Floats:
        space = self.space
        return space.physics.least_modulus[space.mesh.region][self.interior.element]

    @property
    def _shares(self) -> Floats:
        return self._volumes / self._volumes.sum()

    @cached_property
    def _tensor(self) -> Floats:
        """σ_kl, as (dimension, dimension, interior points)."""
        return np.tensordot(self.space.physics.strain_operator, self.stress, (0, 0))

    @cached_property
    def _hoop(self) -> Floats | None:
        """σ_θθ / r²."""
        operator = self.space.physics.hoop_operator
        if operator is None:
            return None
        return operator[:, 0] @ self.stress / self.interior.points[:, 0] ** 2

    @cached_property
    def _of_gradients(self) -> Space:
        return replace(self.space, physics=Gradient.of(self.space.physics))

    def _gradient(self, field: Floats) -> tuple[Floats, Floats]:
        """u (i, interior points), and ∂_k u_i (i, k, interior points)."""
        d = self.space.mesh.dimension
        values = evaluate(self._of_gradients, np.ascontiguousarray(field), self.interior)
        return values[:d], values[d:].reshape(d, d, -1)

    @cached_property
    def _of_pressure(self) -> list[Blocks]:
        return self._pressure_blocks(1)

    @cached_property
    def _skew(self) -> list[Blocks]:
        return self._pressure_blocks(-1)

    def _pressure_blocks(self, sign: int) -> list[Blocks]:
        """(k_p(u, v) + sign k_p(v, u)) / 2."""
        space, edges, d = self.space, self.space.boundary_quadrature, self.space.mesh.dimension
        force = np.zeros((len(edges), d))  # p n
        for load in self.problem.edge_loads:
            if isinstance(load.traction, Traction) and load.traction.kind == "pressure":
                on = edges.on(load.segments)
                force[on] -= load.traction(edges.points[on], edges.normals[on])
        if not len(on := np.flatnonzero(force.any(axis=1))):
            return []
        tensor, unit = np.zeros((len(on), d, d + 1, d, d + 1)), np.eye(d)
        tensor[:, :, d, :, :d] = np.einsum("pi,jl->pijl", force[on], unit)
        tensor[:, :, d, :, :d] -= np.einsum("pj,il->pijl", force[on], unit)
        if space.physics.depth.revolved:
            tensor[:, :, d, 0, d] = force[on] / edges.points[on, :1]
        tensor = (tensor + sign * tensor.transpose(0, 3, 4, 1, 2)) / 2
        form = PointwiseForm(tensor, rule=boundary_rule_at(space, on))
        return [pointwise_blocks(space, form, np.unique(edges.element[on]))]
