"""Statements placed on solids: their resultants, their holds, and what is refused."""

import pickle
import re
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from solid_files import check_sound

from cgfem import (
    Contact,
    Heat,
    InputError,
    Load,
    Material,
    Model,
    Quantity,
    Region,
    Support,
    circle,
    extrude,
    line,
    load,
    polygon,
    revolve,
)
from cgfem.model.solid.face_loads import FaceRule
from cgfem.optimization.fingerprint import _shape

STEEL = Material(200e3, 0.25, density=2, expansion=1e-5, conductivity=3)
OUTLINE = polygon([[0, 0], [40, 0], [40, 20], [0, 20]])
PLATE = extrude({"edge": OUTLINE, "hole": circle([10, 10], 4)}, 5)
LEFT, RIGHT = {"face": [0, 10, 2]}, {"face": [40, 10, 2]}
CLAMP = Support(on=LEFT, ux=0, uy=0, uz=0)


def resultant(*loads, shape=PLATE):
    """The area, the force, and the moment about the origin, of the first load."""
    problem = Model(shape, STEEL, loads=loads).problem
    check_sound(problem.boundary)
    rule = FaceRule.on(problem.boundary, problem.edge_loads[0].segments)
    traction = problem.edge_loads[0].traction(rule.points, rule.normals)
    return (
        rule.weights.sum(),
        rule.weights @ traction,
        rule.weights @ np.cross(rule.points, traction),
    )


def test_forces_and_moments_have_exactly_their_resultants():
    skew = [{"box": [5, 3, 1, 30, 12, 9]}, RIGHT]
    _, force, moment = resultant(Load(on=skew, moment=[1, -2, 3]))
    assert [*force, *moment] == approx([0, 0, 0, 1, -2, 3], abs=1e-12)
    _, force, moment = resultant(Load(on=skew, force=[1, 2, 3], through=[50, 0, 7]))
    assert [*force, *moment] == approx([1, 2, 3, *np.cross([50, 0, 7], [1, 2, 3])])


def test_a_uniform_stress_on_all_is_in_balance():
    _, force, moment = resultant(Load(on={"all": True}, stress=[1, 2, 3, 4, 5, 6]))
    assert [*force, *moment] == approx([0] * 6, abs=1e-8)
    assert resultant(Load(on=RIGHT, stress=[1, 2, 3, 4, 5, 6]))[1] == approx([100, 400, 600])


def test_a_flat_box_takes_only_what_lies_in_it():
    assert resultant(Load(on={"box": [40, 5, -1, 40, 8, 2]}, pressure=2))[0] == approx(6)


def test_a_point_takes_a_patch_on_its_own_side_of_a_thin_wall():
    area, force, moment = resultant(Load(at=[30, 10, 5], width=12, force=[1, 0, 0]))
    assert area == approx(144)
    assert moment == approx(np.cross([30, 10, 5], force))


def test_a_bearing_is_a_cosine_on_half_of_the_hole():
    pin = Load(on="hole", bearing=[300, 400, 0])
    assert resultant(pin)[1] == approx([300, 400, 0], abs=1e-10)
    traction = Model(PLATE, STEEL, loads=[pin]).problem.edge_loads[0].traction
    ahead, behind = traction(np.zeros((2, 3)), np.array([[-0.6, -0.8, 0], [0.6, 0.8, 0]]))
    assert np.linalg.norm(ahead) == approx(2 * 500 / (np.pi * 4 * 5), rel=1e-3) and not behind.any()


def test_a_bearing_in_a_drafted_hole_pushes_nothing_along_it():
    bush = revolve(
        {"bore": line([[4, 0], [4.2, 6]]), "rest": line([[4.2, 6], [9, 6], [9, 0], [4, 0]])}
    )
    force = resultant(Load(on="bore", bearing=[3, 0, 4]), shape=bush)[1]
    assert force == approx([3, 0, 4], abs=1e-10)


