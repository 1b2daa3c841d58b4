"""The race's cases in NGSolve: a fitted, curved mesh, refined by a smoothing estimate.

The outline and the material come from the cgfem model. Loads and supports are written out here,
because NGSolve needs them as its own expressions.
"""

from dataclasses import dataclass, field
from math import comb, pi

import ngsolve as ng
import numpy as np
from netgen import occ
from ngsolve import CF, x, y

NORMAL = ng.specialcf.normal(2)
MARKED = 0.9  # share of the squared error in the elements that are refined


@dataclass
class Conditions:
    tractions: dict = field(default_factory=dict)  # curve names, joined by |, to a vector
    held_x: str = ""
    held_y: str = ""
    body: tuple | None = None
    temperature: CF | None = None


def polar_stress(radial, hoop, shear):
    r2 = x * x + y * y
    sxx = (radial * x * x + hoop * y * y - 2 * shear * x * y) / r2
    sxy = ((radial - hoop) * x * y + shear * (x * x - y * y)) / r2
    return CF((sxx, sxy, sxy, radial + hoop - sxx), dims=(2, 2))


def kirsch():
    q, cos, sin = 1 / (x * x + y * y), ng.cos(2 * ng.atan2(y, x)), ng.sin(2 * ng.atan2(y, x))
    radial, hoop = 1 - q + (1 - 4 * q + 3 * q * q) * cos, 1 + q - (1 + 3 * q * q) * cos
    return polar_stress(radial / 2, hoop / 2, -(1 + 2 * q - 3 * q * q) * sin / 2)


def corner_modes():
    """Williams' two modes of the L-shape, each of intensity 1."""
    r, t, half = ng.sqrt(x * x + y * y), ng.atan2(y - x, x + y), 3 * pi / 4
    parts = []
    for k, even, odd, sign in (
        (0.544483736782464, ng.cos, ng.sin, 1),
        (0.908529189846099, ng.sin, ng.cos, -1),
    ):
        mix = even((k - 1) * half) / even((k + 1) * half)
        size = (2 * pi * r) ** (k - 1) / (
            (k + 1) * (1 - mix) if sign > 0 else mix * (k + 1) - k + 1
        )
        radial = (3 - k) * even((k - 1) * t) + mix * (k + 1) * even((k + 1) * t)
        hoop = (k + 1) * (even((k - 1) * t) - mix * even((k + 1) * t))
        shear = sign * ((k - 1) * odd((k - 1) * t) - mix * (k + 1) * odd((k + 1) * t))
        parts.append(size * polar_stress(radial, hoop, shear))
    return parts[0] + parts[1]


CASES = {
    "cylinder": Conditions({"bore": -NORMAL}, "left", "bottom"),
    "kirsch": Conditions({"edge": kirsch() * NORMAL}),
    "l_shape": Conditions({"edge": corner_modes() * NORMAL}),
    "bracket": Conditions({"tip": CF((0, -500 / (30 * 6)))}, "upper|lower", "upper|lower"),
    "flywheel": Conditions({"rim": 1e5 * CF((-NORMAL[1], NORMAL[0]))}, "shaft", "shaft"),
    "dam": Conditions({"wet": -9810 * (30 - y) * NORMAL}, "near|far", "base", (0, -2300 * 9.81)),
    "perforated": Conditions({"left|right": 100 * NORMAL}),
}
ROUND_CASES = {
    "shaft": Conditions({"end": 100 * NORMAL}, "axis", "foot"),
    "vessel": Conditions(
        {"inside|crotch|bore": -10 * NORMAL, "end": 36000 / 3625 * NORMAL}, "", "equator"
    ),
    "nafems_le11": Conditions({}, "", "foot|top", temperature=x + y),
    "sphere": Conditions({"bore": -NORMAL}, "left", "bottom"),
}


def edge_of(boundary, segment):
    """A line, an arc, or a Bézier curve through enough points to match to round-off."""
    degree = 1 if boundary.degree[segment] == 1 else 11
    t = (1 - np.cos(np.linspace(0, pi, degree + 1))) / 2
    points = boundary.evaluate(np.full(len(t), segment), t)[0]
    if degree == 1:
        return occ.Segment(*(occ.Pnt(*point, 0) for point in points))
    z = points @ [1, 1j]
    if np.ptp(np.angle((z[1:-1] - z[0]) / (z[-1] - z[1:-1]))) < 1e-9:  # one inscribed angle
        return occ.ArcOfCircle(*(occ.Pnt(*points[k], 0) for k in (0, 5, -1)))
    bernstein = [
        [comb(degree, k) * s**k * (1 - s) ** (degree - k) for k in range(degree + 1)] for s in t
    ]
    return occ.BezierCurve([occ.Pnt(*point, 0) for point in np.linalg.solve(bernstein, points)])


