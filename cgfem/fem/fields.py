"""From coefficients to values at points, and from forces at points to a load vector.

A field at points is an array (components + strains, points): u, then the stress D B u. In plane
elasticity its rows are ux, uy, σxx, σyy and σxy; round an axis σzz follows. In a solid they are
ux, uy, uz, then σxx, σyy, σzz, σxy, σyz and σxz. Coefficients are (functions, components).
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import BATCH, line_functions, line_table, shape_function
from cgfem.fem.space import Elements, Space
from cgfem.mesh.quadrature import Samples
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.lanes import LANES, copy_columns, spread, total, vload, vstore
from cgfem.native.threads import parallel_for

_SECONDS_A_VALUE = 1e-9


class _Points(NamedTuple):
    starts: Ints  # each element's run of points
    local: Floats  # (dimension, points)
    field: Floats  # (components + strains, points), to be written or read


class _Scratch(NamedTuple):
    lines: Floats  # for `line_functions`
    local: Floats  # one batch of points
    field: Floats  # at that batch
    gradient: Floats  # (3 components, LANES)
    own: Floats  # (shape functions times components, LANES): an element's coefficients or sums

    @classmethod
    def of(cls, space: Space) -> "_Scratch":
        physics, room = space.physics, BATCH + LANES
        field = np.zeros((physics.components + physics.strains, room))
        gradient = np.empty((3 * physics.components, LANES))
        own = np.empty((space.connectivity.shape[1] * physics.components, LANES))
        return cls(line_table(), np.zeros((space.mesh.dimension, room)), field, gradient, own)


def evaluate(space: Space, coefficients: Floats, samples: Samples) -> Floats:
    """The field of u = Σ N_a coefficients[a] at the samples: u, and its stress D B u."""
    physics, elements = space.physics, space.elements
    field = np.empty((physics.components + physics.strains, len(samples)))
    points, operator = _Points(samples.starts, samples.local, field), physics.stress_operator

    def task(first: int, last: int) -> None:
        _evaluate(first, last, elements, operator, coefficients, points, _Scratch.of(space))

    parallel_for(task, samples.starts * (_SECONDS_A_VALUE * space.connectivity.shape[1]))
    if physics.hoop_operator is not None:
        region, stress = space.mesh.region[samples.element], field[physics.components :]
        radial = np.einsum("ps,sp->p", physics.compliance[region, 0], stress)
        stress += physics.stress(
            region, physics.hoop_strain(samples, field[: physics.components], radial)
        )
    return field


def integrate(
    space: Space, samples: Samples, weights: Floats, force: Floats | None, stress: Floats | None
) -> Floats:
    """(functions, components): Σ weight (force · N_a + stress : B N_a) for each function N_a.

    `force` is (components, points) and `stress` is (strains, points). Weights are volumes or areas.
    """
    physics = space.physics
    field = np.zeros((physics.components + physics.strains, len(samples)))
    for rows, given in (field[: physics.components], force), (field[physics.components :], stress):
        if given is not None:
            np.multiply(given, weights, out=rows)
    if physics.hoop_operator is not None and stress is not None:
        radius = np.maximum(samples.points[:, 0], space.mesh.boundary.tolerance)
        field[: physics.components] += physics.hoop_operator.T @ stress * (weights / radius)
    vector = np.zeros((space.function_count, physics.components))
    points = _Points(samples.starts, samples.local, field)
    _integrate(space.elements, physics.strain_operator, points, vector, _Scratch.of(space))
    return vector


@vector_inner
def _gather(elements: Elements, element: int, coefficients: Floats, own: Floats) -> None:
    """The coefficients of the element's own shape functions, after any hanging constraint."""
    code, constraints = elements.hanging[element], elements.basis.constraints
    count, components = elements.connectivity.shape[1], len(elements.components)
    for a in range(count):
        for i in range(components):
            value = 0.0
            for b in range(0 if code else a, count if code else a + 1):
                value += (
                    constraints[code, a, b] * coefficients[elements.connectivity[element, b], i]
                )
            own[i * count + a, 0] = value


