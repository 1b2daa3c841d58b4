"""The finite peaks of von Mises stress in a generated part, from NGSolve.

The mesh is curved, and graded by the radius of curvature, by the wall, and towards corners. Two
orders are solved on it, and must agree on the highest peak; if not, a finer mesh is tried. It uses
nothing of cgfem.
"""

import hashlib
import json
from math import comb, cos, pi, radians, sin
from typing import NamedTuple

import ngsolve as ng
import numpy as np
from netgen import meshing, occ
from parts import Arc, Line, Pressure, pair
from scipy.spatial import KDTree

ORDERS = (6, 8)
AGREEMENT = 2e-4
FINENESS = (1, 0.5, 0.25)  # factors on the element sizes, tried in turn
ORTHOTROPIC_FINENESS = (0.5, 0.15, 0.05)
SINGULAR_SIZE = 1e-3  # of the elements at a singular point; parts are about one unit across
CLEARANCE = 0.2  # a peak tops all within this share of its distance from a singular point
NORMAL = ng.specialcf.normal(2)


class Solved(NamedTuple):
    displacement: ng.GridFunction  # times Young's modulus
    stress: ng.CF  # sxx, syy, sxy, szz
    residual: ng.LinearForm  # a(u, v) - f(v), to be assembled: the reactions


def cached(compute, part, folder):
    """compute(part), kept as JSON under the part's content."""
    key = hashlib.sha256(part.case_file().encode()).hexdigest()[:20]
    path = folder / f"{key}.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps(compute(part)))
        partial.replace(path)
    return json.loads(path.read_text())


def reference(part):
    """`value` (None if the orders never agree), `uncertainty`, `at`, and the lesser `rivals`."""
    singular, near = singular_points(part), []
    for fineness in ORTHOTROPIC_FINENESS if "angle" in part.material else FINENESS:
        mesh = graded_mesh(part, singular, fineness, near)
        low, high = (
            peaks(mesh, von_mises(solve(part, mesh, order).stress), singular) for order in ORDERS
        )
        near = [z for _, z in low[:1] + high[:2]]
        if low and high and abs(low[0][0] - high[0][0]) <= AGREEMENT * high[0][0]:
            found = [{"value": value, "at": part.place.point(z)} for value, z in high]
            uncertainty = max(abs(low[0][0] - high[0][0]), 2e-5 * high[0][0])
            return found[0] | {"uncertainty": uncertainty, "rivals": found[1:]}
    return {"value": None}


def _tangent(curve, t):
    chord = curve.at(np.minimum(t + 1e-7, 1)) - curve.at(np.maximum(t - 1e-7, 0))
    return chord / abs(chord)


def _joints(part):
    """Each pair of curves that meet, and the angle of material between them."""
    for loop in [part.outline, *part.holes]:
        for before, after in zip(loop[-1:] + loop, loop, strict=False):
            if before is not after:
                turn = np.angle(_tangent(after, 0) / _tangent(before, 1))
                yield before, after, pi - turn if loop is part.outline else pi + turn


def singular_points(part):
    """Where the stress is infinite or has no one value: inner corners, ends of clamps and shear."""

    askew = (part.material.get("angle", 0) - part.place.angle(0) + 1e-6) % 90 > 2e-6
    held = part.clamps + part.rollers * ("angle" in part.material and askew)

    def is_rough(curve):
        load = part.loads.get(curve.name)
        return curve.name in held or not isinstance(load, Pressure | None)

    joints = _joints(part)
    return np.array(
        [b.at(0) for a, b, angle in joints if angle > pi + 1e-3 or is_rough(a) or is_rough(b)],
        complex,
    )


def _edges(curve):
    for start, end in zip(curve.breaks, curve.breaks[1:], strict=False):
        degree = 2 if isinstance(curve, Arc) else curve.degree
        t = (1 - np.cos(np.linspace(0, pi, degree + 1))) / 2
        points = curve.at(start + (end - start) * t)
        if isinstance(curve, Line | Arc):
            make = occ.Segment if degree == 1 else occ.ArcOfCircle
            yield make(*(occ.Pnt(*pair(z), 0) for z in points))
        else:
            bernstein = [
                comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)
            ]
            controls = np.linalg.solve(np.transpose(bernstein), points)
            yield occ.BezierCurve([occ.Pnt(*pair(z), 0) for z in controls])


