"""Which way to look at curves that a DXF file places in space."""

from dataclasses import replace

import numpy as np

from cgfem.arrays import Flags, Floats
from cgfem.errors import InputError
from cgfem.io.drawing.pieces import Pieces
from cgfem.io.drawing.sketch import Sieve

FLAT = 1e-6  # of the extent: points this near a plane are in it
LEVEL = 1e-3  # radians: a plane that tilts less is seen from above, which costs no accuracy
_TRIED = 8  # planes of the largest curves, beside those of the axes


def plane_axes(points: Floats) -> Floats | None:
    """Unit vectors (2, 3) to the right and upward in the plane of the points (n, 3), if any.

    They are x and y for a level plane, x and z or y and z for an upright one, and in general a
    level direction and the steepest one.
    """
    offsets = points - points[0]
    size = np.abs(offsets).max()
    if np.abs(offsets[:, 2]).max() <= FLAT * size:
        return np.eye(3)[:2]
    offsets = offsets / size
    normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
    if np.abs(offsets @ normal).max() > 10 * FLAT:
        return None
    return axes_across(normal)


def axes_across(normal: Floats) -> Floats:
    if np.hypot(*normal[:2]) < LEVEL:
        return np.eye(3)[:2]
    normal = np.where(np.abs(normal) < FLAT, 0, normal)
    right = np.cross((0, 0, 1), normal)
    up = np.cross(normal, right)
    return np.array(
        [axis / np.linalg.norm(axis) * np.sign(axis[np.abs(axis).argmax()]) for axis in (right, up)]
    )


def _main_plane(points: Floats) -> tuple[Floats, Flags] | None:
    """The normal across which most of the curves' length runs, and the curves that do.

    `points` are their control points, (curves, n, 3).
    """
    steps = np.diff(points, axis=1)
    lengths = np.linalg.norm(steps, axis=2).sum(axis=1)
    normals = list(np.eye(3)[::-1])
    if steps.shape[1] > 1:
        bends = np.cross(steps[:, 0], steps[:, 1])
        areas = np.linalg.norm(bends, axis=1)
        normals += [bends[row] / areas[row] for row in np.argsort(-areas)[:_TRIED] if areas[row]]
    across = [np.ptp(points @ normal, axis=1) <= LEVEL * lengths for normal in normals]
    shares = np.array(across) @ lengths / lengths.sum()
    best = int(np.argmax(shares > shares.max() - FLAT))  # of equals, the view from above
    return (normals[best], across[best]) if shares[best] > 0.5 else None


def seen_flat(pieces: Pieces, heights: Floats, tilted: str, sieve: Sieve) -> Pieces:
    """The curves in their own plane, or in that of most of them, or else as seen from above."""
    points = np.dstack([pieces.controls[..., :2], heights])
    axes = plane_axes(points.reshape(-1, 3))
    if axes is None and tilted:
        if (main := _main_plane(points)) is None:
            raise InputError(
                f"{tilted} is not in the xy plane, nor is most of the drawing in any one plane. "
                "Export one view of the part, or pick its layers."
            )
        normal, kept = main
        if not kept.all():
            sieve.leave_out("curves that are not parallel to the part's plane", int((~kept).sum()))
        pieces, points, axes = pieces.take(kept), points[kept], axes_across(normal)
    if axes is None and np.ptp(heights, axis=1).max() > FLAT * pieces.size():
        sieve.remarks.add("Some curves vary in z. They are read as seen from above.")
    if axes is None or not axes[:, 2].any():
        return pieces
    if np.count_nonzero(axes) == 2:
        right = "xy"[np.abs(axes[0]).argmax()]
        sieve.remarks.add(f"The drawing stands upright: its {right} and z are read as x and y.")
    else:
        sieve.remarks.add("The drawing lies in a tilted plane. It is read at true size.")
    controls = np.dstack([points @ axes.T, pieces.controls[..., 2]])
    return replace(pieces, controls=controls)
