"""Springs along an edge and at a point, against closed forms."""

import numpy as np
import pytest
from engineering_cases import LEFT, NU, RIGHT, ROLLERS, E, bar, ring
from pytest import approx

import cgfem
from cgfem import InputError, Load, Quantity, Support


@pytest.mark.parametrize("stiffness", [1e2, 2e5, 1e8, 1e16])
def test_a_ring_in_an_elastic_bed(stiffness):
    """u = A r + B / r, with σr = -1 at the bore and σr = -k u at the rim."""
    a, b = E / (1 - NU), E / (1 + NU)
    A, B = np.linalg.solve([[a, -b], [a / stiffness + 2, 0.5 - b / 4 / stiffness]], [-1, 0])
    quantities = {"bore": Quantity(mean="un", on="bore"), "bed": Quantity(mean="un", on="rim")}
    bed = [Support(on="rim", normal=0, stiffness=stiffness)]
    model = ring(
        bed,
        [Load(on="bore", pressure=1)],
        quantities=quantities,
        probes={"rim": [2, 0]},
        exact=lambda x, y: _polar(x, y, a * A, b * B),
    )
    result = cgfem.solve(model, tolerance=2e-3)
    assert result.converged and 0.8 < result.error.estimate / result.error.exact < 1.25
    rim = result.probes["rim"]
    assert rim.stress[:2] == approx((a * A - b * B / 4, a * A + b * B / 4), abs=rim.error.stress)
    for name, exact in ("bore", -A - B), ("bed", 2 * A + B / 2):
        assert result.quantities[name].corrected == approx(
            exact, abs=result.quantities[name].uncertainty
        )


def _polar(x, y, mean, swing):
    squared = (x * x + y * y) ** 2
    along = swing * (x * x - y * y) / squared
    return mean - along, mean + along, -2 * swing * x * y / squared


def test_a_spring_whose_far_end_moves_is_in_series_with_the_bar():
    supports = [*ROLLERS, Support(on=RIGHT, ux=0.1, stiffness=500), Support(on=RIGHT, uy=0)]
    model = bar(supports, [], {"poisson": 0}, quantities={"pull": Quantity(reaction="x", on=RIGHT)})
    result, force = cgfem.solve(model), 20 * 0.1 / (100 / E + 1 / 500)
    assert (result.reactions[2].force[0], result.quantities["pull"].corrected) == approx(
        (force, force)
    )


@pytest.mark.parametrize("stiffness, solver", [(50, "iterative"), (1e9, "ndd")])
def test_a_beam_on_point_springs_turns_freely_on_them(stiffness, solver):
    supports = [
        Support(at=[10, 0], width=4, ux=0, uy=0, stiffness=stiffness),
        Support(at=[90, 0], width=4, uy=-0.01, stiffness=stiffness),
    ]
    under = {"box": [88, 0, 92, 0]}
    quantities = {"sunk": Quantity(mean="uy", on=under), "force": Quantity(reaction="y", on=under)}
    model = bar(supports, [Load(at=[30, 10], width=4, force=[0, -8])], quantities=quantities)
    result = cgfem.solve(model, tolerance=0.05, goal="energy", solver=solver)
    assert [each.force[1] for each in result.reactions] == approx([6, 2], rel=1e-4)
    found = [result.quantities[name].corrected for name in ("sunk", "force")]
    assert found == approx([-0.01 - 2 / stiffness, 2], rel=1e-4)


def test_one_point_spring_does_not_hold_a_rotation():
    model = bar([Support(at=[0, 5], ux=0, uy=0, stiffness=1)], [Load(on=RIGHT, force=[0, 1])])
    with pytest.raises(InputError, match="rotate"):
        cgfem.solve(model)


def test_a_load_on_a_spring_strains_it_and_gets_no_warning():
    model = bar([Support(on=LEFT, ux=0, uy=0, stiffness=10)], [Load(on=LEFT, pressure=1)])
    result = cgfem.solve(model)
    assert result.converged and result.max_displacement.value == approx(0.1) and not model.warnings


def test_a_spring_cannot_share_a_direction_with_another_support():
    with pytest.raises(InputError, match="Keep one of them"):
        bar([*ROLLERS, Support(on=LEFT, ux=0, stiffness=1)], [])
