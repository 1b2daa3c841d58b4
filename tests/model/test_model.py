import numpy as np
import pytest
import shapely
from boundary_checks import rectangle
from pytest import approx

from cgfem import InputError, Load, Material, Model, Quantity, Region, Support, circle, crack, line

STEEL = Material(200, 0.25, "stress", 2)
SIDES = {
    "bottom": line([[0, 0], [4, 0]]),
    "slope": line([[4, 0], [3, 2]]),
    "top": line([[0, 2], [3, 2]]),
    "left": line([[0, 0], [0, 2]]),
}
LAYERED = {**SIDES, "bond": line([[0, 1], [3.5, 1]], interface=True)}
POINT, NORMAL = np.array([[1.0, 2.0]]), np.array([[0.6, 0.8]])


@pytest.mark.parametrize(
    "plane, strain, szz", [("stress", [1, -0.25], 0), ("strain", [0.9375, -0.3125], 0.25)]
)
def test_a_material_in_tension(plane, strain, szz):
    material = Material(1, 0.25, plane)
    assert material.compliance @ [1, 0, 1] == approx([*strain, 2.5])
    assert material.stiffness @ material.compliance == approx(np.eye(3))
    assert material.von_mises(np.array([[1, 0, 0], [0, 0, 1]])) == approx(
        [(1 - szz + szz**2) ** 0.5, 3**0.5]
    )
    assert {material, Material(1.0, 0.25, plane.upper())} == {material}


@pytest.mark.parametrize(
    "load, traction",
    [
        ({"pressure": 5}, [-3, -4]),
        ({"pressure": lambda x, y: x + 2 * y}, [-3, -4]),
        ({"shear": 5}, [-4, 3]),
        ({"traction": [1, lambda x, y: y]}, [1, 2]),
        ({"stress": lambda x, y: (x, y, 10)}, [8.6, 7.6]),
        ({"force": [6, 12]}, [1, 2]),
    ],
)
def test_tractions(load, traction):
    (edge_load,) = Model(SIDES, STEEL, loads=[Load(on="top", **load)]).problem.edge_loads
    assert edge_load.traction(POINT, NORMAL)[0] == approx(traction)


def test_a_force_is_spread_over_regions_of_different_thickness():
    model = Model(
        LAYERED,
        STEEL,
        loads=Load(on="left", force=[10, 0]),
        regions=Region(at=[1, 1.5], thickness=3),
    )
    assert model.problem.edge_loads[0].traction(POINT, NORMAL)[0] == approx([2, 0])


def test_volume_loads_add_up():
    loads = [
        Load(body=[1, 2]),
        Load(body=lambda x, y: (x, y)),
        Load(initial_stress=[1, 2, 3]),
        Load(initial_strain=[0.75, 0.75, 1.25], region=[1, 1.5]),
    ]
    problem = Model(LAYERED, STEEL, loads=loads, regions=[Region(at=[1, 1.5], young=10)]).problem
    points = np.array([[1, 0.5], [1, 1.5]])
    assert problem.body_force(POINT)[0] == approx([2, 4])
    prestress = problem.prestress(points, problem.boundary.region_at(points))
    assert prestress == approx(np.array([[1, 2, 3], [-9, -8, -7]]))


def held(*supports):
    problem = Model(SIDES, STEEL, [Support(**support) for support in supports]).problem
    return [
        (h.support, h.direction, round(problem.boundary.lengths[h.segments].sum(), 6))
        for h in problem.dirichlet
    ]


