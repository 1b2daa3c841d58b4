import pytest
from boundary_checks import rectangle

from cgfem import Load, Material, Model, Support, crack, load, solve

STEEL = Material(1000, 0.3, "stress")
PLATE = {"plate": rectangle(0, 0, 4, 2)}
CRACKED = {**PLATE, "flaw": crack([[1.8, 1], [2.2, 1]])}


def warnings(curves, **statements):
    return " ".join(solve(Model(curves, STEEL, **statements)).to_dict()["warnings"])


@pytest.mark.parametrize(
    "stress, closed",
    [
        ([0, -1, 0], True),
        ([0, 1, 0], False),
        ([0, 0, 1], False),
        ([1, 0, 0], False),
        ([-1, 0, 0], False),
    ],
)
def test_a_crack_that_would_close(stress, closed):
    said = warnings(CRACKED, loads=[Load(on="plate", stress=stress)])
    assert ("K_I is negative" in said) == closed


@pytest.mark.parametrize("pressure", [0, 1e-20])
def test_a_part_that_nothing_strains(pressure):
    said = warnings(PLATE, loads=[Load(on="plate", pressure=pressure)])
    assert ("Nothing strains" in said) == (pressure == 0)


@pytest.mark.parametrize("depth, at_support", [(10, True), (0.5, False)])
def test_a_peak_at_a_point_support(depth, at_support):
    supports = [Support(at=[1, 0], ux=0, uy=0), Support(at=[9, 0], uy=0)]
    beam = {"beam": rectangle(0, 0, 10, depth)}
    said = warnings(beam, supports=supports, loads=[Load(body=[0, -1])])
    assert ("a point support" in said or "peak stress at" in said) == at_support


@pytest.mark.parametrize(
    "example, advice",
    [("l_shape", "fillet"), ("cracked_strip", "a crack's tip"), ("cook", "A real support yields")],
)
def test_the_advice_on_a_singular_peak_fits_its_cause(example, advice):
    assert advice in solve(load(example), goal="energy").warnings[0]
