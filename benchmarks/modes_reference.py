"""The frequencies and buckling factors of a generated part, from NGSolve. It uses nothing of cgfem.

The elements are curved, of order 6, and graded geometrically towards every corner.
"""

import ngsolve as ng
import numpy as np
from modes_parts import pair
from netgen import occ
from scipy.sparse import csc_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

ORDER, LAYERS = 6, 4
DOUBT = 3e-5  # relative: order 8 and 8 layers changed the parts 8 to 18 by up to 2.4e-5
NORMAL = ng.specialcf.normal(2)


def face_of(part):
    def point(z):
        return occ.Pnt(*pair(z), 0)

    edges = {
        name: occ.Segment(point(a), point(b))
        if middle is None
        else occ.ArcOfCircle(*map(point, (a, middle, b)))
        for name, a, b, middle in part.sides
    }
    face = occ.Face(occ.Wire(list(edges.values())))
    for centre, radius in part.holes:
        face -= occ.Circle(tuple(pair(centre)), radius).Face()
    for name, a, b, middle in part.sides:
        face.edges.Nearest(point((a + b) / 2 if middle is None else middle)).name = name
        face.vertices.Nearest(point(a)).hpref = 1
    return face


def reference(part, order=ORDER, layers=LAYERS):
    """A list under "modes", and one under "buckling", as far as the part asks for them."""
    face, tables = face_of(part), part.tables
    mesh = ng.Mesh(
        occ.OCCGeometry(face, dim=2).GenerateMesh(
            maxh=12, grading=0.5, closeedgefac=0.5, segmentsperedge=2
        )
    )
    mesh.RefineHP(layers, 0.2)
    mesh.Curve(order)
    material, asked, supports = tables["material"], tables["analysis"], tables.get("support", [])
    nu, revolved = material["poisson"], material["plane"] == "axisymmetric"
    shear = material["young"] / (2 + 2 * nu)
    lame = 2 * shear * nu / (1 - nu if material["plane"] == "stress" else 1 - 2 * nu)
    held = "|".join(each["on"] for each in supports if "stiffness" not in each)
    axis = [name for name, a, b, _ in part.sides if revolved and a.real == b.real == 0]
    space = ng.VectorH1(mesh, order=order, dirichletx="|".join([held, *axis]), dirichlety=held)
    (u, v), free = space.TnT(), np.flatnonzero(space.FreeDofs())
    depth, dx = 2 * np.pi * ng.x if revolved else 1, ng.dx(bonus_intorder=2 * revolved)

    def along(side):
        return ng.ds(mesh.Boundaries(side), skeleton=True)

    def stress(w):
        hoop = w[0] / ng.x if revolved else 0
        return 2 * shear * ng.Sym(ng.Grad(w)) + lame * (ng.div(w) + hoop) * ng.Id(2)

    def matrix(form):
        rows, columns, values = ng.BilinearForm(form.Compile()).Assemble().mat.COO()
        whole = csc_array((np.array(values), (np.array(rows), np.array(columns))))[free][:, free]
        return ((whole + whole.T) / 2).tocsc()

    def inverse(of):
        factors = splu(of, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return LinearOperator(of.shape, factors.solve, dtype=float)

    energy = ng.InnerProduct(stress(u), ng.Grad(v)) * depth * dx
    if revolved:
        energy += (lame * ng.div(u) + (lame + 2 * shear) * u[0] / ng.x) * v[0] * 2 * np.pi * dx
    for each in (each for each in supports if "stiffness" in each):
        energy += each["stiffness"] * u * v * along(each["on"])
    inertia = material["density"] * u * v * depth * dx
    for each in tables.get("mass", []):
        length = next(abs(b - a) for name, a, b, _ in part.sides if name == each["on"])
        inertia += each["mass"] / length * u * v * along(each["on"])
    stiffness, mass, found = matrix(energy), matrix(inertia), {}

    if "buckling" in asked:
        (load,), static, flexibility = tables["load"], ng.GridFunction(space), inverse(stiffness)
        traction = (
            -load["pressure"] * NORMAL if "pressure" in load else ng.CF(tuple(load["traction"]))
        )
        vector = ng.LinearForm(traction * v * along(load["on"])).Assemble().vec.FV().NumPy()
        static.vec.FV().NumPy()[free] = flexibility @ vector[free]
        form = ng.InnerProduct(ng.Grad(u) * stress(static), ng.Grad(v)) * dx
        if "pressure" in load:
            form += (
                load["pressure"]
                * (ng.div(u) * NORMAL - ng.Grad(u).trans * NORMAL)
                * v
                * along(load["on"])
            )
        geometric, turning = (
            matrix(form),
            matrix(shear * ng.InnerProduct(ng.Grad(u), ng.Grad(v)) * dx),
        )
        factors, count = [], asked["buckling"]
        while len(factors) < asked["buckling"]:  # ripples at a singular point are no buckling
            if count > 20:
                return reference(part, order, layers - 1)
            values, shapes = eigsh(
                -geometric, count, stiffness, Minv=flexibility, which="LA", tol=1e-8
            )
            factors, count = 1 / values[(shapes * (turning @ shapes)).sum(axis=0) > 4], 3 * count
        found["buckling"] = np.sort(factors)[: asked["buckling"]].tolist()
        stiffness = stiffness + geometric if asked.get("prestress") else stiffness
    rigid, shift = 0 if supports else 1 if revolved else 3, -1e6
    shifted = inverse((stiffness - shift * mass).tocsc())
    squares = np.sort(
        eigsh(stiffness, asked["modes"] + rigid + 2, mass, sigma=shift, OPinv=shifted, tol=1e-10)[0]
    )
    return found | {"modes": (np.sqrt(squares[rigid:-2]) / (2 * np.pi)).tolist()}