def shape_of(boundary):
    faces = []
    for loop in range(boundary.loop.max() + 1):
        segments = np.flatnonzero(boundary.loop == loop)
        edges = [edge_of(boundary, segment) for segment in segments]
        face = occ.Face(occ.Wire(edges))
        for segment, edge in zip(segments, edges, strict=True):
            nearest = (
                face.edges.Nearest(edge.center)
                if len(set(boundary.curve[segments])) > 1
                else face.edges
            )
            nearest.name = boundary.names[boundary.curve[segment]]
        faces.append(face)
    outer, *holes = sorted(faces, key=lambda face: -abs(face.mass))
    for hole in holes:
        outer -= hole.Reversed()
    return outer


def solve(name, model, order, tolerance):
    """The strain energy, once the estimated error meets the tolerance."""
    conditions, boundary, material = (
        (CASES | ROUND_CASES)[name],
        model.problem.boundary,
        model.material,
    )
    mesh = ng.Mesh(occ.OCCGeometry(shape_of(boundary), dim=2).GenerateMesh(curvaturesafety=2))
    depth = 2 * pi * x if material.revolved else material.thickness
    stiffness, compliance = (
        CF(tuple(m.ravel()), dims=m.shape) for m in (material.stiffness, material.compliance)
    )

    def strain(u):
        rates = ng.Grad(u)
        hoop = [u[0] / x] if material.revolved else []
        return CF((rates[0, 0], rates[1, 1], rates[0, 1] + rates[1, 0], *hoop))

    while True:
        mesh.Curve(order)
        space = ng.VectorH1(
            mesh, order=order, dirichletx=conditions.held_x, dirichlety=conditions.held_y
        )
        u, v = space.TnT()
        energy = (stiffness * strain(u)) * strain(v) * depth
        if not conditions.held_y:  # weak springs take the rigid motions
            energy += 1e-9 * material.young / boundary.diagonal**2 * u * v
        matrix = ng.BilinearForm(
            energy.Compile() * ng.dx(bonus_intorder=2), symmetric=True, condense=True
        )
        loads = ng.LinearForm(space)
        for names, traction in conditions.tractions.items():
            loads += (
                (traction * depth).Compile()
                * v
                * ng.ds(mesh.Boundaries(names), skeleton=True, bonus_intorder=6)
            )
        if conditions.body:
            loads += CF(conditions.body) * v * depth * ng.dx
        if conditions.temperature:
            thermal = CF(tuple(material.thermal_stress)) * conditions.temperature
            loads += (thermal * strain(v) * depth).Compile() * ng.dx(bonus_intorder=2)
        matrix.Assemble(), loads.Assemble()
        inverse = matrix.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
        same = ng.IdentityMatrix(space.ndof)
        whole = (
            (same + matrix.harmonic_extension) @ inverse @ (same + matrix.harmonic_extension_trans)
        )
        solution = ng.GridFunction(space)
        solution.vec.data = (whole + matrix.inner_solve) * loads.vec
        work = ng.InnerProduct(loads.vec, solution.vec)

        stress = (stiffness * strain(solution)).Compile()
        smooth = ng.GridFunction(ng.H1(mesh, order=order, dim=stress.dim))
        smooth.Set(stress)
        miss = stress - smooth
        errors = ng.Integrate(
            ((compliance * miss) * miss * depth).Compile(), mesh, order=2 * order, element_wise=True
        ).NumPy()
        norm = work
        if conditions.temperature:  # the error is relative to the stress, not to the strain
            net = stress - thermal
            norm = ng.Integrate((compliance * net * net * depth).Compile(), mesh, order=2 * order)
        if errors.sum() <= tolerance**2 * norm:
            return work / 2
        largest_first = np.sort(errors)[::-1]
        least = largest_first[np.cumsum(largest_first).searchsorted(MARKED * errors.sum())]
        mesh.SetRefinementFlags((errors >= least).tolist())
        mesh.Refine()
