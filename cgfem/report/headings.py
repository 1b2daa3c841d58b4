"""What the pages of a study call a result, in words and with its unit."""

from cgfem.model.model import Model

# By its name in [optimize] or in sweep.csv: the words, and the kind of unit.
_RESULTS = {
    "max_von_mises": ("Peak von Mises stress", "stress"),
    "finite_von_mises": ("Highest finite von Mises stress", "stress"),
    "max_displacement": ("Largest displacement", "length"),
    "strain_energy": ("Strain energy", "energy"),
    "area": ("Area", "area"),
    "volume": ("Volume", "volume"),
    "mass": ("Mass", "mass"),
    "safety_factor": ("Safety factor", ""),
    "max_temperature": ("Highest temperature", ""),
    "min_temperature": ("Lowest temperature", ""),
}
_OF_PLACES = {
    "displacement": ("Displacement at", "length"),
    "von_mises": ("Von Mises stress at", "stress"),
    "temperature": ("Temperature at", ""),
    "normal": ("Normal force across", "force"),
    "shear": ("Shear force across", "force"),
    "moment": ("Moment across", "moment"),
    "membrane": ("Membrane stress across", "stress"),
    "bending": ("Bending stress across", "stress"),
}


def words_and_unit(name: str, model: Model) -> tuple[str, str]:
    """For a response or a column of a sweep. Any other name or expression stays as it is."""
    words, kind = _words_and_kind(name, model)
    return words, model.units.labels.get(kind, "")


def heading(name: str, model: Model) -> str:
    words, unit = words_and_unit(name, model)
    return f"{words} ({unit})" if unit else words


def _words_and_kind(name: str, model: Model) -> tuple[str, str]:
    if (own := name.removeprefix("quantity ")) in model.quantities:
        return own, model.quantities[own].dimension
    if name in model.parameters:
        return name, ""
    for result, (words, kind) in _OF_PLACES.items():
        for place in (*model.probes, *model.sections):
            if name in (
                f"probe {place} {result}",
                f"section {place} {result}",
                f"{place}_{result}",
            ):
                return f"{words} {place}", kind
    return _RESULTS.get(name, (name, ""))
