"""Each strict method's stress, checked point by point in the part's own coordinates."""

from functools import partial

import numpy as np
import pytest
from manufactured import manufactured
from pytest import approx

from cgfem import Load, Material, Model, Region, Support, crack, line, polygon
from cgfem.bounds.energy.overlay import Stress
from cgfem.bounds.equilibration.eespt import eespt
from cgfem.bounds.equilibration.eet import eet
from cgfem.bounds.equilibration.fer import fer
from cgfem.bounds.equilibration.flux_free import accumulated_flux_free, flux_free
from cgfem.bounds.equilibration.starfleet import starfleet
from cgfem.bounds.methods import BoundMethods
from cgfem.bounds.triangulation.reference import degree_of, modes
from cgfem.model.stress import traction_of
from cgfem.studies.run import last_stage

METHODS = {
    "flux-free": (flux_free, 2),
    "flux-free, accumulated": (accumulated_flux_free, 2),
    "fer": (fer, 2),
    "eet": (eet, 1),
    "eet, J0": (partial(eet, cost="J0", contrast=False), 1),
    "eespt": (eespt, 1),
    "starfleet": (starfleet, 1),
    "starfleet, distance": (partial(starfleet, criterion="distance"), 1),
}
LAYERED = Model(
    {
        "edge": polygon([[0, 0], [2, 0.1], [1.9, 1], [0, 1]]),
        "joint": line([[1, 0.05], [0.8, 1]], interface=True),
        "crack": crack([[0.4, 1], [0.5, 0.6]]),
    },
    Material(1, 0.3, "stress"),
    [Support(on={"near": [0, 0.5]}, ux=0, uy=0)],
    [Load(on={"near": [2, 0.5]}, traction=[0, 1]), Load(body=lambda x, y: [x * y, 1])],
    regions=[Region(at=[1.5, 0.5], young=1e3, thickness=2)],
)
MODELS = {
    "free": (manufactured(0)[0], 1),
    "clamped": (manufactured(1)[0], 2),
    "roller": (manufactured(3)[0], 3),
    "crack and interface": (LAYERED, 2),
}


@pytest.fixture(scope="module", params=MODELS)
def methods(request):
    model, order = MODELS[request.param]
    analysis = last_stage(model, order=order, level=2).analysis
    return BoundMethods(model.problem, analysis.solution, analysis.recovered, analysis.job.corners)


@pytest.mark.parametrize("method", ["hypercircle", *METHODS])
def test_stress_is_statically_admissible(methods, method):
    if method == "hypercircle":
        auxiliary, correction = methods.hypercircle.auxiliary, methods.hypercircle.correction
    else:
        equilibrate, least_degree = METHODS[method]
        auxiliary = methods.of_grid_order(least_degree)
        correction = equilibrate(auxiliary.residual)
    problem, triangles = methods.problem, auxiliary.space.triangles
    static = Stress(auxiliary.space.stress(auxiliary.conforming.displacement), correction.stress)
    table = static.on(np.arange(len(static.whole)), static.mode_count)
    corners = triangles.mesh.grid.from_unit(triangles.corners)
    centres = corners.mean(axis=1, keepdims=True).repeat(3, axis=1)
    a, b, c = (each.reshape(-1, 2) for each in (corners, np.roll(corners, -1, axis=1), centres))
    table, face = table.reshape(len(a), 3, -1), triangles.region.repeat(3)
    thickness = auxiliary.space.physics.thickness[face][:, None]
    every = np.arange(len(a))

    def stress(points, subtriangle=every):
        """Times the thickness."""
        frames = np.stack([b - a, c - a], axis=2)[subtriangle]
        local = np.linalg.solve(frames, (points - a[subtriangle])[..., None])[..., 0]
        own = np.vecdot(table[subtriangle], modes(degree_of(table.shape[2]), local).T[:, None])
        if problem.prestress:
            own += problem.prestress(points, face[subtriangle]) * thickness[subtriangle]
        return own.T

    def normal(start, end):
        return (end - start)[:, ::-1] * (1, -1) / np.hypot(*(end - start).T)[:, None]

    inside = 0.2 * a + 0.5 * b + 0.3 * c
    near = partial(approx, abs=1e-8 * abs(stress(inside)).max())

    size, miss = np.hypot(*(b - a).T)[:, None], problem.body_force(inside) * thickness
    for axis in np.eye(2):
        for step, weight in {1: 2 / 3, -1: -2 / 3, 2: -1 / 12, -2: 1 / 12}.items():
            moved = stress(inside + 2e-4 * step * size * axis)
            miss += weight * traction_of(moved, axis[None]).T / (2e-4 * size)
    assert miss * size == near(0)

    beside, on_seam = every + np.where(every % 3 == 2, -2, 1), 0.3 * b + 0.7 * c
    assert traction_of(stress(on_seam) - stress(on_seam, beside), normal(b, c)) == near(0)

    on_edge, normals, inner = 0.83 * a + 0.17 * b, normal(a, b), triangles.across >= 0
    jump = stress(on_edge) - stress(on_edge, np.where(inner, triangles.across, every)) * inner
    miss = traction_of(jump, normals).T
    for load in problem.edge_loads:
        on = triangles.outline[triangles.on(load.segments)]
        miss[on] -= load.traction(on_edge[on], normals[on]) * thickness[on]
    for hold in problem.dirichlet:
        on = triangles.outline[triangles.on(hold.segments)]
        held = {"x": [1, 0], "y": [0, 1], "normal": normals[on]}[hold.direction]
        miss[on] -= np.vecdot(miss[on], held)[:, None] * held
    assert miss == near(0)
