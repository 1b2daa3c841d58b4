"""Blend the patches' polynomials into one continuous field (Nadal, eqs. 3.48 and 3.53)."""

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.fem.basis import BATCH, serendipity
from cgfem.fem.space import Space
from cgfem.mesh.quadrature import Samples
from cgfem.native.compiler import ZERO, vector_inner, vector_kernel
from cgfem.native.lanes import LANES, Lanes, copy_columns, spread, vload, vstore
from cgfem.native.threads import parallel_for
from cgfem.physics.plane_elasticity import as_plane
from cgfem.recovery.polynomials import Polynomials, fill_monomials


def blend(space: Space, polynomials: Polynomials, samples: Samples, rows: int = 5) -> Floats:
    """(5, points): each corner's field, weighted by its bilinear function.

    With 7 rows, the last two are the divergence that the blending adds to the stress (eq. 3.54).
    """
    mesh, monomials = space.mesh, polynomials.monomials.shape[2]
    out = np.empty((rows, len(samples)))

    def task(first: int, last: int) -> None:
        _blend(
            first, last, space.connectivity, space.vertices, mesh.corner, mesh.size, mesh.hanging,
            mesh.face, as_plane(space.physics).kolosov, space.physics.least_modulus,
            mesh.grid.size, serendipity(1).constraints, polynomials, samples.starts, samples.local,
            out, np.empty((monomials + 1, LANES)), np.zeros((11, BATCH)),
        )  # fmt: skip

    parallel_for(task, samples.starts * (3e-9 * polynomials.potentials.shape[1] + 1e-9 * monomials))
    return out


def blend_values(space: Space, values: Floats, element: Ints, local: Floats) -> Floats:
    """One number for each patch, interpolated at points (2, n) of the given elements."""
    hats = serendipity(1).constraints[space.mesh.hanging[element]]
    a, b, c, d = np.einsum("ncs,ns->cn", hats, values[space.connectivity[element, :4]])
    return (1 - local[1]) * (a + local[0] * (b - a)) + local[1] * (c + local[0] * (d - c))


@vector_inner
def _unloaded(
    potentials: Floats, patch: int, kolosov: float, x: Lanes, y: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The field of one patch's potentials, by Horner's rule.

    phi is a + i b, its derivative c + i d, and half its second derivative e + i f.
    chi is g + i h, and its derivative r + i s.
    """
    a = b = c = d = e = f = g = h = r = s = spread(0.0)
    for k in range(potentials.shape[1] - 1, -1, -1):
        e, f = c + e * x - f * y, d + e * y + f * x
        c, d = a + c * x - d * y, b + c * y + d * x
        a, b = potentials[patch, k, 0] + a * x - b * y, potentials[patch, k, 1] + a * y + b * x
        r, s = g + r * x + s * y, h + s * x - r * y
        g, h = potentials[patch, k, 2] + g * x + h * y, potentials[patch, k, 3] + h * x - g * y
    wx, wy = kolosov * a + g - x * c - y * d, kolosov * b + h - y * c + x * d
    difference, shear = r - 2 * (x * e + y * f), s - 2 * (y * e - x * f)
    return wx, wy, 2 * c + difference, 2 * c - difference, shear


@vector_inner
def _loaded(
    monomials: Floats, patch: int, x: Lanes, y: Lanes, point: Floats, powers: Floats
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The field of one patch's monomials."""
    vstore(point, 0, 0, x)
    vstore(point, 1, 0, y)
    fill_monomials(point, ZERO + LANES, monomials.shape[2], powers)
    wx = wy = sxx = syy = sxy = spread(0.0)
    for m in range(monomials.shape[2]):
        power = vload(powers, m, 0)
        wx, wy = wx + monomials[patch, 0, m] * power, wy + monomials[patch, 1, m] * power
        sxx, syy = sxx + monomials[patch, 2, m] * power, syy + monomials[patch, 3, m] * power
        sxy += monomials[patch, 4, m] * power
    return wx, wy, sxx, syy, sxy


@vector_kernel
def _blend(
    first: int, last: int, functions: Ints, vertices: Floats, corner: Floats, size: Floats,
    hanging: Ints, face: Ints, kolosov: Floats, shear_modulus: Floats, root_size: float,
    hats: Floats, polynomials: Polynomials, starts: Ints, local: Floats, out: Floats,
    powers: Floats, work: Floats,
) -> None:  # fmt: skip
    potentials, monomials, offset, patch_size = polynomials
    own, point, field = work[:2], work[2:4], work[4:]
    for element in range(first, last):
        code, h = hanging[element], size[element]
        for start in range(starts[element], starts[element + 1], BATCH):
            count = min(BATCH, starts[element + 1] - start)
            copy_columns(local, start, own, ZERO, count)
            for q in range(0, count, LANES):
                for row in range(7):
                    vstore(field, row, q, 0.0)
            for slot in range(4):
                patch, base = functions[element, slot], hats[code, 0, slot]
                along, up = hats[code, 1, slot] - base, hats[code, 2, slot] - base
                twist, per_length = hats[code, 3, slot] - base - along - up, 1 / (h * root_size)
                x0 = corner[element, 0] - vertices[patch, 0] - offset[patch, 0]
                y0 = corner[element, 1] - vertices[patch, 1] - offset[patch, 1]
                scale = 1 / patch_size[patch]
                unit = root_size * patch_size[patch] / (2 * shear_modulus[face[element]])
                for q in range(0, count, LANES):
                    u, v = vload(own, 0, q), vload(own, 1, q)
                    x, y = (x0 + u * h) * scale, (y0 + v * h) * scale
                    wx, wy, sxx, syy, sxy = _unloaded(
                        potentials, patch, kolosov[face[element]], x, y
                    )
                    if monomials.shape[2]:
                        a, b, c, d, e = _loaded(monomials, patch, x, y, point, powers)
                        wx, wy, sxx, syy, sxy = wx + a, wy + b, sxx + c, syy + d, sxy + e
                    hat = base + along * u + (up + twist * u) * v
                    dx, dy = (along + twist * v) * per_length, (up + twist * u) * per_length
                    shares = hat * unit * wx, hat * unit * wy, hat * sxx, hat * syy, hat * sxy
                    for row, part in enumerate((*shares, dx * sxx + dy * sxy, dx * sxy + dy * syy)):
                        vstore(field, row, q, vload(field, row, q) + part)
            copy_columns(field[: len(out)], ZERO, out, start, count)
