"""Parts whose solution is known, with quantities of every kind and their true values."""

from dataclasses import dataclass, replace

import numpy as np

import cgfem
from cgfem import Load, Material, Model, Quantity, Region, Support, arc, circle, line, polygon

TENSORS = ("sxx", "syy", "sxy", "exx", "eyy", "exy")
AT, WEIGHTS = np.polynomial.legendre.leggauss(60)
AT, WEIGHTS = (AT + 1) / 2, WEIGHTS / 2


@dataclass
class Case:
    model: Model
    exact: dict

    def only(self, name):
        return replace(self.model, quantities={name: self.model.quantities[name]})


def lame(material, a, b, strain=0.0):
    """Every component of u = a r + b / r, with an initial strain alike in x and y."""

    def field(x, y):
        r2 = x * x + y * y
        swing, exy = b * (y * y - x * x) / r2**2, -2 * b * x * y / r2**2
        exx, eyy, stretch = a + swing, a - swing, a + b / r2
        stress = material.stiffness @ np.array([exx - strain, eyy - strain, 2 * exy])
        return dict(zip(("ux", "uy", *TENSORS), [stretch * x, stretch * y, *stress, exx, eyy, exy]))  # noqa: B905

    return field


def on_arc(radius, start, end):
    """Points, weights that sum to 1, and the normal away from the centre."""
    angle = np.radians(start + (end - start) * AT)
    outward = np.cos(angle), np.sin(angle)
    return radius * outward[0], radius * outward[1], WEIGHTS, outward


def on_bottom(x0, x1):
    return x0 + (x1 - x0) * AT, 0 * AT, WEIGHTS, (0, -1)


def in_box(x0, y0, x1, y1):
    x, y = np.meshgrid(x0 + (x1 - x0) * AT, y0 + (y1 - y0) * AT)
    return x.ravel(), y.ravel(), np.outer(WEIGHTS, WEIGHTS).ravel(), None


def in_sector(inner, outer):
    """Of a quarter ring. The weights sum to its area."""
    r, angle = (each.ravel() for each in np.meshgrid(inner + (outer - inner) * AT, np.pi / 2 * AT))
    weights = np.outer(WEIGHTS, WEIGHTS).ravel() * r * (outer - inner) * np.pi / 2
    return r * np.cos(angle), r * np.sin(angle), weights, None