@vector_kernel
def _evaluate(
    first: int,
    last: int,
    elements: Elements,
    operator: Floats,
    coefficients: Floats,
    points: _Points,
    scratch: _Scratch,
) -> None:
    """Fill the field at the points of a range of elements. `operator` is D B."""
    basis, starts, dimension = elements.basis, points.starts, len(elements.basis.axes)
    lines, local, field, gradient, own = scratch
    shapes, components = elements.connectivity.shape[1], len(elements.components)
    for element in range(first, last):
        if starts[element] == starts[element + 1]:
            continue
        _gather(elements, element, coefficients, own)
        region, per_length = elements.region[element], 1 / elements.size[element]
        for start in range(starts[element], starts[element + 1], BATCH):
            count = min(BATCH, starts[element + 1] - start)
            copy_columns(points.local, start, local, ZERO, count)
            for q in range(0, count, LANES):
                line_functions(basis, local, q, lines)
                for i in range(components):
                    u = along_x = along_y = along_z = spread(0.0)
                    for a in range(shapes):
                        value, dx, dy, dz = shape_function(basis, a, lines)
                        c = own[i * shapes + a, 0]
                        u, along_x, along_y = u + c * value, along_x + c * dx, along_y + c * dy
                        if dimension > 2:
                            along_z += c * dz
                    vstore(field, i, q, u)
                    vstore(gradient, 3 * i, 0, along_x)
                    vstore(gradient, 3 * i + 1, 0, along_y)
                    vstore(gradient, 3 * i + 2, 0, along_z)
                for s in range(operator.shape[1]):
                    stress = spread(0.0)
                    for i in range(components):
                        for k in range(dimension):
                            stress += operator[region, s, i, k] * vload(gradient, 3 * i + k, 0)
                    vstore(field, components + s, q, per_length * stress)
            copy_columns(field, ZERO, points.field, start, count)


@vector_kernel
def _integrate(
    elements: Elements, operator: Floats, points: _Points, vector: Floats, scratch: _Scratch
) -> None:
    """Add the work of the weighted field to `vector`. `operator` is B."""
    basis, starts = elements.basis, points.starts
    lines, local, field, _, sums = scratch
    shapes, components = elements.connectivity.shape[1], len(elements.components)
    for element in range(len(elements.size)):
        loaded = False  # most edges are not, and no element without points
        for row in range(len(points.field)):
            for value in points.field[row, starts[element] : starts[element + 1]]:
                loaded |= value != 0
            if loaded:
                break
        if not loaded:
            continue
        per_length = 1 / elements.size[element]
        for row in range(len(sums)):
            vstore(sums, row, 0, 0.0)
        for start in range(starts[element], starts[element + 1], BATCH):
            count = min(BATCH, starts[element + 1] - start)
            copy_columns(points.local, start, local, ZERO, count)
            copy_columns(points.field, start, field, ZERO, count)
            for table in (local, field):  # the last lanes must add nothing
                for row in range(len(table)):
                    vstore(table, row, count, 0.0)
            for q in range(0, count, LANES):
                line_functions(basis, local, q, lines)
                for i in range(components):
                    force = vload(field, i, q)
                    on_x = on_y = on_z = spread(0.0)
                    for s in range(len(operator)):
                        stress = per_length * vload(field, components + s, q)
                        on_x += operator[s, i, 0] * stress
                        on_y += operator[s, i, 1] * stress
                        if len(basis.axes) > 2:
                            on_z += operator[s, i, 2] * stress
                    for a in range(shapes):
                        value, dx, dy, dz = shape_function(basis, a, lines)
                        work = force * value + on_x * dx + on_y * dy
                        if len(basis.axes) > 2:
                            work += on_z * dz
                        vstore(sums, i * shapes + a, 0, vload(sums, i * shapes + a, 0) + work)
        _scatter(elements, element, sums, vector)


@vector_inner
def _scatter(elements: Elements, element: int, sums: Floats, vector: Floats) -> None:
    """The transpose of `_gather`, for sums that are spread over the lanes."""
    code, constraints = elements.hanging[element], elements.basis.constraints
    count = elements.connectivity.shape[1]
    for a in range(count):
        for i in range(len(elements.components)):
            work = total(vload(sums, i * count + a, 0))
            for b in range(0 if code else a, count if code else a + 1):
                vector[elements.connectivity[element, b], i] += constraints[code, a, b] * work
