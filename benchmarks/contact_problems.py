"""Generated contact problems. Each maker returns a model, and its peak pressure if known."""

import numpy as np

from cgfem import Contact, Load, Material, Model, Region, Support, arc, circle, crack, line, polygon


def steel(rng, plane=None):
    plane = plane or str(rng.choice(["stress", "strain"]))
    return Material(210e3, rng.uniform(0.2, 0.4), plane, density=7.85e-9)


def box(x0, y0, x1, y1):
    return polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])


def lug_outline(rng):
    head = rng.uniform(32, 60)
    return {
        "hole": circle([0, 0], 20),
        "head": arc([0, 0], head, [0, 180]),
        "sides": line([[-head, 0], [-head, -90]]),
        "foot": line([[-head, -90], [head, -90]]),
        "right": line([[head, -90], [head, 0]]),
    }


def lug_on_a_rigid_pin(rng):
    """It hangs on the pin alone, and is pulled at an angle."""
    clearance, angle = rng.choice([0, rng.uniform(-0.01, 0.2)]), rng.uniform(-0.4, 0.4)
    pin = Support(on="hole", normal=clearance, contact=True)
    pull = Load(on="foot", force=[2e3 * np.sin(angle), -2e3 * np.cos(angle)], through=[0, 0])
    return Model(lug_outline(rng), steel(rng), [pin], [pull]), None


def lug_and_an_elastic_pin(rng):
    """The pin is held by the lug alone, and starts apart unless it fits exactly."""
    radius, angle = 20 - rng.choice([0, rng.uniform(0.01, 0.2)]), rng.uniform(-0.6, 0.6)
    curves = lug_outline(rng) | {"pin": circle([0, 0], radius)}
    pull = Load(body=[2 * np.sin(angle), 2 * np.cos(angle)], region=[0, 0])
    foot, contact = Support(on="foot", ux=0, uy=0), Contact(between=["pin", "hole"])
    return Model(curves, steel(rng), [foot], [pull], contacts=[contact]), None


def roller_on_a_block(rng):
    """Hertz's, for two materials. The roller is free to slide and to spin."""
    radius, lift, force = rng.uniform(5, 20), rng.choice([0, 0.3]), rng.uniform(30, 300)
    material, young = steel(rng, "strain"), 210e3 * 10 ** rng.uniform(-0.5, 0.5)
    centre = [rng.uniform(-5, 5), radius + lift]
    model = Model(
        {"roller": circle(centre, radius), "block": box(-30, -30, 30, 0)},
        material,
        [Support(on={"side": [0, -30]}, ux=0, uy=0)],
        [Load(body=[0, -force / np.pi / radius**2], region=centre)],
        regions=[Region(at=centre, young=young)],
        contacts=[Contact(between=["roller", "block"])],
    )
    modulus = 1 / (1 / 210e3 + 1 / young) / (1 - material.poisson**2)
    return model, np.sqrt(force * modulus / np.pi / radius)


def ball_on_a_floor(rng):
    """Hertz's, round an axis."""
    radius, force, material = rng.uniform(5, 20), rng.uniform(10, 200), steel(rng, "axisymmetric")
    curves = {
        "cap": arc([0, radius], radius, [270, 290]),
        "belly": arc([0, radius], radius, [290, 360]),
        "top": line([[0, radius], [radius, radius]]),
        "axis": line([[0, 0], [0, radius]]),
    }
    floor = Support(on="cap", normal=lambda x, y: radius * y / (radius - y), contact=True)
    modulus = material.young / (1 - material.poisson**2)
    model = Model(curves, material, [floor], [Load(on="top", force=[0, -force])])
    return model, (6 * force * modulus**2 / np.pi**3 / radius**2) ** (1 / 3)


def press_fit(rng):
    """Lamé's, with no support."""
    inner, interference = rng.uniform(10, 40), rng.uniform(0.005, 0.05)
    curves = {"rim": circle([0, 0], 50), "fit": circle([0, 0], inner, interface=True)}
    model = Model(curves, steel(rng, "stress"), contacts=[Contact(on="fit", gap=-interference)])
    return model, 210e3 * interference / inner * (1 - (inner / 50) ** 2) / 2


