"""The patch of each vertex: the elements in the support of its function N_a (Nadal, 3.3).

So a patch spans no crack or interface. One with little material also takes in the elements of its
fullest neighbour.
"""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Flags, Floats, Ints, starts_of
from cgfem.fem.space import Space
from cgfem.native.compiler import ZERO, inner, kernel
from cgfem.native.discrete import mix

_LEAST_AREA = 1.6  # in cells. A fit to less material would only copy the finite element field
_MOST_BORROWED = 64  # elements from the neighbour
_CLEARLY = 1 + 1e-9  # along a straight edge neighbours are alike, and round-off must not choose
# An element's role in a patch is which of its vertices that is, and its hanging code. It fixes
# where the element lies in the patch.
HANGING_CODES = 16  # of a square
_ROLES = 4 * HANGING_CODES


class Patches(NamedTuple):
    starts: Ints  # each patch's run of members
    members: Ints  # elements
    size: Floats  # of the largest member's cell, in the unit square
    region: Ints
    keys: Ints  # equal for uncut patches of one arrangement (Nadal, 3.3.5), else distinct


class _Elements(NamedTuple):
    vertices: Ints  # (elements, 4)
    level: Ints
    size: Floats
    hanging: Ints
    region: Ints
    whole: Flags


class _Supports(NamedTuple):
    """The elements around each vertex."""

    starts: Ints
    entries: Ints  # element · _ROLES + role
    area: Floats  # of their material, in the unit square


def find_patches(space: Space) -> Patches:
    """One patch for each of the space's vertices."""
    mesh, count = space.mesh, len(space.vertices)
    vertices = np.ascontiguousarray(space.corners)
    elements = _Elements(vertices, mesh.level, mesh.size, mesh.hanging, mesh.region, mesh.whole)
    starts = starts_of(np.bincount(vertices.ravel(), minlength=count))
    area = np.bincount(vertices.ravel(), space.cell_quadrature.areas.repeat(4), count)
    supports = _Supports(starts, np.empty(starts[-1], np.int64), area / mesh.grid.size**2)
    room = starts[-1] + _MOST_BORROWED * np.count_nonzero(~mesh.whole)
    while True:
        patches = Patches(
            starts=np.zeros(count + 1, np.int64),
            members=np.empty(room, np.int64),
            size=np.zeros(count),
            region=np.empty(count, np.int64),
            keys=np.empty(count, np.int64),
        )
        if _fill_patches(elements, supports, starts[:-1].copy(), patches):
            return patches._replace(members=patches.members[: patches.starts[-1]])
        room *= 2


@inner
def _list_supports(elements: _Elements, supports: _Supports, ends: Ints, patches: Patches) -> None:
    """Fill each vertex's entries in the order of their roles, and its patch's size and face."""
    starts, entries, _ = supports
    for element in range(len(elements.vertices)):
        for a in range(4):
            vertex = elements.vertices[element, a]
            role = a * HANGING_CODES + elements.hanging[element]
            k = ends[vertex]
            while k > starts[vertex] and entries[k - 1] % _ROLES > role:
                entries[k] = entries[k - 1]
                k -= 1
            entries[k] = element * _ROLES + role
            ends[vertex] += 1
            patches.size[vertex] = max(patches.size[vertex], elements.size[element])
            patches.region[vertex] = elements.region[element]


@inner
def _borrow(vertices: Ints, supports: _Supports, vertex: int, patches: Patches, end: int) -> int:
    """Add the fullest neighbour's elements to the members that stop at `end`. Returns their end."""
    starts, entries, area = supports
    first, own_end, fullest = patches.starts[vertex], end, vertex
    for k in range(first, own_end):
        for a in range(4):
            if area[vertices[patches.members[k], a]] > _CLEARLY * area[fullest]:
                fullest = vertices[patches.members[k], a]
    for k in range(starts[fullest], min(starts[fullest + 1], starts[fullest] + _MOST_BORROWED)):
        new = True
        for m in range(first, own_end):
            new = new and patches.members[m] != entries[k] // _ROLES
        if new:
            patches.members[end] = entries[k] // _ROLES
            end += 1
    return end


@kernel
def _fill_patches(elements: _Elements, supports: _Supports, ends: Ints, patches: Patches) -> bool:
    """Fill the patches, or return False if `members` is too short. `ends` begins as the starts."""
    _list_supports(elements, supports, ends, patches)
    starts, entries, area = supports
    end = ZERO
    for vertex in range(len(area)):
        if end + starts[vertex + 1] - starts[vertex] + _MOST_BORROWED > len(patches.members):
            return False
        key, uncut = patches.region[vertex], True
        for k in range(starts[vertex], starts[vertex + 1]):
            element = patches.members[end] = entries[k] // _ROLES
            end += 1
            uncut = uncut and elements.whole[element]
            finer = elements.level[element] - elements.level[entries[starts[vertex]] // _ROLES]
            key = mix(key, finer * _ROLES + entries[k] % _ROLES)
        if area[vertex] < _LEAST_AREA * patches.size[vertex] ** 2 and not uncut:
            end = _borrow(elements.vertices, supports, vertex, patches, end)
        patches.keys[vertex] = key if uncut else vertex
        patches.starts[vertex + 1] = end
    return True