def _face(loop):
    named = [(curve.name, edge) for curve in loop for edge in _edges(curve)]
    face = occ.Face(occ.Wire([edge for _, edge in named]))
    centers = np.array([complex(edge.center.x, edge.center.y) for _, edge in named])
    for edge in face.edges:
        edge.name = named[abs(centers - complex(edge.center.x, edge.center.y)).argmin()][0]
    return face


def _shape(part):
    matrix = _face(part.outline)
    for hole in part.holes:
        matrix -= _face(hole)
    inclusions = [_face([curve]) for curve, _ in part.inclusions]
    for face, (curve, _) in zip(inclusions, part.inclusions, strict=True):
        matrix -= face
        face.name = curve.name
    return occ.Glue([matrix, *inclusions]) if inclusions else matrix


def _lengths(part):
    """Points along the curves, and at each the length over which the stress can change."""
    points, radii, loops = [], [], []
    for k, loop in enumerate(part.loops):
        for curve in loop:
            pieces = len(curve.breaks) - 1
            t = np.interp(np.linspace(0, pieces, 40 * pieces + 1), range(pieces + 1), curve.breaks)
            z, tangents = curve.at(t), _tangent(curve, t)
            bend = abs(np.angle(tangents[1:] / tangents[:-1]) / np.diff(z))
            points.append((z[1:] + z[:-1]) / 2)
            radii.append(1 / np.maximum(bend, 1e-9))
            loops.append(np.full(len(bend), k))
    points, radii, loops = map(np.concatenate, (points, radii, loops))
    apart = np.where(loops[:, None] != loops, abs(points[:, None] - points), np.inf)
    return points, np.minimum(0.5 * radii, 2 * apart.min(axis=1))


def graded_mesh(part, singular, fineness, near):
    """Finer by `fineness` about the points `near`, and by its square root elsewhere."""
    points, lengths = _lengths(part)
    sizes = list(zip(points, lengths * fineness**0.5, strict=True))

    def size_at(z):
        return min((lengths + 0.5 * abs(points - z)).min(), 0.3)

    # The stress varies as r log r where the curvature or the load's slope jumps.
    smooth = [after.at(0) for _, after, angle in _joints(part) if abs(angle - pi) < 1e-3]
    sizes += [(z, 0.25 * fineness * size_at(z)) for z in smooth]
    sizes += [(z, 0.3 * fineness * size_at(z)) for z in near]
    sizes += [(z, SINGULAR_SIZE * fineness) for z in singular]
    parameters = meshing.MeshingParameters(
        maxh=0.3 * fineness**0.5, grading=0.6, curvaturesafety=1.5
    )
    for z, size in sizes:
        if size < 0.3:
            parameters.RestrictH(*pair(z), 0, float(size))
    return ng.Mesh(occ.OCCGeometry(_shape(part), dim=2).GenerateMesh(parameters))


