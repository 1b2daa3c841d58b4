"""The fingerprint in checkpoints of format 1, so that they still open. Frozen: add nothing here.

It was the SHA-256 of a tuple's `repr`, followed by the boundary's control points. This module
writes that text out from its own lists of the names and fields that the classes had then.
"""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

from cgfem.optimization.case_builder import case_of
from cgfem.optimization.evaluator import Settings
from cgfem.optimization.fingerprint import (
    changed_options,
    given_keywords,
    model_keywords,
    without_addresses,
)

_FIELDS = {
    "Material": ("young", "poisson", "plane", "thickness"),
    "Region": ("at", "young", "poisson", "plane", "thickness"),
    "Support": ("on", "at", "width", "ux", "uy", "normal"),
    "Load": (
        "on", "at", "width", "region", "pressure", "shear", "traction", "stress", "force", "body",
        "initial_strain", "initial_stress",
    ),
    "Quantity": ("mean", "reaction", "intensity", "on", "inside", "at"),
}  # fmt: skip
_MODEL = {"material", "supports", "loads", "regions", "probes", "quantities", "exact", "units"}
_OPTIONS = {
    "tolerance": 0.01, "order": None, "stop": "fe", "goal": None, "bounds": (),
    "recovery": "spr-cd", "solver": "ndd", "grid": None, "level": None, "max_dofs": 3_000_000,
}  # fmt: skip


def fingerprint_v1(settings: Settings) -> str | None:
    """None for a study that uses a keyword which format 1 did not have."""
    if _uses_later_keywords(settings):
        return None
    model, case = settings.model, case_of(settings.model)
    chosen = {**model.analysis, **settings.options}
    options = {
        name: default if chosen.get(name) is None else getattr(settings.merged_options, name)
        for name, default in _OPTIONS.items()
    }
    quantities = (f"{name!r}: {_text('Quantity', each)}" for name, each in model.quantities.items())
    statements = [
        _text("Material", model.material),
        _tuple(_text("Region", each) for each in model.regions),
        _tuple(_text("Support", each) for each in model.supports),
        _tuple(_text("Load", each) for each in model.loads),
        f"{{{', '.join(quantities)}}}",
    ]
    # The shipped examples have since been given units, which are only labels.
    tables = {key: each for key, each in (case.tables if case else {}).items() if key != "units"}
    facts = [
        repr({**tables, "title": None, "optimize": None}),
        _tuple(statements),
        repr(model.parameters),
        _call("Options", options),
        repr(settings.responses),
    ]
    root = "None"
    if grid := settings.root:
        root = _call("Grid", {"x0": grid.origin[0], "y0": grid.origin[1], "size": grid.size})
    text = without_addresses(_tuple([_tuple(facts), root]))
    return hashlib.sha256(text.encode() + model.problem.boundary.controls.tobytes()).hexdigest()


def _uses_later_keywords(settings: Settings) -> bool:
    model = settings.model
    if changed_options(settings.merged_options).keys() - _OPTIONS.keys():
        return True
    if case_of(model):  # its tables are in the text, with any new key
        return False
    statements: dict[str, Iterable[Any]] = {
        "Material": [model.material],
        "Region": model.regions,
        "Support": model.supports,
        "Load": model.loads,
        "Quantity": model.quantities.values(),
    }
    return bool(model_keywords(model).keys() - _MODEL) or any(
        given_keywords(each).keys() - _FIELDS[kind]
        for kind, listed in statements.items()
        for each in listed
    )


def _text(kind: str, instance: Any) -> str:
    keywords = {name: getattr(instance, name) for name in _FIELDS[kind]}
    return _call(kind, {name: value for name, value in keywords.items() if value is not None})


def _call(name: str, keywords: Mapping[str, Any]) -> str:
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in keywords.items())})"


def _tuple(texts: Iterable[str]) -> str:
    items = list(texts)
    return f"({', '.join(items)}{',' * (len(items) == 1)})"
