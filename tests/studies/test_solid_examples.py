"""A solid example against its published value."""

from pytest import approx

import cgfem


def test_nafems_le10_has_its_target_within_the_error():
    probe = cgfem.solve(cgfem.load("nafems_le10"), tolerance=0.06).probes["D"]
    assert probe.stress[1] == approx(-5.38, abs=probe.error.stress)
    assert probe.error.stress < 0.07 * 5.38
