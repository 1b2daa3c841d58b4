"""STARFLEET's global system, against the conditions that it solves and against EET."""

import numpy as np
import pytest
from pytest import approx

from cgfem import Load, Material, Model, Region, Support, crack, polygon
from cgfem.bounds.equilibration.eet import eet, eet_tractions
from cgfem.bounds.equilibration.starfleet import starfleet, starfleet_tractions
from cgfem.bounds.equilibration.tractions import mean_tractions, needed_moments
from cgfem.bounds.methods import BoundMethods
from cgfem.reproduce.triangle_meshes import solve_on_triangles
from cgfem.studies.run import last_stage


def box(x, y, width, height, **options):
    corners = [[x, y], [x + width, y], [x + width, y + height], [x, y + height]]
    return polygon(corners, **options)


def pulled(curves, places=(0,), **options):
    supports = [Support(on={"near": [x, 0.5]}, ux=0, uy=0) for x in places]
    loads = [Load(body=lambda x, y: [y, 1])]
    return Model(curves, Material(1, 0.3, "stress"), supports, loads, **options)


PLATE = {"edge": box(0, 0, 2, 1)}
MODELS = {
    "holes": pulled(PLATE | {"a": box(0.3, 0.3, 0.4, 0.3), "b": box(1.7, 0.8, 1e-4, 1e-4)}),
    "inner crack": pulled(PLATE | {"crack": crack([[0.5, 0.5], [1.2, 0.5]])}),
    "two bodies": pulled(PLATE | {"other": box(3, 0, 1, 1)}, (0, 3)),
    "soft core": pulled(
        PLATE | {"core": box(0.5, 0.25, 0.5, 0.5, interface=True)},
        regions=[Region(at=[0.7, 0.5], young=1e-6)],
    ),
}


@pytest.fixture(scope="module", params=zip(MODELS, (1, 2, 3, 1), strict=True), ids=str)
def residual(request):
    name, order = request.param
    analysis = last_stage(MODELS[name], order=order, level=2).analysis
    problem, corners = analysis.job.problem, analysis.job.corners
    methods = BoundMethods(problem, analysis.solution, analysis.recovered, corners)
    return methods.of_grid_order(1).residual


@pytest.mark.parametrize("criterion", ["energy", "distance"])
def test_the_tractions_meet_the_prolongation_condition(residual, criterion):
    missed = needed_moments(residual, starfleet_tractions(residual, criterion))
    assert abs(missed).max() < 1e-8 * abs(needed_moments(residual, residual.edge)).max()


def test_the_least_energy_is_no_worse_than_eet_or_the_least_distance(residual):
    least = starfleet(residual).energies.sum()
    others = [eet(residual, cost) for cost in ("J0", "J1", "J2")]
    assert all(least < each.energies.sum() for each in [*others, starfleet(residual, "distance")])


def test_the_least_distance_is_orthogonal_to_the_kernel(residual):
    """EET's tractions differ from any other solution's by a vector of the kernel."""
    triangles = residual.space.triangles
    points = triangles.corners - (triangles.corners.max((0, 1)) + triangles.corners.min((0, 1))) / 2
    points /= abs(points).max()
    start, end = points.reshape(-1, 2), np.roll(points, -1, axis=1).reshape(-1, 2)

    def works(tractions):
        total = 0
        for gauss in -1, 1:
            x, y = ((start + end) / 2 + gauss * (end - start) / np.sqrt(12)).T
            value = tractions[..., 0] + gauss * tractions[..., 1]
            total += np.array([1 + 0 * x, x, y])[..., None] * value / 2
        return total

    ours = starfleet_tractions(residual, "distance", contrast=False)
    departure = works(ours - mean_tractions(residual, False, by_area=True))
    kernel = works(eet_tractions(residual) - ours)
    cosine = np.vdot(departure, kernel) / np.linalg.norm(departure) / np.linalg.norm(kernel)
    assert cosine == approx(0, abs=1e-6)


def test_the_mean_traction_leans_towards_the_larger_triangle(residual):
    triangles = residual.space.triangles
    own = np.flatnonzero(triangles.across >= 0)
    other = triangles.across[own]
    areas, forces = triangles.areas.repeat(3)[:, None], -residual.edge[..., 0]  # ∫ σ_h n ds
    theta = areas[own] / (areas[own] + areas[other])
    mean = forces[own] + mean_tractions(residual, False, by_area=True)[own, :, 0]
    assert mean == approx(theta * forces[own] - (1 - theta) * forces[other], abs=1e-12)


def test_without_an_inner_vertex_there_is_nothing_to_choose():
    residual = solve_on_triangles(pulled(PLATE), 1, "halves").residual
    assert starfleet(residual).energies == approx(eet(residual).energies)
