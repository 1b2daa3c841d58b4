"""The fields that the user gave as functions of position. A mesh must resolve each of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cgfem.arrays import Ints
from cgfem.model.fields import Field
from cgfem.model.material import Material
from cgfem.model.problem import VaryingField
from cgfem.model.statements import Heat, Support, load_size


def varying_fields(
    materials: Sequence[Material], statements: Mapping[str, Any], selected: Mapping[str, Ints]
) -> tuple[VaryingField, ...]:
    """Each thickness and each value of a statement that is a function. Statements are by place."""
    found = []
    for thickness in dict.fromkeys(m.thickness for m in materials if callable(m.thickness)):
        regions = np.flatnonzero([each.thickness is thickness for each in materials])
        found.append(VaryingField(Field(thickness, "thickness"), regions=regions))
    for place, statement in statements.items():
        for key, value in statement.given().items():
            if callable(value) or (isinstance(value, tuple) and any(map(callable, value))):
                field = Field(value, f"{place}: {key}", load_size(key, materials[0].dimension))
                prescribed = isinstance(statement, Support) or key == "gap"
                prescribed |= isinstance(statement, Heat) and key in ("temperature", "ambient")
                point = getattr(statement, "region", None)
                found.append(VaryingField(field, selected.get(place), None, point, prescribed))
    return tuple(found)