def box(x0, y0, x1, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def means(place, where, *pieces):
    """Every mean at a place, which is made of pieces (field, rule)."""
    found = {}
    for component in ("ux", "uy", *TENSORS, *["un"] * ("on" in where)):
        total = size = 0
        for field, (x, y, weights, normal) in pieces:
            values = field(x, y)
            if normal is not None:
                values["un"] = values["ux"] * normal[0] + values["uy"] * normal[1]
            total, size = total + values[component] @ weights, size + weights.sum()
        found[f"{place}_{component}"] = Quantity(mean=component, **where), total / size
    return found


def case(model, found):
    quantities = {name: quantity for name, (quantity, _) in found.items()}
    return Case(replace(model, quantities=quantities), {k: v for k, (_, v) in found.items()})


def quarter(inner, outer):
    return {
        "bore": arc([0, 0], inner, [0, 90]),
        "rim": arc([0, 0], outer, [0, 90]),
        "bottom": line([[inner, 0], [outer, 0]]),
        "left": line([[0, inner], [0, outer]]),
    }


def radial_stress(material, radius):
    """For a unit a and a unit b."""
    return np.array([material.stiffness[0, :2].sum(), -2 * material.shear_modulus / radius**2])


def pressed(material, inner, outer):
    rows = [radial_stress(material, radius) for radius in (inner, outer)]
    return lame(material, *np.linalg.solve(rows, [-1, 0]))


def reaction(field, x0, x1, thickness):
    x, y, weights, _ = on_bottom(x0, x1)
    quantity = Quantity(reaction="y", on={"box": [x0, -1e-3, x1, 1e-3]})
    return quantity, -field(x, y)["syy"] @ weights * (x1 - x0) * thickness


def cylinder(poisson=0.3):
    """A quarter of a thick cylinder under pressure, on rollers."""
    material = Material(1000, poisson, "strain", 2.5)
    field = pressed(material, 5, 20)
    supports = [Support(on=["bottom", "left"], normal=0)]
    model = Model(quarter(5, 20), material, supports, [Load(on="bore", pressure=1)])
    part = {"on": {"box": [10, -1, 30, 10]}}, on_bottom(10, 20), on_arc(20, 0, 30)
    lengths = 10, 20 * np.pi / 6
    pieces = [(field, (x, y, w * k, n)) for (x, y, w, n), k in zip(part[1:], lengths, strict=True)]
    found = means("box", {"inside": box(7, 6, 11, 9)}, (field, in_box(7, 6, 11, 9)))
    found |= means("rim", {"on": "rim"}, (field, on_arc(20, 0, 90)))
    found |= means("held", {"on": {"box": [6, -1, 9, 1]}}, (field, on_bottom(6, 9)))
    found |= means("corner", part[0], *pieces)
    found |= means("foot", {"inside": box(6, -1, 8, 1)}, (field, in_box(6, 0, 8, 1)))
    return case(model, found | {"reaction": reaction(field, 6.5, 12, 2.5)})


def ring(pinned=False):
    """A whole ring under pressure: free, or on point supports that its solution meets."""
    material = Material(1000, 0.25, "stress", 0.4)
    field = pressed(material, 1, 2)
    supports = [Support(at=[2, 0], uy=0), Support(at=[-2, 0], uy=0), Support(at=[0, 2], ux=0)]
    curves = {"bore": circle([0, 0], 1), "rim": circle([0, 0], 2)}
    model = Model(curves, material, supports * pinned, [Load(on="bore", pressure=1)])
    found = means("box", {"inside": box(1, 0.5, 1.5, 1)}, (field, in_box(1, 0.5, 1.5, 1)))
    found |= means("rim", {"on": {"box": [1, -1, 3, 3]}}, (field, on_arc(2, -30, 60)))
    return case(model, found)


def sleeve():
    """A quarter of a soft warm tube bonded in a stiff one, whose rim is clamped."""
    soft, stiff, warm = Material(100, 0.35, "stress"), Material(3000, 0.2, "stress"), 1e-3
    free = soft.stiffness[0, :2].sum() * warm
    rows = [
        [*radial_stress(soft, 1), 0, 0],
        [*radial_stress(soft, 2), *-radial_stress(stiff, 2)],
        [2, 1 / 2, -2, -1 / 2],
        [0, 0, 3, 1 / 3],
    ]
    a, b, c, d = np.linalg.solve(rows, [free, free, 0, 0])
    inner, outer = lame(soft, a, b, warm), lame(stiff, c, d)
    model = Model(
        quarter(1, 3) | {"seam": arc([0, 0], 2, [0, 90], interface=True)},
        stiff,
        [Support(on=["bottom", "left"], normal=0), Support(on="rim", ux=0, uy=0)],
        [Load(initial_strain=[warm, warm, 0], region=[1, 1])],
        regions=[Region(at=[1, 1], young=100, poisson=0.35)],
    )
    everywhere = {"inside": box(-1, -1, 4, 4)}
    found = means("all", everywhere, (inner, in_sector(1, 2)), (outer, in_sector(2, 3)))
    found |= means("soft", {"inside": box(1, 0.5, 1.5, 1)}, (inner, in_box(1, 0.5, 1.5, 1)))
    across = {"on": {"box": [1.5, -1e-3, 2.5, 1e-3]}}
    found |= means("across", across, (inner, on_bottom(1.5, 2)), (outer, on_bottom(2, 2.5)))
    found |= means("clamp", {"on": "rim"}, (outer, on_arc(3, 0, 90)))
    return case(model, found | {"reaction": reaction(inner, 1.2, 1.9, 1)})


def crack(first=1.0, second=0.5):
    """A square with a slanted crack to its centre, loaded by the tip's own two modes."""
    axis = 0.3

    def stress(x, y):
        z = (x + 1j * y) * np.exp(-1j * axis)
        half, size = np.angle(z) / 2, 1 / np.sqrt(2 * np.pi * abs(z))
        c, s, c3, s3 = np.cos(half), np.sin(half), np.cos(3 * half), np.sin(3 * half)
        xx = first * c * (1 - s * s3) - second * s * (2 + c * c3)
        yy = first * c * (1 + s * s3) + second * s * c * c3
        xy = first * s * c * c3 + second * c * (1 - s * s3)
        mean, rest = (xx + yy) / 2, ((xx - yy) / 2 + 1j * xy) * np.exp(2j * axis)
        return size * np.array([mean + rest.real, mean - rest.real, rest.imag])

    curves = {
        "edge": polygon(box(-1, -1, 1, 1)),
        "crack": cgfem.crack([[-1, -np.tan(axis)], [0, 0]]),
    }
    model = Model(curves, Material(1000, 0.3, "strain", 3), loads=[Load(on="edge", stress=stress)])
    found = {"k1": (Quantity(intensity=1, at=[0, 0]), first)}
    return case(model, found | {"k2": (Quantity(intensity=2, at=[0, 0]), second)})


CASES = {
    "cylinder": cylinder,
    "ring": ring,
    "pinned ring": lambda: ring(pinned=True),
    "sleeve": sleeve,
    "crack": crack,
}
