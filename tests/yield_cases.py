"""Parts with classical solutions beyond yield, for von Mises's criterion."""

import numpy as np

import cgfem
from cgfem import Load, Support

YOUNG, POISSON, STRENGTH = 200e3, 0.3, 200.0
SHEAR = STRENGTH / np.sqrt(3)


def steel(plane, **more):
    return cgfem.Material(YOUNG, POISSON, plane, **{"strength": STRENGTH} | more)


def rectangle(x0, y0, x1, y1):
    return cgfem.polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])


def quarter(plane, pressure, outer=2.0, **material):
    """Of a tube or a sphere with a bore of radius 1."""
    curves = {
        "bottom": cgfem.line([[1, 0], [outer, 0]]),
        "rim": cgfem.arc([0, 0], outer, [0, 90]),
        "left": cgfem.line([[0, outer], [0, 1]]),
        "bore": cgfem.arc([0, 0], 1, [0, 90]),
    }
    return cgfem.Model(
        curves,
        steel(plane, **material),
        [Support(on="bottom", uy=0), Support(on="left", ux=0)],
        [Load(on="bore", pressure=pressure, name="pressure")],
        probes={"inner": [1, 0], "outer": [outer, 0]},
    )


def bar(stress, plane="stress", **material):
    """10 by 1, on rollers, and pulled at its end."""
    return cgfem.Model(
        {"bar": rectangle(0, 0, 10, 1)},
        steel(plane, **material),
        [Support(on={"side": [0, 0.5]}, ux=0, name="wall"), Support(on={"side": [5, 0]}, uy=0)],
        [Load(on={"side": [10, 0.5]}, traction=[stress, 0], name="pull")],
        probes={"end": [10, 0.5]},
    )


def holds(value, error, truth, tolerance=0.01):
    assert abs(value - truth) <= error + 1e-9 * abs(truth), (value, error, truth)
    assert error <= 1.001 * tolerance * abs(value)


def said(result):
    return " ".join(result.warnings)