def test_loads_in_the_volume():
    loads = [
        Load(spin=3, axis=[0, 2, 0], center=[1, 0, 0]),
        Load(gravity=[0, 0, -1]),
        Load(temperature=lambda x, y, z: 10 * z),
        Load(initial_strain=[0, 0, 0, 0, 1e-3, 0]),
    ]
    problem, point = Model(PLATE, STEEL, loads=loads).problem, np.array([[2.0, 7, 3]])
    assert problem.body_force(point)[0] == approx([18, 0, 52])
    assert problem.prestress(point, np.array([0]))[0] == approx([-120] * 3 + [0, -160, 0])
    turned = Model(revolve(circle([5, 0], 1), 30), STEEL, loads=[Load(spin=1)])
    assert turned.problem.body_force(point)[0] == approx([4, 0, 6])


def test_the_materials_matrices():
    assert STEEL.stiffness @ STEEL.compliance == approx(np.eye(6))
    assert STEEL.compliance @ [200e3, 0, 0, 0, 0, 80e3] == approx([1, -0.25, -0.25, 0, 0, 1])
    assert STEEL.von_mises([5, 5, 5, 0, 1, 0]) == approx(np.sqrt(3))


def test_the_first_support_keeps_a_direction():
    supports = [
        Support(on=LEFT, normal=0),
        CLAMP,
        Support(at=[0, 10, 2], uy=0),
        Support(on="hole", normal=0),
        Support(on="hole", uz=0),
    ]
    holds = Model(PLATE, STEEL, supports).problem.dirichlet
    kept = [(0, "normal"), (1, "y"), (1, "z"), (3, "normal"), (4, "z")]
    assert [(each.support, each.direction) for each in holds] == kept


def test_probes_on_a_curved_face_move_onto_its_facets():
    at = [10 + 4 * np.cos(0.3), 10 + 4 * np.sin(0.3), 2]
    model = Model(PLATE, STEEL, probes={"hole": at, "inside": [30, 10, 2]})
    assert model.probes["inside"] == (30, 10, 2) and model.probes["hole"] == approx(at, abs=1e-3)
    assert model.problem.boundary.nearest(model.probes["hole"]).distance < 1e-12


@pytest.mark.parametrize(
    "statements, named",
    [
        ({"loads": [Load(on={"face": [400, 10, 2]}, pressure=1)]}, "400.*away from the face"),
        ({"loads": [Load(on={"face": [40, 20, 2]}, pressure=1)]}, "as near to"),
        ({"loads": [Load(on="hole", force=[1, 0, 0])]}, "write bearing"),
        ({"loads": [Load(on={"box": [5, 10, 0.1, 15, 15, 4]}, bearing=[1, 0, 0])]}, "sideways"),
        ({"regions": [Region(at=[1, 1, 1], young=1)]}, "whole part"),
    ],
)
def test_warnings(statements, named):
    (warning,) = Model(PLATE, STEEL, **statements).warnings
    assert re.search(named, warning)