def hooke(material, turn):
    """D for [xx, yy, xy, zz], in units of the first Young's modulus, in axes turned by degrees."""
    nu, normal = material["poisson"], np.array([1.0, 1, 0, 1])
    if material["plane"] != "stress":
        return (nu / (1 - 2 * nu) * np.outer(normal, normal) + np.diag(1 + normal) / 2) / (1 + nu)
    first, second = np.broadcast_to(material["young"], 2)
    shear = material.get("shear_modulus", first / (2 + 2 * nu))
    own = np.linalg.inv([[1, -nu, 0], [-nu, first / second, 0], [0, 0, first / shear]])
    c, s = (each(radians(material.get("angle", 0) - turn)) for each in (cos, sin))
    to_own = np.array(
        [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
    )
    return np.pad(to_own.T @ own @ to_own, (0, 1))


def solve(part, mesh, order):
    mesh.Curve(order)
    lines, rollers = {curve.name: curve for curve in part.outline}, part.rollers + part.axis
    level = [name for name in rollers if abs(_tangent(lines[name], 0).imag) < 1e-6]
    upright = [name for name in rollers if name not in level]
    space = ng.VectorH1(
        mesh,
        order=order,
        dirichletx="|".join(part.clamps + upright),
        dirichlety="|".join(part.clamps + level),
    )
    material, place = part.material, part.place
    first = np.ravel(material["young"])[0]
    isotropic = {"young": 1, "poisson": material["poisson"], "plane": material["plane"]}
    matrices = {curve.name: young / first * hooke(isotropic, 0) for curve, young in part.inclusions}
    moduli = mesh.MaterialCF(
        {name: ng.CF(tuple(each.ravel()), dims=(4, 4)) for name, each in matrices.items()},
        default=ng.CF(tuple(hooke(material, place.angle(0)).ravel()), dims=(4, 4)),
    )
    revolved = material["plane"] == "axisymmetric"
    outward = ng.CF(tuple(pair(abs(place.factor) / place.factor)))
    radius = outward * ng.CF((ng.x, ng.y)) + place.offset.real / abs(place.factor)
    depth = radius if revolved else 1
    if part.taper:
        depth = ng.exp(part.taper.real * ng.x + part.taper.imag * ng.y)

    def strain(w):
        rates = ng.Grad(w)
        hoop = (
            ng.IfPos(radius - 1e-7, outward * w / radius, outward * (rates * outward))
            if revolved
            else 0
        )
        return ng.CF((rates[0, 0], rates[1, 1], rates[0, 1] + rates[1, 0], hoop))

    u, v = space.TnT()
    stiffness, dx = ng.BilinearForm(space, symmetric=True, condense=True), ng.dx(bonus_intorder=2)
    stiffness += (moduli * strain(u) * strain(v) * depth).Compile() * dx
    if not part.clamps + part.rollers:  # weak springs take the rigid-body modes
        stiffness += 1e-10 * u * v * ng.dx
    work = ng.CF(tuple(pair(part.body))) * v * depth * dx
    for name, load in part.loads.items():
        if isinstance(load, Pressure):
            traction = (
                -(load.value + load.gradient.real * ng.x + load.gradient.imag * ng.y) * NORMAL
            )
        else:
            traction = ng.CF(tuple(pair(load.vector)))
        work += traction * v * depth * ng.ds(mesh.Boundaries(name), skeleton=True, bonus_intorder=4)
    loads = ng.LinearForm(work)
    stiffness.Assemble(), loads.Assemble()
    inverse = stiffness.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    same = ng.IdentityMatrix(space.ndof)
    extend, restrict = stiffness.harmonic_extension, stiffness.harmonic_extension_trans
    solution = ng.GridFunction(space)
    solution.vec.data = (
        (same + extend) @ inverse @ (same + restrict) + stiffness.inner_solve
    ) * loads.vec
    stress = moduli * strain(solution)
    return Solved(solution, stress, ng.LinearForm(stress * strain(v) * depth * dx - work))


def von_mises(s):
    differences = (s[0] - s[1]) ** 2 + (s[1] - s[3]) ** 2 + (s[3] - s[0]) ** 2
    return ng.sqrt(differences / 2 + 3 * s[2] ** 2).Compile()


def _lattice(steps):
    return [(i / steps, j / steps) for i in range(steps + 1) for j in range(steps + 1 - i)]


def peaks(mesh, field, singular, most=4):
    """The highest local maxima away from the singular points, as (value, place), highest first."""
    coarse, fine = _lattice(8), np.array(_lattice(64))
    rule = ng.IntegrationRule(coarse, [0] * len(coarse))
    samples = mesh.MapToAllElements(rule, ng.VOL).reshape(mesh.ne, -1)

    def evaluate(where):
        value, x, y = ng.CF((field, ng.x, ng.y))(where.ravel()).T
        return value.reshape(where.shape), (x + 1j * y).reshape(where.shape)

    values, places = evaluate(samples)
    tree = KDTree(np.c_[places.real.ravel(), places.imag.ravel()])
    widths = abs(places - places[:, :1]).max(axis=1)
    found = []
    for element in np.argsort(-values.max(axis=1)):
        value, z = values[element].max(), places[element, values[element].argmax()]
        distance = abs(singular - z).min(initial=np.inf)
        if distance < 5 * SINGULAR_SIZE:
            continue
        radius = max(min(CLEARANCE * distance, widths[element]), 0.3 * widths[element])
        around = np.array(tree.query_ball_point(pair(z), radius))
        if values.ravel()[around].max() > value:
            continue
        close = around[abs(places.ravel()[around] - z) <= 0.2 * widths[element]]
        dense = np.repeat(samples[np.unique(close // len(coarse)), :1], len(fine), axis=1)
        dense["x"], dense["y"] = fine.T
        heights, spots = evaluate(dense)
        best = np.where(abs(spots - z) <= radius, heights, 0).argmax()
        found.append((float(heights.flat[best]), complex(spots.flat[best])))
        if len(found) == 2 * most:
            break
    return sorted(found, key=lambda peak: -peak[0])[:most]
