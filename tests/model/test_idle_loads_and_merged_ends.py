"""A load that strains nothing, and ends that the tolerance joins, are never passed over."""

import numpy as np
import pytest
from boundary_checks import rectangle

from cgfem import InputError, Load, Material, Model, Support, circle, crack, line

STEEL = Material(200e3, 0.3, "stress")
PLATE = {"edge": rectangle(0, 0, 9, 4), "hole": circle([2, 2], 1)}
LEFT, RIGHT = {"side": [0, 2]}, {"side": [9, 2]}
CLAMP, PIN = Support(on=LEFT, ux=0, uy=0), Support(at=[9, 2], width=1, ux=0, uy=0)


@pytest.mark.parametrize(
    "supports, load",
    [
        ([CLAMP], Load(on=LEFT, force=[1, 2])),
        ([CLAMP], Load(at=[0, 1], force=[1, 2])),
        ([Support(on=LEFT, ux=0)], Load(on=LEFT, pressure=lambda x, y: y)),
        ([Support(on="hole", normal=0)], Load(on="hole", pressure=1)),
        ([Support(on=LEFT, ux=0), Support(on=LEFT, uy=0)], Load(on=LEFT, force=[1, 2])),
        ([PIN], Load(at=[9, 2], width=1, force=[1, 2])),
    ],
)
def test_a_load_on_a_support(supports, load):
    with pytest.raises(InputError, match="Nothing strains.*Load 1.*supports? 1"):
        Model(PLATE, STEEL, supports, [load, Load(on="edge", pressure=0)])
    for other in (Load(on={"side": [5, 4]}, pressure=1), Load(body=[0, 1])):
        (warning,) = Model(PLATE, STEEL, supports, [other, load]).warnings
        assert warning.startswith("Load 2")
    pulled = [*supports, Support(on={"box": [4, 4, 5, 4]}, uy=0.1)]
    assert len(Model(PLATE, STEEL, pulled, [load]).warnings) == 1


@pytest.mark.parametrize(
    "support, load",
    [
        (Support(on=LEFT, ux=0), Load(on=LEFT, force=[1, 0.001])),
        (Support(on="hole", normal=0), Load(on="hole", force=[1, 0])),
        (CLAMP, Load(on=[LEFT, RIGHT], pressure=1)),
        (CLAMP, Load(on=LEFT, pressure=0)),
        (PIN, Load(at=[9, 2], width=0.5, force=[1, 0])),
        (PIN, Load(at=[9, 2], width=2, force=[1, 0])),
        (PIN, Load(on={"box": [9, 1.5, 9, 2.5]}, pressure=lambda x, y: y)),
    ],
)
def test_a_load_that_does_some_work_or_is_zero(support, load):
    warnings = Model(PLATE, STEEL, [support], [load]).warnings
    assert [each for each in warnings if "write bearing" not in each] == []


def warnings(**curves):
    return Model(PLATE | curves, STEEL).warnings


@pytest.mark.parametrize("gap", [7e-7, 1e-9])
def test_crack_tips_that_are_joined(gap):
    (warning,) = warnings(a=crack([[4, 2], [5, 2]]), b=crack([[5 + gap, 2], [6, 2]]))
    assert f"'b' at (5, 2) is joined to 'a' across a gap of {gap:.3g}" in warning
    (warning,) = warnings(a=crack([[8, 2], [9 - gap, 2]]))
    assert "joined to 'edge'" in warning


def test_interfaces_that_are_brought_to_one_junction():
    a, b = (line([[x, 0], [top, 4]], interface=True) for x, top in [(5, 4), (5 + 7e-7, 6)])
    (warning,) = warnings(a=a, b=b)
    assert "no material lies between" in warning


def test_ends_that_meet_as_typed_need_no_warning():
    mouth = [2 + np.cos(0.3), 2 + np.sin(0.3)]
    assert warnings(a=crack([mouth, [4, 3]]), b=crack([[4, 3], [5, 3]])) == ()
    assert warnings(bond=line([[5, 1e-7], [5, 4]], interface=True)) == ()
