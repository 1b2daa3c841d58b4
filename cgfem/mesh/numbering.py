"""Three names for a cell (Nadal, 2.3).

The virtual name is a level and an index along each axis, counted from 0. The structured name packs
it into one integer that runs on from level to level. The sequential name is its position in a
sorted array of structured names.
"""

import numpy as np

from cgfem.arrays import Ints

# By dimension: a cell's indices must fit in one integer together.
MAX_LEVELS = {2: 29, 3: 20}
MAX_LEVEL = MAX_LEVELS[2]
_FIRST_OF_LEVEL = {
    d: np.array([(2 ** (d * level) - 1) // (2**d - 1) + 1 for level in range(most + 2)])
    for d, most in MAX_LEVELS.items()
}
# Shifts and masks that move a number's bits apart, to every second or every third place.
_SPREADING = {
    2: (
        (16, 0x0000FFFF0000FFFF), (8, 0x00FF00FF00FF00FF), (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333), (1, 0x5555555555555555),
    ),
    3: (
        (32, 0x001F00000000FFFF), (16, 0x001F0000FF0000FF), (8, 0x100F00F00F00F00F),
        (4, 0x10C30C30C30C30C3), (2, 0x1249249249249249),
    ),
}  # fmt: skip


def structured(level: Ints | int, index: Ints) -> Ints:
    """Nadal, eq. 2.11, for indices (dimension, ...). The root is 1."""
    packed = index[0]
    for along in index[1:]:
        packed = (packed << level) + along
    return _FIRST_OF_LEVEL[len(index)][level] + packed


def virtual(keys: Ints, dimension: int) -> tuple[Ints, Ints]:
    """Nadal, eq. 2.14: the levels (cells,) and the indices (dimension, cells)."""
    first = _FIRST_OF_LEVEL[dimension]
    level = first.searchsorted(keys, side="right") - 1
    shifts = np.arange(dimension - 1, -1, -1)[:, None] * level
    return level, (keys - first[level]) >> shifts & (1 << level) - 1


def z_order(level: Ints, index: Ints) -> Ints:
    """The bits of a cell's corner, interleaved: cells of one subtree share their leading bits."""
    bits = index << (MAX_LEVELS[len(index)] - level)
    for shift, mask in _SPREADING[len(index)]:
        bits = (bits | (bits << shift)) & mask
    return np.bitwise_or.reduce(bits << np.arange(len(index) - 1, -1, -1)[:, None])