def test_supports_that_agree_are_not_repeated():
    half = {"box": [0, 0, 2, 0]}
    assert held({"on": half, "uy": 1}, {"on": "bottom", "uy": 1}) == [(0, "y", 2), (1, "y", 2)]
    assert held({"on": "bottom", "uy": 1}, {"on": "bottom", "normal": -1}) == [(0, "y", 4)]
    assert held({"on": "bottom", "ux": 1}, {"on": half, "normal": 3}) == [
        (0, "x", 4),
        (1, "normal", 2),
    ]
    assert len(held({"on": "slope", "ux": 0, "uy": 0}, {"on": "slope", "normal": 0})) == 2
    assert held({"at": [2, 0], "ux": 0, "uy": 0, "width": 1}, {"on": "bottom", "normal": 0}) == [
        (0, "x", 1),
        (1, "normal", 4),
    ]
    assert len(held({"at": [2, 0], "uy": 1}, {"at": [2, 0], "normal": -1})) == 1
    assert len(held({"at": [3.5, 1], "ux": 0, "uy": 0}, {"on": "slope", "normal": 0})) == 2
    assert len(held({"at": [2, 0], "ux": 1}, {"at": [2, 0], "ux": 1})) == 1
    assert len(held({"on": ["bottom", "slope"], "normal": 0.1})) == 1
    assert len(held({"on": "left", "ux": 0}, {"on": "bottom", "ux": lambda x, y: x})) == 2


@pytest.mark.parametrize(
    "a, b, named",
    [
        ({"on": "top", "ux": 0}, {"on": "top", "ux": 1e-9}, "Supports 1 and 2 conflict"),
        ({"on": "top", "ux": 0}, {"on": "left", "ux": 1}, r"conflict at \(0, 2\)"),
        ({"on": "top", "uy": 0}, {"on": "top", "normal": 1}, "conflict"),
        ({"on": "top", "ux": 0, "uy": 0}, {"on": "slope", "normal": 1}, r"conflict at \(3, 2\)"),
        ({"on": "top", "uy": 0}, {"at": [1, 2], "uy": 1}, "conflict"),
        ({"at": [1, 2], "uy": 0}, {"at": [1, 2], "uy": 1}, "conflict"),
        ({"on": "slope", "ux": 0}, {"on": "slope", "normal": 0}, "gives ux and uy"),
    ],
)
def test_supports_that_conflict(a, b, named):
    with pytest.raises(InputError, match=named):
        held(a, b)


def test_a_jump_where_an_interface_meets_the_edge_is_seen():
    supports = [Support(on={"box": [0, y, 0, y + 1]}, ux=y) for y in (0, 1)]
    with pytest.raises(InputError, match=r"conflict at \(0, 1\)"):
        Model(LAYERED, STEEL, supports)


def test_quantities_are_resolved():
    quantities = {
        "lift": Quantity(mean="UN", on="top"),
        "patch": Quantity(mean="sxx", inside=[[-1, -1], [1, -1], [1, 1], [-1, 1]]),
        "force": Quantity(reaction="x", on="left"),
        "k": Quantity(intensity=2, at=[2, 1.0001]),
    }
    curves = {**SIDES, "crack": crack([[2, 0], [2, 1]])}
    problem = Model(curves, STEEL, [Support(on="left", ux=0)], quantities=quantities).problem
    lift, patch, force, k = problem.quantities.values()
    assert (lift.component, problem.boundary.lengths[lift.segments].sum()) == ("un", 3)
    assert patch.region.area == approx(1)
    assert force.segments.tolist() == problem.dirichlet[0].segments.tolist()
    assert (k.component, k.at) == ("2", (2, 1))


def test_a_probe_a_hair_outside_is_moved_onto_the_boundary():
    probes = {"in": [0.5, 0], "on": [0, 1], "hair": [0.707107, 0.707107]}
    placed = Model(circle([0, 0], 1), STEEL, probes=probes).probes
    assert (placed["in"], placed["on"]) == ((0.5, 0), (0, 1))
    assert placed["hair"] == approx([0.5**0.5] * 2, abs=1e-14)


def test_likely_slips_are_warned_of():
    (warning,) = Model({**SIDES, "c": crack([[1e-4, 1], [1, 1]])}, STEEL).warnings
    assert "'c' stops 0.0001 short of 'left'" in warning
    assert not Model({**SIDES, "c": crack([[0, 1], [1e-4, 1]])}, STEEL).warnings
    assert "whole part" in Model(SIDES, STEEL, regions=[Region(at=[1, 1], young=1)]).warnings[0]


def test_shapely_shapes():
    frame = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    assert list(Model(frame, STEEL).curves) == ["exterior", "hole1"]
    model = Model(frame | shapely.box(5, 0, 6, 1), STEEL, title="Two")
    assert "Two\n  shape: 2 bodies, 1 hole, area 9," in repr(model)


