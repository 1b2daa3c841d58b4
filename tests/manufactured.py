"""Seeded random polygons, grids and supports, with exact polynomial solutions."""

from dataclasses import dataclass

import numpy as np
import shapely

from cgfem import Load, Material, Model, Quantity, Support, line, polygon
from cgfem.fem.fields import evaluate
from cgfem.mesh.plane.quadrature import cell_quadrature
from cgfem.physics.elasticity import STRESS

SIZE = 8  # of a table of coefficients
SUPPORTS = ("free", "clamped", "one component", "roller", "points", "moved")


@dataclass
class Polynomial:
    table: np.ndarray  # the coefficient of x^i y^j

    def __call__(self, x, y):
        terms = zip(*np.nonzero(self.table), strict=True)
        return sum((self.table[i, j] * x ** int(i) * y ** int(j) for i, j in terms), 0 * x)


def slope(table, axis):
    return np.roll(table * np.indices(table.shape)[axis], -1, axis)


def random_table(rng, degree):
    return rng.normal(size=(SIZE, SIZE)) * (np.indices((SIZE, SIZE)).sum(axis=0) <= degree)


def mean_along(function, a, b):
    t, weights = np.polynomial.legendre.leggauss(SIZE)
    return weights @ function(*(a + np.outer((t + 1) / 2, b - a)).T) / 2


def mean_inside(function, shape):
    t, weights = np.polynomial.legendre.leggauss(SIZE)
    u, v = np.meshgrid((t + 1) / 2, (t + 1) / 2)
    total = 0
    for triangle in shapely.constrained_delaunay_triangles(shape).geoms:
        a, b, c = np.array(triangle.exterior.coords)[:3, :, None, None]
        values = function(*(a + u * (b - a) + u * v * (c - b)))
        total += weights @ (values * u) @ weights * triangle.area / 2
    return total / shape.area


def random_outline(rng, on_lattice):
    while True:
        count = rng.integers(3, 9)
        angles = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count
        points = rng.uniform(0.45, 1, (count, 1)) * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )
        if on_lattice:  # edges on grid lines, or a hair beside them, leave slivers
            points = np.round(points * 4) / 4 * (1 - rng.choice([0, 1e-11, 1e-7, 1e-4]))
        shape, sides = shapely.Polygon(points), np.roll(points, -1, axis=0) - points
        if (
            shape.is_valid
            and shape.contains(shapely.Point(0, 0).buffer(0.2))
            and sides.any(1).all()
        ):
            return points


