"""`cgfem.section_properties`, and the model of a cross-section from a file or a shape."""

import os
import warnings
from collections import deque
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from cgfem.adapt.options import Options
from cgfem.errors import ConvergenceWarning, InputError
from cgfem.geometry.solid.solid import Solid
from cgfem.io import drawing
from cgfem.io.case import read_case
from cgfem.io.kinds import is_drawing, is_solid
from cgfem.model.beam import BEAM_TOLERANCE
from cgfem.model.material import Material
from cgfem.model.model import Model
from cgfem.results.plane.cross_section.properties import SectionProperties
from cgfem.studies.compatibility import NOT_OF_A_SOLID
from cgfem.studies.plane.cross_section.job import CrossSectionJob
from cgfem.studies.plane.cross_section.study import cross_section_stages

_READING = [each.name for each in fields(drawing.Options)]
_PLAIN = Material(1.0, 0.0, "stress")


def section_properties(
    shape: Any,
    poisson: float | None = None,
    tolerance: float | None = None,
    forces: Mapping[str, float] | None = None,
    *,
    strength: float | None = None,
    **options: Any,
) -> SectionProperties:
    """The properties of a beam's cross-section, and its stress under given forces.

    The beam runs along z. The geometric and plastic properties are exact. The rest come from
    Saint-Venant's torsion and flexure, refined to the tolerance, and each has its error.

    Args:
        shape: A DXF, SVG or case file, a `Model`, or whatever a `Model` takes as its shape.
        poisson: Poisson's ratio. By default that of the model's materials, or else 0.
        tolerance: The relative error to reach. 0.001 by default, or what a `[beam]` case says.
        forces: Any of normal, shear_x, shear_y, moment_x, moment_y and torque. Moments are
            right-handed, and shears act through the shear centre. By default, a case's `[beam]`.
        strength: For the safety factor. By default that of the model's materials.
        **options: The keys of `[drawing]` and `part`, for a drawing; and `order`, `max_dofs`,
            `averaging_radius`, `solver`, `grid` and `level`, as for `solve`.

    If the tolerance is not met, the last mesh's result comes with a `ConvergenceWarning`.

    >>> import cgfem
    >>> bar = cgfem.section_properties(cgfem.polygon([[0, 0], [2, 0], [2, 6], [0, 6]]))
    >>> round(bar.ixx, 9), round(bar.torsion_constant.value, 1)
    (36.0, 12.6)
    """
    reading = {key: options.pop(key) for key in _READING if key in options}
    model = cross_section_model(shape, reading)
    job = cross_section_job(model, poisson, forces, strength, tolerance=tolerance, **options)
    last = deque(cross_section_stages(job), maxlen=1)
    found = SectionProperties(model, job, last[0] if last else None)
    if not found.converged:
        warnings.warn(found.warnings[0], ConvergenceWarning, stacklevel=2)
    return found


def cross_section_model(shape: Any, reading: Mapping[str, Any], /, **parameters: Any) -> Model:
    """`reading` has the options of a drawing, and `parameters` are a case's."""
    is_file = isinstance(shape, str | os.PathLike)
    if is_file and is_drawing(shape, "slice" in reading):
        read = drawing.read_drawing(shape, **reading)
        title, units, notes = Path(shape).stem, read.units, read.warnings
        return Model(read.curves, _PLAIN, beam={}, title=title, units=units, warnings=notes)
    if _is_solid(shape):
        raise _not_of_a_solid()
    is_stated = is_file or isinstance(shape, Model)
    for key in (key for key in reading if is_stated or key != "part"):
        raise InputError(f"{key} is for a DXF or SVG drawing. Leave it out.")
    if not is_file:
        return shape if is_stated else Model(shape, _PLAIN, part=reading.get("part"), beam={})
    if (case := read_case(shape)).dimension == 3:
        raise _not_of_a_solid()
    if not case.tables.keys() & {"support", "load", "heat", "contact"}:  # it is only a shape
        case = replace(case, tables={"beam": {}, **case.tables})
    return case(**parameters)


def cross_section_job(
    model: Model, poisson: float | None, forces: Any, strength: float | None, **options: Any
) -> CrossSectionJob:
    """The `[analysis]` of a plane part is for its own stress, so only a beam's counts."""
    own = {"tolerance": BEAM_TOLERANCE} if model.beam is None else model.analysis
    given = {name: value for name, value in options.items() if value is not None}
    changes = {"poisson": poisson, "strength": strength}
    changed = {name: value for name, value in changes.items() if value is not None}
    return CrossSectionJob.of(model, Options.merged(own, given), forces, **changed)


def _is_solid(shape: Any) -> bool:
    if isinstance(shape, str | os.PathLike):
        return is_solid(shape)
    return isinstance(shape, Solid)


def _not_of_a_solid() -> InputError:
    return NOT_OF_A_SOLID.error("A beam's cross-section", "a solid")