@pytest.mark.parametrize(
    "statements, named",
    [
        ({"loads": [Load(on=RIGHT, force=[0, 1])]}, "load 1: force needs 3"),
        ({"loads": [Load(on=RIGHT, moment=1)]}, "moment must be a list of 3"),
        ({"loads": [Load(on=RIGHT, shear=1)]}, "shear works only in plane"),
        ({"loads": [Load(on=RIGHT, pressure=lambda x, y: x)]}, "x, y and z"),
        ({"loads": [Load(on={"side": [0, 1]}, pressure=1)]}, "write { face"),
        ({"loads": [Load(on="hoel", pressure=1)]}, "Did you mean 'hole'"),
        ({"loads": [Load(on={"box": [20, 5, 1, 30, 8, 2]}, pressure=1)]}, "holds no area"),
        ({"loads": [Load(on="hole", bearing=[1, 0, 1])]}, "along its hole"),
        ({"loads": [Load(on=RIGHT, bearing=[-1, 0, 0])]}, "needs a hole"),
        ({"loads": [Load(at=[30, 10, 2], force=[1, 0, 0])]}, "not on the surface"),
        ({"supports": [CLAMP], "loads": [Load(on=LEFT, pressure=1)]}, "Nothing strains"),
        ({"supports": [CLAMP, Support(on="end", uz=1)]}, "Supports 1 and 2 conflict"),
        ({"supports": [Support(on="hole", ux=0), Support(on="hole", normal=0)]}, "sloping face"),
        ({"supports": [CLAMP, Support(on=LEFT, ux=0, stiffness=1)]}, "has a stiffness"),
        ({"heat": [Heat(on=LEFT, temperature=0), Heat(on="end", temperature=9)]}, "jumps from"),
        ({"contacts": [Contact(on="hole")]}, "contact works only in plane"),
        ({"quantities": {"q": Quantity(mean="rotation", on="hole")}}, "'rotation' in a solid"),
        ({"quantities": {"q": Quantity(reaction="z", on="hole")}}, "no support acts"),
        ({"probes": {"p": [10, 10, 2]}}, "outside the material"),
        ({"sections": {"s": {"at": [0, 0, 5], "normal": [0, 0, 1]}}}, "only touches"),
        ({"material": Material(1, 0.3, "stress")}, "no meaning in a solid"),
        ({"material": Material([2, 1], 0.3, "stress", shear_modulus=1)}, "orthotropic"),
    ],
)
def test_refusals(statements, named):
    with pytest.raises(InputError, match=named):
        Model(PLATE, **{"material": STEEL, **statements})


@pytest.mark.parametrize(
    "statements, named",
    [
        ({"supports": [Support(on="a", uz=0)]}, "uz is for a solid"),
        ({"loads": [Load(on="a", force=[1, 2, 3])]}, "force needs 2"),
        ({"loads": [Load(on=LEFT, pressure=1)]}, "face is for a solid"),
        ({"quantities": {"q": Quantity(max="s3", on="a")}}, "in a plane part"),
    ],
)
def test_a_plane_part_refuses_a_solids_words(statements, named):
    with pytest.raises(InputError, match=named):
        Model({"a": OUTLINE}, Material(1, 0.3, "stress"), **statements)


def test_all_is_a_plane_parts_whole_boundary():
    loads = [Load(on={"all": True}, pressure=1)]
    problem = Model([OUTLINE, circle([9, 9], 1)], Material(1, 0.3, "stress"), loads=loads).problem
    assert problem.boundary.lengths[problem.edge_loads[0].segments].sum() == approx(120 + 2 * np.pi)


def test_a_case_follows_its_parameters_to_a_worker(tmp_path):
    (tmp_path / "rod.toml").write_text("""
        parameters.r = 2
        solid.extrude = "5 * r"
        curves.rim = { type = "circle", center = [0, 0], radius = "r" }
        material = { young = 1, poisson = 0.3 }
        load = [{ name = "p", on = "rim", traction = [0, 0, "z"] }]
        cases.twice = { p = 2 }
        sections.cut = { at = [0, 0, "r"], normal = [0, 0, 3] }""")
    model = pickle.loads(pickle.dumps(load(tmp_path / "rod.toml")))
    problem = model.with_parameters(r=3).problem.cases["twice"]
    assert problem.boundary.volume == approx(135 * np.pi)
    assert problem.edge_loads[0].traction(np.array([[3.0, 0, 7]]), np.eye(3)[:1])[0] == approx(
        [0, 0, 14]
    )
    assert np.array(problem.sections["cut"]).tolist() == [[0, 0, 3], [0, 0, 1]]
    assert np.array_equal(_shape(model), _shape(model.with_parameters(r=2)))
    assert not np.array_equal(_shape(model), _shape(model.with_parameters(r=2.01)))


def test_a_plane_model_imports_nothing_of_solids():
    code = (
        "import sys, cgfem; cgfem.load('bracket'); print([m for m in sys.modules if '.solid' in m])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
