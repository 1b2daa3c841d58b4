"""A cross-section's results as lines of text, which the summary and the report share."""

from collections.abc import Iterable, Iterator

from cgfem.digits import plus_minus, to_error, widest_error
from cgfem.model.beam import MOMENTS
from cgfem.model.units import Units
from cgfem.results.phrases import bracketed, location, percent
from cgfem.results.plane.cross_section.properties import EstimatedPair, SectionProperties
from cgfem.results.summary import safety_words

Row = tuple[str, str]  # a name, and its value with its unit
_LISTED = 3


def summary(found: SectionProperties) -> str:
    rows = [*geometric_rows(found), *torsion_rows(found), *stress_rows(found)]
    if found.steps:
        verdict = "meets" if found.converged else "does NOT meet"
        tolerance = percent(found.options.tolerance)
        rows.append(("accuracy", f"{verdict} {tolerance}, with {found.dofs:,} unknowns"))
    width = max(len(name) for name, _ in rows)
    lines = [f"  {name:{width}}  {text}" for name, text in rows]
    warnings = [f"  warning: {warning}" for warning in found.warnings]
    return "\n".join([found.model.title or "Cross-section", *lines, *warnings])


def geometric_rows(found: SectionProperties) -> Iterator[Row]:
    units, size = found.model.units, found.model.problem.boundary.diagonal
    length, second = units.after("length"), units.after("second_moment")
    yield "area", f"{found.area:.7g}{units.after('area')}" + ", transformed" * is_composite(found)
    yield "perimeter", f"{found.perimeter:.7g}{length}"
    yield "centroid", bracketed(found.centroid, size, 7) + length
    yield "inertia ixx, iyy, ixy", _listed([found.ixx, found.iyy, found.ixy]) + second
    yield "principal i1, i2", _listed([found.i1, found.i2]) + second
    yield "angle from x to axis 1", f"{round(found.angle, 4) + 0.0:g}°"
    yield "elastic moduli about x, y", _listed(found.elastic_moduli) + units.after("volume")
    yield "plastic moduli about x, y", _listed(found.plastic_moduli) + units.after("volume")


def torsion_rows(found: SectionProperties) -> Iterator[Row]:
    units = found.model.units
    for name, each, kind in (
        ("torsion constant", found.torsion_constant, "second_moment"),
        ("warping constant", found.warping_constant, "warping_constant"),
    ):
        if each:
            yield name, plus_minus(each.value, each.error) + units.after(kind)
    if found.shear_center and found.shear_areas:
        yield "shear centre", pair_words(found.shear_center) + units.after("length")
        yield "shear areas along x, y", pair_words(found.shear_areas) + units.after("area")
        ratios = dict.fromkeys(f"{each.poisson:g}" for each in found.materials)
        yield "Poisson's ratio", ", ".join(ratios)


def stress_rows(found: SectionProperties) -> Iterator[Row]:
    if not found.hot_spots:
        return
    units, size = found.model.units, found.model.problem.boundary.diagonal
    stress, length = units.after("stress"), units.after("length")
    yield "forces", forces_words(found.forces, units)
    finite = [each for each in found.hot_spots if not each.singular]
    name = "highest finite von Mises" if found.hot_spots[0].singular else "peak von Mises"
    for each in finite[:1]:
        where = f"at {location(each.at, size)}" + (f" on {each.edge}" if each.edge else "")
        yield name, f"{plus_minus(each.value, each.error)}{stress} {where}"
    for each in [each for each in found.hot_spots if each.singular][:_LISTED]:
        mean = f"mean {plus_minus(each.value, each.error)}{stress} within {each.radius:.3g}{length}"
        yield "singular place", f"{mean} at {location(each.at, size)}"
    if safety := found.safety:
        verdict = ": the beam YIELDS" * (safety.value < 1)
        yield "safety factor", f"{safety_words(safety)} at {location(safety.at, size)}{verdict}"


def is_composite(found: SectionProperties) -> bool:
    return any(each.young != found.model.material.young for each in found.materials)


def pair_words(pair: EstimatedPair) -> str:
    x, y = (to_error(each, pair.error) for each in pair.value)
    return f"({x}, {y}) ± {widest_error(pair.value, pair.error)}"


def forces_words(forces: dict[str, float], units: Units) -> str:
    return ", ".join(
        f"{name} {value:g}" + units.after("moment" if name in MOMENTS else "force")
        for name, value in forces.items()
    )


def _listed(numbers: Iterable[float]) -> str:
    return ", ".join(f"{each:.7g}" for each in numbers)
