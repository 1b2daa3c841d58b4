"""Parts whose whole field is known, with probes and extremes at seeded places."""

from dataclasses import dataclass, replace

import numpy as np
from quantity_cases import box, pressed, quarter

from cgfem import Load, Material, Model, Quantity, Support, arc, line


@dataclass
class Case:
    model: Model
    field: object  # (x, y) -> each component by name
    extremes: dict  # the true value of each of the model's quantities
    largest_displacement: float

    def errors(self, result):
        """For each number that is read at a point: its kind, its true error and its stated one."""
        for name, probe in result.probes.items():
            true = self.field(*np.array(self.model.probes[name]))
            off = np.subtract(probe.stress, [true["sxx"], true["syy"], true["sxy"]])
            yield "probe's stress", abs(off).max(), probe.error.stress
            off = np.subtract(probe.displacement, [true["ux"], true["uy"]])
            yield "probe's displacement", abs(off).max(), probe.error.displacement
        for name, found in result.quantities.items():
            yield "extreme", abs(found.corrected - self.extremes[name]), found.uncertainty
        largest = result.max_displacement
        yield "largest displacement", abs(largest.value - self.largest_displacement), largest.error


def probed(model, quantities, seed, inner, outer):
    """With probes on the hole, on the two rollers, and inside."""
    draw = np.random.default_rng(seed).uniform
    z = np.append(inner, draw(inner, outer, 4)) * np.exp(
        0.5j * np.pi * np.append(draw(0, 1, 3), [0, 1])
    )
    probes = {f"p{k}": [each.real, each.imag] for k, each in enumerate(z)}
    return replace(model, probes=probes, quantities=quantities)


def tube(seed=0):
    """Lamé's quarter of a thick cylinder under pressure."""
    material, outer = Material(1000, 0.3, "strain"), 2 + seed % 4
    field = pressed(material, 1, outer)
    supports = [Support(on=["bottom", "left"], normal=0)]
    model = Model(quarter(1, outer), material, supports, [Load(on="bore", pressure=1)])
    quantities = {
        "hoop": Quantity(max="s1", on="rim"),
        "radial": Quantity(min="sxx", inside=box(1.3, -1, 9, 9)),
        "strain": Quantity(max="eyy", on="bottom"),
        "swelling": Quantity(max="uy", on="rim"),
    }
    extremes = {
        "hoop": field(outer, 0)["syy"],
        "radial": field(1.3, 0)["sxx"],
        "strain": field(1, 0)["eyy"],
        "swelling": field(0, outer)["uy"],
    }
    return Case(probed(model, quantities, seed, 1, outer), field, extremes, field(1, 0)["ux"])


def plate(seed=0):
    """Kirsch's quarter of a plate with a hole of radius 1, under unit tension along x."""
    material, side = Material(1000, 0.3, "stress"), 3 + seed % 4

    def field(x, y):
        """By Muskhelishvili's potentials φ = z/4 + 1/(2z) and ψ = -z/2 - 1/(2z) + 1/(2z³)."""
        z = x + 1j * y
        slope, psi = 1 / 4 - 0.5 / z**2, -z / 2 - 0.5 / z + 0.5 / z**3
        u = material.kolosov * (z / 4 + 0.5 / z) - z * np.conj(slope) - np.conj(psi)
        u /= 2 * material.shear_modulus
        mean, rest = 2 * slope.real, np.conj(z) / z**3 - 0.5 + 0.5 / z**2 - 1.5 / z**4
        stress = {"sxx": mean - rest.real, "syy": mean + rest.real, "sxy": rest.imag}
        return {"ux": u.real, "uy": u.imag, **stress}

    def stress(x, y):
        return [field(x, y)[name] for name in ("sxx", "syy", "sxy")]

    curves = {
        "hole": arc([0, 0], 1, [0, 90]),
        "bottom": line([[1, 0], [side, 0]]),
        "far": line([[side, 0], [side, side], [0, side]]),
        "left": line([[0, 1], [0, side]]),
    }
    supports = [Support(on=["bottom", "left"], normal=0)]
    model = Model(curves, material, supports, [Load(on="far", stress=stress)])
    quantities = {
        "push": Quantity(min="s2", on="hole"),
        "tresca": Quantity(max="tresca", on="hole"),
        "beyond": Quantity(max="sxx", inside=box(-1, 1.5, 0.2, 2.5)),
        "closing": Quantity(min="uy", on="hole"),
    }
    beyond = field(*np.meshgrid(np.linspace(0, 0.2, 400), np.linspace(1.5, 2.5, 3)))["sxx"].max()
    extremes = {"push": -1, "tresca": 3, "beyond": beyond, "closing": field(0, 1)["uy"]}
    far = field(side, np.linspace(0, side, 20_001))
    largest = np.hypot(far["ux"], far["uy"]).max()
    return Case(probed(model, quantities, seed, 1, side), field, extremes, largest)


CASES = {"tube": tube, "plate": plate}