def manufactured(seed):
    """A model, its options, and the true values of its quantities."""
    rng, support = np.random.default_rng(seed), SUPPORTS[seed % len(SUPPORTS)]
    on_lattice, degree = rng.random() < 0.4, rng.integers(2, 7)
    points = random_outline(rng, on_lattice)
    curves = {"first": line(points[:2]), "rest": line([*points[1:], points[0]])}
    hole = [0.17 * random_outline(rng, False)] if rng.random() < 0.5 else []
    curves |= {"hole": polygon(hole[0])} if hole else {}
    shape, others = shapely.Polygon(points, hole), [name for name in curves if name != "first"]
    material = Material(
        10 ** rng.uniform(-2, 9), rng.uniform(-0.2, 0.49), rng.choice(["strain", "stress"]).item(),
        rng.uniform(0.2, 3),
    )  # fmt: skip

    # Of a low degree on the first edge, so that the supports do not give the solution away.
    (a, b), held = (
        points[:2],
        [random_table(rng, degree if support == "moved" else 1) for _ in "xy"],
    )
    tangent = (b - a) / np.hypot(*(b - a))
    normal = tangent[::-1] * (1, -1)
    u = [random_table(rng, degree - 1) for _ in "xy"]
    u = [
        own + normal[0] * np.roll(t, 1, 0) + normal[1] * np.roll(t, 1, 1) - (normal @ a) * t
        for own, t in zip(held, u, strict=True)
    ]
    strain = np.array([slope(u[0], 0), slope(u[1], 1), slope(u[0], 1) + slope(u[1], 0)])
    initial = material.young * np.array([random_table(rng, 2) for _ in range(3)])
    prestressed = rng.random() < 0.3
    stress = np.tensordot(material.stiffness, strain, 1) + prestressed * initial
    body = [-slope(stress[0], 0) - slope(stress[2], 1), -slope(stress[2], 0) - slope(stress[1], 1)]
    field = [Polynomial(each) for each in stress]
    loads = [Load(on=others, stress=field), Load(body=[Polynomial(each) for each in body])]
    loads += [Load(initial_stress=[Polynomial(each) for each in initial])] * prestressed

    traction = normal[0] * stress[[0, 2]] + normal[1] * stress[[2, 1]]
    ux, uy = map(Polynomial, held)
    reaction = 0 * traction
    if support in ("clamped", "moved"):
        supports, reaction = [Support(on="first", ux=ux, uy=uy)], traction
    elif support == "one component":
        supports, reaction[0] = [Support(on="first", ux=ux)], traction[0]
    elif support == "roller":
        supports = [Support(on="first", normal=Polynomial(np.tensordot(normal, held, 1)))]
        reaction = normal[:, None, None] * np.tensordot(normal, traction, 1)
    elif support == "points":
        ux, uy = map(Polynomial, u)
        supports = [Support(at=a + t * (b - a), ux=ux, uy=uy) for t in (0.2, 0.9)]
    else:
        supports = []
    loads.append(Load(on="first", traction=[Polynomial(each) for each in traction - reaction]))

    window = shapely.box(*rng.uniform(-0.9, -0.25, 2), *rng.uniform(0.25, 0.9, 2))
    inside, part = window.exterior.coords[:-1], window & shape
    quantities = {
        "sxy": Quantity(mean="sxy", inside=inside),
        "eyy": Quantity(mean="eyy", inside=inside),
    }
    true = {"sxy": mean_inside(field[2], part), "eyy": mean_inside(Polynomial(strain[1]), part)}
    if support in ("clamped", "moved", "points"):
        quantities |= {
            "uy": Quantity(mean="uy", inside=inside),
            "ux": Quantity(mean="ux", on="rest"),
        }
        ends = np.stack([points[1:], np.roll(points, -1, axis=0)[1:]], axis=1)
        means = [mean_along(Polynomial(u[0]), *each) for each in ends]
        true["ux"] = np.average(means, weights=np.hypot(*(ends[:, 1] - ends[:, 0]).T))
        true["uy"] = mean_inside(Polynomial(u[1]), part)
    if support not in ("free", "points"):
        quantities["fx"] = Quantity(reaction="x", on="first")
        area = np.hypot(*(b - a)) * material.thickness
        true["fx"] = area * mean_along(Polynomial(reaction[0]), a, b)

    grid = [-1, -1, 2] if on_lattice else [*rng.uniform(-1.5, -1, 2), rng.uniform(2.5, 3)]
    options = {"order": int(rng.integers(1, 6)), "grid": grid}
    if rng.random() < 0.7:
        options["level"] = int(rng.integers(0, 4))
    else:
        options |= {"tolerance": 0.1 ** options["order"], "max_dofs": 2000}
    return (
        Model(curves, material, supports, loads, quantities=quantities, exact=field),
        options,
        true,
    )


def true_error(result):
    """With a rule that is exact for the polynomials here."""
    solution, problem = result.analysis.solution, result.model.problem
    rule = cell_quadrature(solution.space.mesh, SIZE)
    miss = problem.exact_stress(rule.points).T
    miss = miss - evaluate(solution.space, solution.coefficients, rule)[STRESS]
    if problem.prestress:
        miss -= problem.prestress(rule.points, rule.mesh.region[rule.element]).T
    return np.sqrt(solution.space.physics.energy(rule, miss).sum())
