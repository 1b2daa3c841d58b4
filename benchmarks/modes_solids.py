"""Generated solids, which are the plane parts extruded, and their modes from NGSolve.

The reference has curved tetrahedra of order 4 or 5, which are smaller along clamps and inner edges.
"""

import ngsolve as ng
import numpy as np
from modes_parts import FAMILIES, arch, comb, part_of, pierced_bar, portal, star, stepped_strut
from modes_reference import face_of
from netgen import occ
from scipy.sparse.linalg import LinearOperator, eigsh

DOUBT = 3e-3
_FEW = 900  # elements
NORMAL = ng.specialcf.normal(3)


def solid_of(seed):
    """From a thin plate to a block. None for the families that have no solid."""
    part, random = part_of(seed), np.random.default_rng([seed, 3])
    if FAMILIES[seed % len(FAMILIES)] not in (stepped_strut, pierced_bar, portal, arch, star, comb):
        return None
    tables = part.tables
    del tables["material"]["plane"]
    tables["solid"] = {"extrude": float(np.exp(random.uniform(0.7, 3)))}
    tables["analysis"] = {"modes": 4} | ({"buckling": 1} if "load" in tables else {})
    for each in tables.get("support", []):
        each["uz"] = 0
    for each in tables.get("load", []):
        each.get("traction", []).append(0)
    return part


def reference(part):
    tables, thickness = part.tables, part.tables["solid"]["extrude"]
    material, supports = tables["material"], tables.get("support", [])
    shape = face_of(part).Extrude(thickness)
    for name, a, b, middle in part.sides:
        z = (a + b) / 2 if middle is None else middle
        shape.faces.Nearest(occ.Pnt(z.real, z.imag, thickness / 2)).name = name
    shape.vertices.hpref = 0
    for each in supports:
        shape.faces[each["on"]].edges.hpref = 1
    for before, at, after in zip(
        np.roll(part.points, 1), part.points, np.roll(part.points, -1), strict=True
    ):
        if np.angle((after - at) / (at - before)) < 0 and not part.centres:
            shape.edges.Nearest(occ.Pnt(at.real, at.imag, thickness / 2)).hpref = 1
    mesh = ng.Mesh(
        occ.OCCGeometry(shape).GenerateMesh(
            maxh=8 if part.centres else 14, grading=0.9, curvaturesafety=1, closeedgefac=0
        )
    )
    mesh.RefineHP(1, 0.15)
    order = 5 if mesh.ne < _FEW else 4
    mesh.Curve(order)
    space = ng.VectorH1(
        mesh, order=order, dirichlet="|".join(s["on"] for s in supports if "stiffness" not in s)
    )
    (u, v), free, nu = space.TnT(), np.array(space.FreeDofs()), material["poisson"]
    shear = material["young"] / (2 + 2 * nu)

    def stress(w):
        return 2 * shear * (ng.Sym(ng.Grad(w)) + nu / (1 - 2 * nu) * ng.div(w) * ng.Id(3))

    def along(side):
        return ng.ds(mesh.Boundaries(side), skeleton=True)

    def matrix(form):
        return ng.BilinearForm(form.Compile(), symmetric=True).Assemble().mat

    def operator(of):
        x, y = (ng.GridFunction(space).vec for _ in range(2))

        def product(values):
            x.FV().NumPy()[free] = values.ravel()
            y.data = of * x
            return y.FV().NumPy()[free]

        return LinearOperator((free.sum(),) * 2, product, dtype=float)

    energy, inertia = (
        ng.InnerProduct(stress(u), ng.Sym(ng.Grad(v))) * ng.dx,
        material["density"] * u * v * ng.dx,
    )
    for each in (each for each in supports if "stiffness" in each):
        energy += each["stiffness"] * u * v * along(each["on"])
    for each in tables.get("mass", []):
        length = next(abs(b - a) for name, a, b, _ in part.sides if name == each["on"])
        inertia += each["mass"] / (length * thickness) * u * v * along(each["on"])
    rigid, shift = (0, 0) if supports else (6, 1e6)
    stiffness = matrix(energy if supports else energy + shift * inertia)
    inverse = stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky")

    def lowest(form, count):
        keywords = {"M": operator(stiffness), "Minv": operator(inverse), "which": "LA", "tol": 1e-6}
        return np.sort(1 / eigsh(operator(matrix(form)), count, **keywords)[0])

    squares = lowest(inertia, 4 + rigid + 1)[rigid:-1] - shift
    found = {"modes": (np.sqrt(squares) / (2 * np.pi)).tolist()}
    for load in tables.get("load", []):
        traction = (
            -load["pressure"] * NORMAL if "pressure" in load else ng.CF(tuple(load["traction"]))
        )
        static = ng.GridFunction(space)
        static.vec.data = inverse * ng.LinearForm(traction * v * along(load["on"])).Assemble().vec
        form = -ng.InnerProduct(ng.Grad(u) * stress(static), ng.Grad(v)) * ng.dx
        for a, b in ((u, v), (v, u)) if "pressure" in load else ():
            turned = ng.div(a) * NORMAL - ng.Grad(a).trans * NORMAL
            form += -load["pressure"] / 2 * turned * b * along(load["on"])
        found["buckling"] = lowest(form, 1).tolist()
    return found
