"""The directions along which an anisotropic sheet carries a disturbance far.

Its solutions are functions of x + μ y, for the two roots μ with Im μ > 0 of Lekhnitskii's equation

    S11 μ⁴ - 2 S16 μ³ + (2 S12 + S66) μ² - 2 S26 μ + S22 = 0

So a hole's disturbance is round only in those coordinates. In the part it is a wake, β times as
long as it is wide. If the sheet is isotropic, μ = i and β = 1.
"""

from collections.abc import Iterator

import numpy as np

from cgfem.arrays import Floats


def wakes(compliance: Floats) -> Iterator[tuple[complex, float]]:
    """The direction and the slenderness β of each wake, for the compliance S (3, 3)."""
    s = compliance
    for root in np.roots([s[0, 0], -2 * s[0, 2], 2 * s[0, 1] + s[2, 2], -2 * s[1, 2], s[1, 1]]):
        if root.imag > 0:
            _, (most, least), (_, along) = np.linalg.svd([[1, root.real], [0, root.imag]])
            yield complex(*along), most / least
