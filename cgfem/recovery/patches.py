"""A patch is the elements that share a corner function, so it spans no crack or interface."""

from typing import NamedTuple

import numpy as np

from cgfem.arrays import Floats, Ints, starts_of
from cgfem.fem.space import Space
from cgfem.mesh.mesh import HANGING_CODES
from cgfem.native.compiler import kernel
from cgfem.native.discrete import mix

# A fit to less material than this many cells would only copy the finite element field.
_ENOUGH = 1.6


class Patches(NamedTuple):
    starts: Ints
    members: Ints  # elements
    size: Floats  # of the largest member's cell, in the unit square
    face: Ints
    keys: Ints  # equal for inner patches of one arrangement (Nadal, 3.3.5), else distinct


def find_patches(space: Space) -> Patches:
    mesh, corners = space.mesh, np.ascontiguousarray(space.connectivity[:, :4])
    count = len(space.vertices)
    starts = starts_of(np.bincount(corners.ravel(), minlength=count))
    area = (
        np.bincount(corners.ravel(), space.cell_quadrature.areas.repeat(4), count)
        / mesh.grid.size**2
    )
    room = starts[-1] + 16 * np.count_nonzero(~mesh.whole) * 4
    while True:
        face, keys = np.empty((2, count), np.int64)
        patches = Patches(
            np.zeros(count + 1, np.int64), np.empty(room, np.int64), np.zeros(count), face, keys
        )
        if _gather(
            corners, mesh.level, mesh.size, mesh.hanging, mesh.face, mesh.whole, area,
            starts, starts[:-1].copy(), np.empty(starts[-1], np.int64), patches,
        ):  # fmt: skip
            return patches._replace(members=patches.members[: patches.starts[-1]])
        room *= 2


@kernel
def _gather(
    corners: Ints, level: Ints, size: Floats, hanging: Ints, face: Ints, whole: Ints, area: Floats,
    starts: Ints, filled: Ints, around: Ints, patches: Patches,
) -> bool:  # fmt: skip
    """Fill the patches, or return False if `members` is too short."""
    # A member's role, its slot and hanging code, fixes where it lies in the patch. Sort by that.
    roles = 4 * HANGING_CODES
    for element in range(len(corners)):
        for slot in range(4):
            vertex, role = corners[element, slot], slot * HANGING_CODES + hanging[element]
            k = filled[vertex]
            while k > starts[vertex] and around[k - 1] % roles > role:
                around[k] = around[k - 1]
                k -= 1
            around[k] = element * roles + role
            filled[vertex] += 1
            patches.size[vertex] = max(patches.size[vertex], size[element])
            patches.face[vertex] = face[element]
    count = 0
    for vertex in range(len(area)):
        first, key, inner, fullest = count, patches.face[vertex], True, vertex
        if count + 2 * (starts[vertex + 1] - starts[vertex]) + 64 > len(patches.members):
            return False
        for k in range(starts[vertex], starts[vertex + 1]):
            element = patches.members[count] = around[k] // roles
            count += 1
            inner = inner and whole[element]
            key = mix(
                key, (level[element] - level[patches.members[first]]) * roles + around[k] % roles
            )
            for slot in range(4):
                if area[corners[element, slot]] > area[fullest]:
                    fullest = corners[element, slot]
        if area[vertex] < _ENOUGH * patches.size[vertex] ** 2 and not inner:
            own = count
            for k in range(starts[fullest], min(starts[fullest + 1], starts[fullest] + 64)):
                new = True
                for m in range(first, own):
                    new = new and patches.members[m] != around[k] // roles
                if new:
                    patches.members[count] = around[k] // roles
                    count += 1
        patches.keys[vertex], patches.starts[vertex + 1] = key if inner else vertex, count
    return True
