"""Every pair of features either gives the right answer or is refused by name."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest
from pytest import approx

import cgfem
from cgfem.adapt.options import Options
from cgfem.studies import compatibility as table

# How to use each feature: keywords of `solve`, and under "material" those of the material.
# Those in OF_THE_MODEL are the model's.
OF_THE_MODEL = {"supports", "quantities", "cases", "exact", "sections", "heat"}
USES = {
    table.PLANE_STRESS: {"material": {"plane": "stress"}},
    table.PLANE_STRAIN: {"material": {"plane": "strain"}},
    table.AXISYMMETRY: {"material": {"plane": "axisymmetric"}},
    table.TAPER: {"material": {"plane": "stress", "thickness": lambda x, y: 2 + 1e-4 * x}},
    table.ORTHOTROPY: {"material": {"plane": "stress", "shear_modulus": 385, "angle": 20}},
    table.HIGH_ORDER: {"order": 3},
    table.OTHER_RECOVERY: {"recovery": "spr-c"},
    table.DEFAULT_SOLVER: {"solver": "ndd"},
    table.OTHER_SOLVER: {"solver": "iterative"},
    table.DECOMPOSITION: {"solver": "feti-dp"},
    table.SUBDOMAINS: {"subdomains": 6},
    table.ITERATIONS: {"iterations": 50},
    table.STOP_ON_RECOVERED: {"stop": "recovered"},
    table.GOAL: {"goal": "max_von_mises"},
    table.BOUNDS: {"bounds": True},
    table.NAMED_BOUNDS: {"bounds": "eet"},
    table.LEVEL: {"level": 5},
    table.LINEAR_QUANTITY: {"quantities": {"lift": cgfem.Quantity(mean="uy", on="bore")}},
    table.SPRING: {"supports": [cgfem.Support(on=["bottom", "left"], normal=0, stiffness=1e9)]},
    table.ROTATION: {"quantities": {"turn": cgfem.Quantity(mean="rotation", on="rim")}},
    table.CASES: {"cases": {"one": {}, "two": {}}, "exact": None},
    table.SECTIONS: {"sections": {"wall": [[0, 0], [20, 20]]}},
    table.HEAT: {"heat": [cgfem.Heat(on="bore", temperature=50)]},
    table.CONTACT: {
        "supports": [
            cgfem.Support(on=["bottom", "left"], normal=0),
            cgfem.Support(on="rim", normal=0.4, contact=True),
        ]
    },
    table.MODES: {"modes": 1},
    table.PRESTRESS: {"modes": 1, "prestress": True},
    table.BUCKLING: {"buckling": 1},
    table.LIMIT_LOAD: {"limit_load": True},
    table.PLASTIC: {"plastic": True},
}
PAIRS = [
    pair
    for pair in combinations(table.FEATURES, 2)
    if not USES[pair[0]].keys() & USES[pair[1]].keys()
]


def test_every_feature_has_its_use():
    assert list(USES) == list(table.FEATURES)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: " and ".join(each.name for each in pair))
def test_a_pair_works_or_is_refused_by_name(pair):
    """Lamé's hoop stress at the bore of the cylinder is 17/15, whatever the material.

    Round an axis it is a sphere, with 11/21.
    """
    options, model = USES[pair[0]] | USES[pair[1]], cgfem.load("cylinder")
    material = replace(
        model.material, conductivity=1, density=1, strength=10, **options.pop("material", {})
    )
    model = replace(model, material=material, exact=None if material.revolved else model.exact)
    if options.keys() & {"subdomains", "iterations"}:
        options.setdefault("solver", "bdd")
    stated = options.keys() & OF_THE_MODEL
    model = replace(model, **{key: options.pop(key) for key in stated})
    words = [feature.used(model.problem, Options(**options)) for feature in pair]
    assert all(words)
    used = {each for each in table.FEATURES if each.used(model.problem, Options(**options))}
    if refused := [each[:2] for each in table.REFUSED if {*each[:2]} <= used]:
        words = [feature.used(model.problem, Options(**options)) for feature in refused[0]]
        with pytest.raises(cgfem.InputError) as refusal:
            cgfem.solve(model, **options)
        assert all(each in str(refusal.value) for each in words)
    else:
        result = cgfem.solve(model, tolerance=0.05, **options)
        assert result.converged
        assert result.evaluate("s1", [[3, 4]])[0] == approx(
            11 / 21 if material.revolved else 17 / 15, rel=0.05
        )


def test_the_manual_has_the_table():
    page = Path(__file__).parents[2] / "docs" / "reference" / "python.md"
    assert "\n".join(table.manual_table()) in page.read_text(encoding="utf-8")
