"""A cross-section's properties as single numbers, by the names that sweeps and `[optimize]` use."""

from typing import Any

# Each name's key in results.json, and which of a pair it is.
SCALARS: dict[str, tuple[str, int | None]] = {
    **{
        key: (key, None)
        for key in (
            "area", "perimeter", "ixx", "iyy", "ixy", "i1", "i2", "angle", "torsion_constant",
            "warping_constant",
        )
    },
    **{
        f"{name}_{axis}": (key, index)
        for name, key in (
            ("centroid", "centroid"),
            ("elastic_modulus", "elastic_moduli"),
            ("plastic_modulus", "plastic_moduli"),
            ("shear_center", "shear_center"),
            ("shear_area", "shear_areas"),
        )
        for index, axis in enumerate("xy")
    },
}  # fmt: skip


def scalars_of(results: dict[str, Any]) -> dict[str, tuple[float, float | None]]:
    """Each value with its error, which is None if it is exact. Separate bodies lack some."""
    found = {}
    for name, (key, index) in SCALARS.items():
        if (entry := results[key]) is not None:
            value, error = (
                (entry["value"], entry["error"]) if type(entry) is dict else (entry, None)
            )
            found[name] = value if index is None else value[index], error
    return found
