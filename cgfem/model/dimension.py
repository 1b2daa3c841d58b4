"""The check that a model's statements suit its shape, be that a plane part or a solid.

A statement is made before its model, so until then it accepts the words and sizes of either.
"""

import inspect
from typing import Any

from cgfem import values
from cgfem.errors import InputError
from cgfem.model import statements as words
from cgfem.model.selectors import check_selectors
from cgfem.model.stated import Statements, by_place
from cgfem.model.statements import Quantity, load_size
from cgfem.values import located

_POINTS = "at", "region", "through", "center"
_IN_A_SOLID = "A solid comes from [solid], or from cgfem.solid, extrude or revolve."
# The keys that a solid refuses, each with what to do.
_PLANE_ONLY = {
    "shear": "Give the traction as a vector, or a torque as moment.",
    "contact": "Hold the face with normal = 0, and check that its reaction pushes.",
    "inside": "Use on, with faces or a box.",
    "intensity": "Use a plane part for a crack.",
    "plane": "Remove it.",
    "thickness": "Remove it.",
}


def check_dimension(stated: Statements, dimension: int) -> None:
    if dimension == 3 and stated.contacts:
        raise InputError(
            "contact 1: contact works only in plane parts. The bodies of a solid are bonded where "
            "they touch. Remove it."
        )
    places = by_place(stated) | {f"region {i + 1}": each for i, each in enumerate(stated.regions)}
    for place, statement in places.items():
        with located(place):
            for key, value in statement.given().items():
                _check_key(key, value, dimension)
            if isinstance(statement, Quantity) and statement.kind != "intensity":
                _check_component(statement, dimension)
    for index, contact in enumerate(stated.contacts):
        with located(f"contact {index + 1}"):
            for edges in contact.edges:
                check_selectors(edges.on, dimension)
    _check_function(stated.exact, "exact: stress", dimension)


def _check_key(key: str, value: Any, dimension: int) -> None:
    if dimension == 3 and key in _PLANE_ONLY:
        raise InputError(f"{key} works only in plane parts, not in a solid. {_PLANE_ONLY[key]}")
    if dimension == 2 and key in ("uz", "axis"):
        raise InputError(f"{key} is for a solid, and this part is plane. {_IN_A_SOLID}")
    if key == "on":
        check_selectors(value, dimension)
    elif key in _POINTS:
        values.items(list(value), key, dimension)
    elif key in words.LOADS and (size := load_size(key, dimension)) and not callable(value):
        values.items(list(value) if isinstance(value, tuple) else value, key, size)
    elif key == "moment" and isinstance(value, tuple):
        raise InputError("moment is one number in a plane part: that about z.")
    _check_function(value, key, dimension)


def _check_function(value: Any, name: str, dimension: int) -> None:
    for function in filter(callable, value if isinstance(value, tuple) else [value]):
        try:
            inspect.signature(function).bind(*range(dimension))
        except ValueError:  # it is built in, and does not say
            continue
        except TypeError:
            wanted = "x and y in a plane part" if dimension == 2 else "x, y and z in a solid"
            raise InputError(f"{name}: the function must take {wanted}.") from None


def _check_component(quantity: Quantity, dimension: int) -> None:
    kind = quantity.kind
    component, known = getattr(quantity, kind), words.components_of(kind, dimension)
    if component not in known:
        which = "a plane part" if dimension == 2 else "a solid"
        raise InputError(
            f"{kind} cannot be {component!r} in {which}. Choose from: {', '.join(known)}."
        )
