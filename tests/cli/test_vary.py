"""`--vary` takes a list of values."""

import pytest

from cgfem import InputError
from cgfem.cli.sweep import _axes


def test_a_list_beside_a_range():
    assert _axes(("r=4, 8,12", "h=0:1:3"), 100) == {"r": [4, 8, 12], "h": [0, 0.5, 1]}
    with pytest.raises(InputError, match="as a list"):
        _axes(("r=4,,8",), 100)
