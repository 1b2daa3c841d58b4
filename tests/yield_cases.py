"""Parts with classical solutions beyond yield, for von Mises's criterion."""

import numpy as np

import cgfem
from cgfem import Load, Support
from cgfem.adapt.loop import refine
from cgfem.studies.limit_load import LimitLoad
from cgfem.studies.run import job_for

YOUNG, POISSON, STRENGTH = 200e3, 0.3, 200.0
SHEAR = STRENGTH / np.sqrt(3)
SOLID = cgfem.Material(YOUNG, POISSON, strength=STRENGTH)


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


def punch():
    """Half of a strip of pressure, 2 wide, on a block in plane strain."""
    curves = {
        "ground": cgfem.line([[0, -3], [5, -3], [5, 0]]),
        "top": cgfem.line([[5, 0], [1, 0]]),
        "punch": cgfem.line([[1, 0], [0, 0]]),
        "middle": cgfem.line([[0, 0], [0, -3]]),
    }
    supports = [Support(on="ground", ux=0, uy=0), Support(on="middle", ux=0)]
    return cgfem.Model(curves, steel("strain"), supports, [Load(on="punch", pressure=1)])


def holed_strip(plane):
    """Free, and pulled. In plane strain it has a slot, whose ligaments are as strong as a bar."""
    flaw = cgfem.circle([0, 0], 0.2) if plane == "stress" else rectangle(-0.02, -0.2, 0.02, 0.2)
    pulls = [Load(on={"side": [x, 0]}, pressure=-1) for x in (-2, 2)]
    return cgfem.Model({"strip": rectangle(-2, -1, 2, 1), "flaw": flaw}, steel(plane), [], pulls)


def beam():
    """2 deep between its stronger ends, under a unit moment."""
    corners = [[0, -2], [3, -2], [3, -1], [13, -1], [13, -2], [16, -2]]
    outline = cgfem.polygon([*corners, *([x, -y] for x, y in corners[::-1])])
    clamp, moment = Support(on={"side": [0, 0]}, ux=0, uy=0), Load(on={"side": [16, 0]}, moment=1)
    return cgfem.Model({"beam": outline}, steel("strain"), [clamp], [moment])


def twisted_disc(plane):
    curves = {"rim": cgfem.circle([0, 0], 2), "bore": cgfem.circle([0, 0], 1)}
    supports, loads = [Support(on="bore", ux=0, uy=0)], [Load(on="rim", moment=1)]
    return cgfem.Model(curves, steel(plane), supports, loads)


def face(*at):
    return {"face": list(at)}


def octant():
    """Of that sphere, as a solid."""
    shape = cgfem.revolve(dict(quarter("strain", 1).curves), 90)
    rollers = Support(on=["bottom", face(1, 1, 0), face(0, 1, 1)], normal=0)
    return cgfem.Model(shape, SOLID, [rollers], [Load(on="bore", pressure=1)])


def solid_beam():
    """The same beam, 1 wide."""
    clamp, moment = (
        Support(on=face(0, 0, 0.5), ux=0, uy=0, uz=0),
        Load(on=face(16, 0, 0.5), moment=[0, 0, 1]),
    )
    return cgfem.Model(cgfem.extrude(dict(beam().curves), 1), SOLID, [clamp], [moment])


def shaft():
    """Of radius 1 between its stronger ends, under a unit torque."""
    outline = cgfem.polygon(
        [[0, 0], [1.6, 0], [1.6, 1], [1, 1], [1, 3], [1.6, 3], [1.6, 4], [0, 4]]
    )
    clamp, torque = (
        Support(on=face(0.2, 0, 0.2), ux=0, uy=0, uz=0),
        Load(on=face(0.2, 4, 0.2), moment=[0, 1, 0]),
    )
    return cgfem.Model(cgfem.revolve({"shaft": outline}, 360), SOLID, [clamp], [torque])


def limit_alone(model, **options):
    """The last finding of the limit analysis, without the elastic one before it."""
    study = LimitLoad(job_for(model, options), cgfem.Store())
    *_, found = refine(study, study.first_space(), 0.0)
    assert found.converged
    return found


def holds(value, error, truth, tolerance=0.01):
    assert abs(value - truth) <= error + 1e-9 * abs(truth), (value, error, truth)
    assert error <= 1.001 * tolerance * abs(value)


def said(result):
    return " ".join(result.warnings)