def test_a_model_made_in_python_is_rebuilt_by_its_builder():
    def plate(a=1, b=2):
        return Model(rectangle(0, 0, a, b), STEEL, parameters={"a": a, "b": b}, builder=plate)

    assert plate(b=5).with_parameters(a=3).problem.boundary.area == 15


@pytest.mark.parametrize(
    "make, named",
    [
        (lambda: Material(1, 0.5, "strain"), "poisson"),
        (lambda: Material(0, 0.3, "strain"), "young"),
        (lambda: Material(1, 0.3, "stres"), "Did you mean 'stress'"),
        (lambda: Support(on="a"), "ux, uy or normal"),
        (lambda: Support(on="a", ux=0, normal=0), "ux and normal"),
        (lambda: Support(ux=0), "on or at"),
        (lambda: Load(on="a", pressure=1, shear=1), "pressure and shear"),
        (lambda: Load(at=[0, 0], pressure=1), "only a force"),
        (lambda: Load(on="a", body=[0, 1]), "on has no meaning"),
        (lambda: Load(on="a", force=[0, lambda x, y: x]), "total"),
        (lambda: Load(on="a", pressure=float("inf")), "pressure must be finite"),
        (lambda: Quantity(mean="un", inside=[[0, 0], [1, 0], [0, 1]]), "needs on"),
        (lambda: Quantity(intensity=3, at=[0, 0]), "1 or 2"),
        (lambda: Model(SIDES, {"young": 1}), "cgfem.Material"),
        (lambda: Model(shapely.Point(0, 0), STEEL), "Polygon"),
        (
            lambda: Model(
                shapely.MultiPolygon([shapely.box(0, 0, 3, 3), shapely.box(1, 1, 2, 2)]), STEEL
            ),
            "not valid",
        ),
        (lambda: Model(SIDES, STEEL).with_parameters(a=1), "no parameter 'a'"),
    ],
)
def test_bad_statements(make, named):
    with pytest.raises(InputError, match=named):
        make()


@pytest.mark.parametrize(
    "keywords, named",
    [
        ({"probes": {"far": [4, 2]}}, "probe 'far'.*outside"),
        ({"regions": [Region(at=[9, 9], young=1)]}, "region 1.*no material"),
        ({"regions": [Region(at=[1, 1], young=1)]}, "between two regions"),
        ({"regions": [Region(at=[1, 0.5], young=-1)]}, "region 1: young"),
        ({"regions": [Region(at=[x, 0.5], young=x) for x in (1, 2)]}, "region 2.*same area"),
        (
            {"loads": [Load(on="top", pressure=lambda x, y: np.log(x - 1))]},
            "load 1: pressure is not finite",
        ),
        (
            {"loads": [Load(on="top", traction=lambda x, y: np.column_stack([x, y]))]},
            "2 components",
        ),
        ({"loads": [Load(on="top", pressure=lambda x, y: None)]}, "must return"),
        ({"quantities": {"k": Quantity(intensity=1, at=[0, 0])}}, "quantity 'k'.*no such corner"),
        ({"quantities": {"r": Quantity(reaction="x", on="top")}}, "no support"),
        (
            {"quantities": {"m": Quantity(mean="ux", inside=[[5, 5], [6, 5], [6, 6]])}},
            "no material",
        ),
    ],
)
def test_statements_that_do_not_fit_the_part(keywords, named):
    with pytest.raises(InputError, match=named):
        Model(LAYERED, STEEL, **keywords)


def test_a_probe_with_two_sides_gets_a_warning():
    probes = {"bonded": [1, 1], "face": [1.5, 0.5], "clear": [1, 1.001], "tip": [2, 0.5]}
    model = Model({**LAYERED, "flaw": crack([[1, 0.5], [2, 0.5]])}, STEEL, probes=probes)
    assert [warning.split(",")[0] for warning in model.warnings] == [
        "Probe 'bonded' is on 'bond'",
        "Probe 'face' is on 'flaw'",
    ]
