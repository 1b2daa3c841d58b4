"""The fingerprint that ties a checkpoint to its study: SHA-256 of a description in sorted JSON.

The description holds what the user stated, under the public keywords. It has no class's name and no
keyword that is at its default, so a new option or field changes no existing fingerprint. Any other
change to it needs a new version of the checkpoint's format.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from inspect import isroutine
from typing import Any

import numpy as np

from cgfem.adapt.options import Options
from cgfem.model.material import Implied
from cgfem.model.model import Model
from cgfem.optimization.case_builder import case_of
from cgfem.optimization.evaluator import Settings

# Keywords of a model that change no analysis, or that the description holds in another form.
_APART = "title", "optimize", "warnings", "builder", "derived", "parameters", "analysis", "curves"
_DIGITS = 10  # of the geometry, so that another machine's sines and cosines give the same
_SOLID_DIGITS = 5


def fingerprint(settings: Settings) -> str:
    """Of all that an outcome depends on, but for the code of functions written in Python."""
    model, case = settings.model, case_of(settings.model)
    stated = case.tables if case else model_keywords(model)
    unread = ("title", "optimize", "units") if case else ()  # its curves are described as converted
    description = {
        "model": {key: value for key, value in stated.items() if key not in unread},
        "parameters": model.parameters,
        "curves": _shape(model),
        "options": {
            **changed_options(settings.merged_options),
            "tolerance": settings.merged_options.tolerance,
        },
        "responses": settings.responses,
    }
    return hashlib.sha256(json.dumps(_plain(description), sort_keys=True).encode()).hexdigest()


def model_keywords(model: Model) -> dict[str, Any]:
    """The material, supports, loads and so on that a model made in Python was given."""
    return {key: value for key, value in given_keywords(model).items() if key not in _APART}


def changed_options(options: Options) -> dict[str, Any]:
    """The options that differ from the built-in ones."""
    usual = type(options)()
    names = (field.name for field in fields(options))
    return {name: vars(options)[name] for name in names if vars(options)[name] != vars(usual)[name]}


def given_keywords(instance: Any) -> dict[str, Any]:
    """The fields of a dataclass that are neither empty nor at their default."""
    given = {}
    for field in fields(instance):
        if field.init:
            value = getattr(instance, field.name)
            default = field.default if field.default_factory is MISSING else field.default_factory()
            empty = value is None or isinstance(value, Implied)
            empty |= isinstance(value, tuple | list | Mapping) and not value
            if not empty and (default is MISSING or _plain(value) != _plain(default)):
                given[field.name] = value
    return given


def without_addresses(text: str) -> str:
    return re.sub(" at 0x[0-9a-fA-F]+", "", text)


def _plain(value: Any) -> Any:
    """The value as JSON's types, with every number a float. A function stands as its name."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, int | float):
        return float(value) + 0.0
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=repr)
    if isroutine(value):
        return f"function {value.__name__}"
    if is_dataclass(value) and not callable(value):
        return _plain(given_keywords(value))
    return without_addresses(repr(value))


def _shape(model: Model) -> Any:
    """A solid stands as its faces' sizes and places, which hardly change with its triangles."""
    if model.dimension == 2:
        return {name: (each.kind, _controls(each.pieces)) for name, each in model.curves.items()}
    surface = model.curves.surface
    centres = np.add.reduceat(
        surface.areas[:, None] * surface.corners.mean(axis=1), surface.starts[:-1]
    )
    centres /= np.maximum(surface.segment_areas, 1e-300)[:, None]
    lengths = np.column_stack([centres, np.sqrt(surface.segment_areas)])
    return lengths.round(_SOLID_DIGITS - int(np.log10(surface.diagonal).round()))


def _controls(pieces: Any) -> list[Any]:
    """The control points of a curve's Bézier pieces, rounded against the largest coordinate."""
    largest = max((abs(piece).max() for piece in pieces), default=1)
    decimals = _DIGITS - int(np.log10(largest).round())
    return [np.round(piece, decimals) for piece in pieces]
