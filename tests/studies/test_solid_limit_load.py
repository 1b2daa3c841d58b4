"""Limit loads of solids, against classical solutions."""

import numpy as np
import pytest
import yield_cases as cases
from yield_cases import SOLID, STRENGTH, face, holds, rectangle

import cgfem
from cgfem import Load, Support


def check(model, truth, tolerance=0.02):
    result = cgfem.solve(model, limit_load=True, tolerance=tolerance)
    assert result.converged
    holds(result.limit_load.factor, result.limit_load.error, truth, tolerance)
    return result


def test_a_bar_that_is_held_only_along_its_length(tmp_path):
    bar, pull = (
        cgfem.extrude({"bar": rectangle(0, 0, 10, 1)}, 2),
        Load(on=face(10, 0.5, 1), pressure=-1),
    )
    check(cgfem.Model(bar, SOLID, [Support(on=face(0, 0.5, 1), ux=0)], [pull]), STRENGTH).save(
        tmp_path
    )
    assert b'Name="mechanism_strain"' in (tmp_path / "solution.vtu").read_bytes()


@pytest.mark.parametrize(
    "part, truth", [(cases.octant, 2 * STRENGTH * np.log(2)), (cases.solid_beam, STRENGTH)]
)
def test_a_sphere_swells_and_a_beam_bends(part, truth):
    found = cases.limit_alone(part())
    holds(found.factor, found.error, truth, 0.02)
