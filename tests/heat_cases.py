"""Parts whose temperature, and whose thermal stress, are known in closed form."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

import cgfem
from cgfem import Heat, Load, Material, Model, Quantity, Region, Support

STEEL = {"young": 200e3, "poisson": 0.3, "expansion": 1e-5}  # so E α = 2


@dataclass(frozen=True)
class Known:
    model: Model
    temperature: Callable  # of x and y
    extremes: tuple[float, float]  # the lowest temperature and the highest
    quantities: dict
    energy: float | None = None  # ∫ k |∇T|² dV
    stress: Callable | None = None  # σxx, σyy, σxy and σzz
    peak: float | None = None  # von Mises


def polar(x, y, radial, hoop, szz, shear=0.0):
    c, s = np.array([x, y]) / (np.hypot(x, y) + 1e-300)
    if not (c or s):
        c = 1.0
    return (
        radial * c * c + hoop * s * s - 2 * shear * c * s,
        radial * s * s + hoop * c * c + 2 * shear * c * s,
        (radial - hoop) * c * s + shear * (c * c - s * s),
        szz,
    )


def t4(film=750.0):
    """NAFEMS T4, by separation of variables: cos μx with μ tan μW = h / k."""
    biot, width = film / 52, 0.6
    mu = np.array([
        brentq(lambda m: m * np.sin(m * width) - biot * np.cos(m * width), low, low + np.pi / 1.2)
        for low in np.arange(400) * np.pi / width
    ])  # fmt: skip
    factor = 400 * np.sin(mu * width) / (2 * mu * width + np.sin(2 * mu * width))
    back = (mu - biot) / (mu + biot)

    def along(y):
        return (
            factor * (np.exp(-mu * y) + back * np.exp(mu * (y - 2))) / (1 + back * np.exp(-2 * mu))
        )

    def temperature(x, y):
        return along(y) @ np.cos(mu * x)

    model = replace(
        cgfem.load("nafems_t4", film=film),
        probes={"E": [0.6, 0.2], "inner": [0.31, 0.47], "near": [0.57, 0.04]},
        quantities={"top": Quantity(mean="temperature", on="top")},
    )
    top = along(1.0) @ (np.sin(mu * width) / (mu * width))
    return Known(model, temperature, (temperature(0.6, 1), 100), {"top": top})


def sector(degrees=270.0, fixed_flanks=1, plane=None):
    """T = 100 r^λ sin λθ, whose flux is infinite at the tip.

    With `plane`, it also expands and is pulled along x. A harmonic T causes no stress in the plane.
    """
    angle = np.radians(degrees)
    power = np.pi / angle / (3 - fixed_flanks)

    def temperature(x, y):
        turn = (np.arctan2(y, x) + 1e-9) % (2 * np.pi) - 1e-9
        return 100 * np.hypot(x, y) ** power * np.sin(power * turn)

    def at(radius, share):
        return [radius * np.cos(share * angle), radius * np.sin(share * angle)]

    curves = {
        "first": cgfem.line([[0, 0], [1, 0]]),
        "rim": cgfem.arc([0, 0], 1, [0, degrees]),
        "last": cgfem.line([at(1, 1), [0, 0]]),
    }
    heat = [
        Heat(on=["first", "last"][:fixed_flanks], temperature=0),
        Heat(on="rim", flux=lambda x, y: 3 * power * temperature(x, y)),
    ]
    probes = {"near": at(0.03, 0.6), "middle": at(0.5, 0.4), "rim": at(1, 0.8)}
    quantities = {"rim": Quantity(mean="temperature", on="rim")}
    truth = {"rim": 100 * (1 - np.cos(power * angle)) / (power * angle)}
    energy = 3e4 * power * angle / 2
    if plane is None:
        model = Model(
            curves, Material(conductivity=3), heat=heat, probes=probes, quantities=quantities
        )
        return Known(model, temperature, (0, 100), truth, energy)
    quantities["pull"] = Quantity(mean="sxx", inside=[at(0.2, 0.4), at(0.7, 0.3), at(0.6, 0.5)])
    model = Model(
        curves,
        Material(**STEEL, plane=plane, conductivity=3),
        loads=[Load(on=list(curves), stress=[20, 0, 0])],
        heat=heat,
        probes=probes,
        quantities=quantities,
    )

    def stress(x, y):
        return 20, 0, 0, (6 - 2 * temperature(x, y)) * (plane == "strain")

    return Known(model, temperature, (0, 100), truth | {"pull": 20}, energy, stress)


def chequerboard(contrast=10.0):
    """Four quadrants of two conductivities, after Kellogg. Contrast lowers the exponent."""
    power = 4 / np.pi * np.arctan(contrast**-0.5)

    def temperature(x, y):
        half, turn = np.divmod(np.arctan2(y, x) % (2 * np.pi), np.pi)
        across = -np.sin(power * (turn - 0.75 * np.pi)) / np.tan(power * np.pi / 4)
        shape = np.where(turn < np.pi / 2, np.cos(power * (turn - np.pi / 4)), across)
        return np.where(half == 1, -1, 1) * np.hypot(x, y) ** power * shape

    ends = [1, 0], [0, 1], [-1, 0], [0, -1]
    curves = {f"ray{k}": cgfem.line([[0, 0], end], interface=True) for k, end in enumerate(ends)}
    model = Model(
        curves | {"rim": cgfem.circle([0, 0], 1)},
        Material(conductivity=1),
        regions=[Region(at=[side, side], conductivity=contrast) for side in (0.3, -0.3)],
        heat=[Heat(on="rim", temperature=temperature)],
        probes={"near": [0.01, 0.02], "good": [-0.4, -0.2], "poor": [0.5, -0.1]},
    )
    return Known(model, temperature, (-1, 1), {})


def lagged_pipe(contrast=100.0, film=0.5):
    """A pipe in a jacket that conducts less, with convection outside: resistances in series."""
    inner, jacket, outside = np.log(2) / 10, np.log(1.5) * contrast / 10, 1 / (3 * film)
    flow = 80 / (inner + jacket + outside)  # for each radian

    def temperature(x, y):
        r = np.hypot(x, y)
        return 100 - flow * (np.log(min(r, 2)) + contrast * np.log(max(r / 2, 1))) / 10

    curves = {
        "bore": cgfem.circle([0, 0], 1),
        "wall": cgfem.circle([0, 0], 2, interface=True),
        "rim": cgfem.circle([0, 0], 3),
    }
    model = Model(
        curves,
        Material(conductivity=10),
        regions=[Region(at=[2.5, 0], conductivity=10 / contrast)],
        heat=[Heat(on="bore", temperature=100), Heat(on="rim", convection=film, ambient=20)],
        probes={"pipe": [1.1, 0.9], "jacket": [-0.4, 2.3], "rim": [0, -3]},
        quantities={
            "rim": Quantity(mean="temperature", on="rim"),
            "touch": Quantity(max="temperature", on="rim"),
        },
    )
    rim = temperature(3, 0)
    energy = 2 * np.pi * flow * (100 - rim)
    return Known(model, temperature, (rim, 100), {"rim": rim, "touch": rim}, energy)


def hot_pipe(ratio=2.0):
    """A long pipe that is 100 degrees hotter inside."""
    log, share = np.log(ratio), 1 / (ratio**2 - 1)
    size = 2 * 100 / (2 * 0.7 * log)

    def temperature(x, y):
        return 100 * np.log(ratio / np.hypot(x, y)) / log

    def stress(x, y):
        outer = ratio / np.hypot(x, y)
        radial = size * (-np.log(outer) - share * (1 - outer**2) * log)
        hoop = size * (1 - np.log(outer) - share * (1 + outer**2) * log)
        return polar(x, y, radial, hoop, 0.3 * (radial + hoop) - 2 * temperature(x, y))

    model = Model(
        {"bore": cgfem.circle([0, 0], 1), "rim": cgfem.circle([0, 0], ratio)},
        Material(**STEEL, plane="strain", conductivity=50),
        heat=[Heat(on="bore", temperature=100), Heat(on="rim", temperature=0)],
        probes={"bore": [0.6, 0.8], "wall": [0, -(1 + ratio) / 2], "rim": [-ratio, 0]},
        quantities={"rim": Quantity(mean="sxx", on="rim")},
    )
    _, hoop, _, szz = stress(1, 0)
    peak, energy = np.sqrt(hoop**2 - hoop * szz + szz**2), 2 * np.pi * 50e4 / log
    return Known(
        model, temperature, (0, 100), {"rim": stress(ratio, 0)[1] / 2}, energy, stress, peak
    )


def heated_ball(film=4.0):
    """A sphere with a uniform source, cooled by convection."""
    rise, skin = 60.0 / (6 * 0.2), 20 + 60 / (3 * film)
    size = 2 / 0.7 * rise / 5

    def temperature(x, y):
        return skin + rise * (1 - x * x - y * y)

    def stress(x, y):
        squared = x * x + y * y
        hoop = size * (4 * squared - 2)
        return polar(x, y, size * (2 * squared - 2), hoop, hoop)

    curves = {"skin": cgfem.arc([0, 0], 1, [-90, 90]), "axis": cgfem.line([[0, 1], [0, -1]])}
    model = Model(
        curves,
        Material(**STEEL, plane="axisymmetric", conductivity=0.2),
        heat=[Heat(source=60), Heat(on="skin", convection=film, ambient=20)],
        probes={"centre": [0, 0], "pole": [0, 1], "inside": [0.5, -0.4]},
        quantities={
            "all": Quantity(mean="temperature", inside=[[-1, -2], [2, -2], [2, 2], [-1, 2]])
        },
    )
    energy = 0.2 * 4 * rise**2 * 4 * np.pi / 5
    extremes = skin, skin + rise
    return Known(model, temperature, extremes, {"all": skin + 0.4 * rise}, energy, stress, 2 * size)


def cavity(size=4.0):
    """An insulated spherical cavity in a uniform flow along the axis: T = y (1 + 1 / 2 r³)."""

    def temperature(x, y):
        return y * (1 + 0.5 / np.hypot(x, y) ** 3)

    curves = {
        "cavity": cgfem.arc([0, 0], 1, [-90, 90]),
        "upper": cgfem.line([[0, 1], [0, size]]),
        "lower": cgfem.line([[0, -1], [0, -size]]),
        "outside": cgfem.line([[0, -size], [size, -size], [size, size], [0, size]]),
    }
    model = Model(
        curves,
        Material(plane="axisymmetric", conductivity=2),
        heat=[Heat(on="outside", temperature=temperature)],
        probes={"pole": [0, 1], "side": [0.8, -0.6], "axis": [0, -1.4]},
        quantities={"cavity": Quantity(max="temperature", on="cavity")},
    )
    return Known(model, temperature, (temperature(0, -size), temperature(0, size)), {"cavity": 1.5})


def tapered_disc(power=1.0):
    """A ring whose thickness is r^power, so that T = 100 r^-power."""

    def temperature(x, y):
        return 100 * np.hypot(x, y) ** -power

    model = Model(
        {"bore": cgfem.circle([0, 0], 1), "rim": cgfem.circle([0, 0], 3)},
        Material(conductivity=5, thickness=lambda x, y: np.hypot(x, y) ** power),
        heat=[Heat(on="bore", flux=500 * power), Heat(on="rim", temperature=temperature(3, 0))],
        probes={"bore": [0.8, 0.6], "inside": [-1.2, 1.4]},
        quantities={"bore": Quantity(mean="temperature", on="bore")},
    )
    energy = 2 * np.pi * 500 * power * (100 - temperature(3, 0))
    return Known(model, temperature, (temperature(3, 0), 100), {"bore": 100}, energy)


def disturbed_flow(size=5.0):
    """An insulated hole in a uniform flow along y. Its rim has a hoop stress of -E α ∂T/∂y sin θ.

    The stress is that of an edge dislocation at the hole, and the outer rim carries its traction.
    """

    def temperature(x, y):
        return 10 * y * (1 + 1 / (x * x + y * y))

    def stress(x, y):
        r = np.hypot(x, y)
        near, far = 10 / r**3, 10 / r
        radial, hoop = (near - far) * y / r, -(near + far) * y / r
        return polar(x, y, radial, hoop, 0.0, (far - near) * x / r)

    def in_plane(x, y):
        return np.array([stress(*point)[:3] for point in zip(x, y, strict=True)]).T

    model = Model(
        {"hole": cgfem.circle([0, 0], 1), "rim": cgfem.circle([0, 0], size)},
        Material(**STEEL, plane="stress", conductivity=1),
        loads=[Load(on="rim", stress=in_plane)],
        heat=[Heat(on="rim", temperature=temperature)],
        probes={"hole": [0.6, 0.8], "near": [1.3, -0.9]},
    )
    top = temperature(0, size)
    return Known(model, temperature, (-top, top), {}, None, stress, 20)


def held_strip(length=6.0):
    """A strip between rollers that is hot at one end: σxx = -E α times the mean temperature."""
    curves = {
        "hot": cgfem.line([[0, 0], [0, 1]]),
        "sides": cgfem.line([[0, 1], [length, 1]]),
        "cold": cgfem.line([[length, 1], [length, 0]]),
        "base": cgfem.line([[length, 0], [0, 0]]),
    }
    return Model(
        curves,
        Material(**STEEL, plane="stress", conductivity=1, stress_free_temperature=20),
        [Support(on=["hot", "cold"], ux=0)],
        heat=[Heat(name="fire", on="hot", temperature=120), Heat(on="cold", temperature=20)],
        probes={"middle": [length / 2, 0.5]},
    )


def readings(known, result):
    """For each number that has a ±: its kind, its true error, and the ±."""
    for end, truth in zip(
        (result.min_temperature, result.max_temperature), known.extremes, strict=True
    ):
        yield "extreme temperature", abs(end.value - truth), end.error
    for name, probe in result.probes.items():
        at = known.model.probes[name]
        yield (
            "probe temperature",
            abs(probe.temperature - known.temperature(*at)),
            probe.error.temperature,
        )
        if known.stress:
            miss = np.subtract([*probe.stress, probe.szz], known.stress(*at))
            yield "probe stress", abs(miss).max(), probe.error.stress
    for name, truth in known.quantities.items():
        found, stated = result.quantities[name], known.model.quantities[name]
        kind = "stress" if stated.dimension else "temperature"
        yield f"{kind} quantity", abs(found.corrected - truth), found.uncertainty
    if known.peak:
        yield (
            "peak stress",
            abs(result.max_von_mises.value - known.peak),
            result.max_von_mises.error,
        )