def inclusion_in_a_pulled_plate(rng):
    """A loose or tight disc, which the hole grips at two sides."""
    curves = {"plate": box(-60, -40, 60, 40), "fit": circle([3, 2], 12, interface=True)}
    model = Model(
        curves,
        steel(rng),
        loads=[Load(on="plate", stress=[100, rng.uniform(-60, 0), rng.uniform(-20, 20)])],
        regions=[Region(at=[3, 2], young=210e3 * 10 ** rng.uniform(-1, 1))],
        contacts=[Contact(on="fit", gap=rng.uniform(-1e-3, 1e-3))],
    )
    return model, None


def crack_in_a_bent_strip(rng):
    """It closes in part, in whole, or not at all."""
    turn, middle = np.exp(1j * rng.uniform(0.6, 2.5)), 1j * rng.uniform(-3, 3)
    ends = [[z.real, z.imag] for z in (middle - 4 * turn, middle + 4 * turn)]
    bending = Load(on="strip", stress=[lambda x, y: 10 * y, 0, 0])
    curves = {"strip": box(-25, -12, 25, 12), "flaw": crack(ends)}
    return Model(curves, steel(rng), loads=[bending], contacts=[Contact(on="flaw")]), None


def block_that_tips(rng):
    """Its heel lifts off a floor that is rigid or soft."""
    width, height = rng.uniform(20, 60), rng.uniform(10, 40)
    soft = rng.choice([None, 10 ** rng.uniform(0, 3)])
    floor = Support(on={"side": [width / 2, 0]}, normal=0, contact=True, stiffness=soft)
    at = [width * rng.uniform(0.7, 0.85), height]
    push = Load(on={"side": [width / 2, height]}, force=[0, -1e3], through=at)
    return Model({"block": box(0, 0, width, height)}, steel(rng), [floor], [push]), None


def layer_on_a_base(rng):
    """Receding contact: the two share an edge as drawn, and the layer's ends curl up."""
    half, depth, at = rng.uniform(20, 35), rng.uniform(2, 6), rng.uniform(-3, 3)
    curves = {"layer": box(-half, 0, half, depth), "base": box(-40, -25, 40, 0)}
    bell = Load(on={"side": [0, depth]}, pressure=lambda x, y: 50 * np.exp(-(((x - at) / 3) ** 2)))
    foot, contact = Support(on={"side": [0, -25]}, ux=0, uy=0), Contact(between=["layer", "base"])
    return Model(curves, steel(rng), [foot], [bell], contacts=[contact]), None


def flat_punch(rng):
    """A block on a wider one, with singular corners."""
    half, height, at = rng.uniform(4, 12), rng.uniform(8, 20), rng.uniform(-8, 8)
    curves = {"punch": box(at - half, 0, at + half, height), "base": box(-30, -25, 30, 0)}
    push = Load(on={"side": [at, height]}, pressure=50)
    foot, contact = Support(on={"side": [0, -25]}, uy=0), Contact(between=["punch", "base"])
    return Model(curves, steel(rng), [foot], [push], contacts=[contact]), None


MAKERS = (
    lug_on_a_rigid_pin,
    lug_and_an_elastic_pin,
    roller_on_a_block,
    ball_on_a_floor,
    press_fit,
    inclusion_in_a_pulled_plate,
    crack_in_a_bent_strip,
    block_that_tips,
    layer_on_a_base,
    flat_punch,
)


def generated(seed):
    """The maker's name, the model, any known peak pressure, and a root cell at a random offset."""
    rng, maker = np.random.default_rng(seed), MAKERS[seed % len(MAKERS)]
    model, pressure = maker(rng)
    low, high = model.problem.boundary.bbox.reshape(2, 2)
    size = max(high - low) * rng.uniform(1.05, 1.5)
    corner = low - rng.uniform(0.01, 0.99, 2) * (size - (high - low))
    return maker.__name__.replace("_", " "), model, pressure, [*corner.tolist(), float(size)]
