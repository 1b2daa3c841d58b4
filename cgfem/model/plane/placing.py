"""Place a model's statements on a plane or a round part, and say what looks wrong."""

from typing import Any

from cgfem import values
from cgfem.geometry.plane.boundary import Boundary
from cgfem.model.combining import with_readings
from cgfem.model.plane.axis import check_round_cut
from cgfem.model.plane.contacts import contact_places, doubtful_fit, outline_for, unpaired_bodies
from cgfem.model.plane.edge_loads import samples_on
from cgfem.model.plane.input_warnings import (
    far_selectors,
    input_warnings,
    merged_ends,
    near_past_fillets,
)
from cgfem.model.plane.load_warnings import load_warnings
from cgfem.model.plane.resolve import placed_probes, resolve
from cgfem.model.plane.sections import cut_through, ends_in_material, ends_of
from cgfem.model.plane.shapes import named_curves, trimmed_to_part
from cgfem.model.stated import Placed, Statements, by_place
from cgfem.model.supported_loads import check_loads_act
from cgfem.values import located


def place_on_curves(shape: Any, stated: Statements) -> Placed:
    curves, statements = named_curves(shape), by_place(stated) | contact_places(stated.contacts)
    if stated.part is not None:
        curves = trimmed_to_part(curves, stated.part, statements)
    outline = outline_for(curves, stated.contacts)
    problem = resolve(outline, stated)
    probes = {name: values.point(at, f"probe {name!r}") for name, at in stated.probes.items()}
    probes, sections, cuts = placed_probes(outline, probes), {}, {}
    for name, ends in stated.sections.items():
        with located(f"section {name!r}"):
            sections[name] = ends_of(ends)
            cuts[name] = cut_through(outline, sections[name])
            check_round_cut(problem, cuts[name])
    problem = with_readings(problem, probes, cuts)
    warnings = [
        *check_loads_act(problem, stated.supports, stated.loads, samples_on),
        *load_warnings(problem, stated.loads),
        *near_past_fillets(outline, statements),
        *far_selectors(outline, statements),
        *ends_in_material(outline, cuts),
        *unpaired_bodies(problem),
        *filter(None, (doubtful_fit(problem.boundary, each) for each in problem.contacts)),
        *merged_ends(curves, outline),
        *input_warnings(problem, stated.regions, probes),
    ]
    return Placed(problem, curves, sections, warnings)


def described(boundary: Boundary) -> str:
    bodies, holes = boundary.bodies, boundary.holes
    counts = f"{bodies} bod{'y' if bodies == 1 else 'ies'}, {holes} hole{'s' * (holes != 1)}"
    return f"{counts}, area {boundary.area:.6g}"
