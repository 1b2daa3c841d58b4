"""Common materials at room temperature, in a case's units. The strength is a nominal yield."""

from cgfem.model.units import MILLIMETRES, NEWTONS, Units

_KEYS = "young", "poisson", "density", "expansion", "strength", "conductivity"
# In Pa, kg/m³, 1/K and W/(m K).
_MATERIALS = {
    "Steel S235": (210e9, 0.3, 7850, 12e-6, 235e6, 50),
    "Steel S355": (210e9, 0.3, 7850, 12e-6, 355e6, 45),
    "Stainless steel 304": (200e9, 0.3, 7900, 16e-6, 210e6, 15),
    "Aluminium 6061-T6": (69e9, 0.33, 2700, 23.6e-6, 240e6, 167),
    "Aluminium 7075-T6": (71.7e9, 0.33, 2810, 23.4e-6, 460e6, 130),
    "Titanium Ti-6Al-4V": (114e9, 0.34, 4430, 8.6e-6, 830e6, 6.7),
}


def sizes_of(units: Units) -> dict[str, float] | None:
    """The unit of length in metres, and that of force in newtons, if both are stated."""
    if not units.force:
        return None
    return {"length": MILLIMETRES[units] / 1e3, "force": NEWTONS[units.force]}


def materials_in(units: Units) -> dict[str, dict[str, float]]:
    """The keys of [material] for each. There are none unless both units are stated."""
    if not (own := sizes_of(units)):
        return {}
    metres, newtons = own["length"], own["force"]
    pascals = newtons / metres**2
    sizes = pascals, 1, newtons / metres**4, 1, pascals, newtons
    return {
        name: {
            key: float(f"{value / size:.4g}")
            for key, value, size in zip(_KEYS, values, sizes, strict=True)
        }
        for name, values in _MATERIALS.items()
    }
