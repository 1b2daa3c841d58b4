"""No strict bound is ever on the wrong side, from the coarsest mesh on."""

import numpy as np
import pytest
from manufactured import manufactured, true_error
from solved import solved

STRICT = ["lower", "flux-free", "fer", "eet", "eespt", "starfleet"]
WIDEST = {"flux-free": 1.5, "fer": 1.5, "eet": 4, "eespt": 4, "starfleet": 4}  # over the error


@pytest.mark.parametrize("seed", range(30))
def test_random_polygons_grids_and_supports(seed):
    model, options, true = manufactured(seed)
    result = solved(model, bounds=True, **options)
    out, error = result.to_dict(), true_error(result)
    assert out["error"]["guaranteed"]
    assert out["error"]["lower"] <= error <= out["error"]["upper"]
    if error > 1e-7 * np.sqrt(out["strain_energy"]):
        assert out["error"]["upper"] < 1.4 * out["error"]["lower"]
    for name, value in true.items():
        quantity = out["quantities"][name]
        assert quantity["kind"] == "strict"
        assert quantity["lower"] <= value <= quantity["upper"]


@pytest.mark.parametrize("seed", range(100, 106))
def test_each_strict_method(seed):
    model, options, _ = manufactured(seed)
    options |= {"level": seed % 3, "order": min(options["order"], 3)}
    result = solved(model, bounds=STRICT, **options)
    bounds, error = result.to_dict()["bounds"], true_error(result)
    for name in STRICT:
        assert bounds[name]["kind"] == "strict"
        assert bounds[name].get("lower", 0) <= error <= bounds[name].get("upper", np.inf)
    if error > 1e-7 * np.sqrt(result.strain_energy):
        for name, most in WIDEST.items():
            assert bounds[name]["upper"] < most * error, name
