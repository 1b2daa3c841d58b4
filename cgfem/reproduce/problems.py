"""The thesis's problems (3.5), by its numbers, and the STARFLEET paper's."""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval2d

from cgfem.arrays import Floats
from cgfem.geometry.plane.curves import polygon
from cgfem.io import examples
from cgfem.io.case import load
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.model.statements import Load, Support

Polynomial = dict[tuple[int, int], float]  # from the powers of x and y to their coefficient

TITLES = {
    "1a": "cubic square",
    "1b": "quartic square",
    "2": "thick cylinder",
    "3": "L-shape",
    "4": "gravity dam",
    "5": "flywheel",
}
EXACT = "1a", "1b", "2", "3"
ELEMENTS = {1: "Q4", 2: "Q8"}

_EXAMPLES = {"2": "cylinder", "3": "l_shape", "4": "dam", "5": "flywheel"}
_DISPLACEMENTS: dict[str, tuple[Polynomial, Polynomial]] = {
    "1a": (
        {(1, 0): 1, (2, 0): 1, (1, 1): -2, (3, 0): 1, (1, 2): -3, (2, 1): 1},
        {(0, 1): -1, (1, 1): -2, (0, 2): 1, (2, 1): -3, (0, 3): 1, (1, 2): -1},
    ),
    "1b": (
        {(4, 0): 1, (3, 1): 5, (2, 2): -3, (3, 0): 1},
        {(0, 4): 1, (2, 2): -6, (3, 1): 3, (0, 1): 2},
    ),
}


def problem(number: str) -> Model:
    if number in _EXAMPLES:
        return example(_EXAMPLES[number])
    return polynomial_square(*_DISPLACEMENTS[number])


def title(number: str) -> str:
    return f"Problem {number}, {TITLES[number]}"


def example(name: str, **parameters: float) -> Model:
    """The shipped case, even beside a user's file of the same name."""
    return load(examples.folder() / f"{name}.toml", **parameters)


def polynomial_square(ux: Polynomial, uy: Polynomial) -> Model:
    """A 2 by 2 square with the loads of this displacement, derived here: the printed ones slip."""
    material = Material(1000, 0.3, "strain")
    u = np.zeros((2, *[1 + max(max(powers) for powers in (*ux, *uy))] * 2))
    for component, terms in zip(u, (ux, uy), strict=True):
        component[tuple(np.transpose(list(terms)))] = list(terms.values())
    (ux_x, uy_x), (ux_y, uy_y) = _slopes(u)
    stress = np.tensordot(material.stiffness, [ux_x, uy_y, ux_y + uy_x], 1)
    along_x, along_y = _slopes(stress)
    force = -along_x[[0, 2]] - along_y[[2, 1]]

    def stress_at(x: Floats, y: Floats) -> list[Floats]:
        return [polyval2d(x, y, component) for component in stress]

    def force_at(x: Floats, y: Floats) -> list[Floats]:
        return [polyval2d(x, y, component) for component in force]

    outline = {"edge": polygon([[-1, -1], [1, -1], [1, 1], [-1, 1]])}
    loads = [Load(on="edge", stress=stress_at), Load(body=force_at)]
    return Model(outline, material, loads=loads, exact=stress_at)


def clamped_rectangle() -> Model:
    """The STARFLEET paper's problem 6.1: clamped all round, with a polynomial solution."""
    material, t = Material(1, 0.3, "stress"), np.polynomial.Polynomial([0, 1])
    along, across = t * (t - 8), (t * (t - 1) ** 3, t**2 * (t - 1))

    def slope(axis: int, i: int, j: int, x: Floats, y: Floats) -> Floats:
        """By plain arithmetic, so that the loads are known to be polynomials."""
        first, second = along.deriv(i).coef, across[axis].deriv(j).coef
        terms = (a * x**m * b * y**n for m, a in enumerate(first) for n, b in enumerate(second))
        return sum(terms, 0 * x)

    def stress(x: Floats, y: Floats, i: int = 0, j: int = 0) -> list[Floats]:
        shear = slope(0, i, j + 1, x, y) + slope(1, i + 1, j, x, y)
        strain = slope(0, i + 1, j, x, y), slope(1, i, j + 1, x, y), shear
        return [
            row[0] * strain[0] + row[1] * strain[1] + row[2] * shear for row in material.stiffness
        ]

    def force(x: Floats, y: Floats) -> list[Floats]:
        by_x, by_y = stress(x, y, i=1), stress(x, y, j=1)
        return [-by_x[0] - by_y[2], -by_x[2] - by_y[1]]

    outline = {"edge": polygon([[0, 0], [8, 0], [8, 1], [0, 1]])}
    supports = [Support(on="edge", ux=0, uy=0)]
    return Model(outline, material, supports, [Load(body=force)], exact=stress)


def sheared_square() -> Model:
    """The STARFLEET paper's problem 6.2: clamped at the base, with a unit shear on the top."""
    outline = {"edge": polygon([[0, 0], [1, 0], [1, 1], [0, 1]])}
    supports = [Support(on={"near": [0.5, 0]}, ux=0, uy=0)]
    loads = [Load(on={"near": [0.5, 1]}, traction=[1, 0])]
    return Model(outline, Material(1, 0.3, "stress"), supports, loads)


def _slopes(components: Floats) -> list[Floats]:
    """The coefficients of d/dx and d/dy, in arrays of the same shape."""
    return [
        np.insert(polyder(components, axis=axis), components.shape[axis] - 1, 0, axis=axis)
        for axis in (1, 2)
    ]
