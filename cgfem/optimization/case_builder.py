"""What a study may ask of a model's builder when that is a case file, such as `io.case.Case`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from cgfem.geometry.plane.curves import Curve
from cgfem.model.model import Model


class ParameterScope(Protocol):
    @property
    def parameters(self) -> Mapping[str, float]: ...


@runtime_checkable
class CaseBuilder(Protocol):
    @property
    def path(self) -> Path: ...

    @property
    def tables(self) -> Mapping[str, Any]:
        """The file's TOML tables, as written."""

    def scope(self, overrides: dict[str, Any]) -> ParameterScope:
        """The parameters with these overrides, derived ones included. It builds no geometry."""

    def typed_curves(self, scope: Any, names: Iterable[str]) -> dict[str, Curve]:
        """These of the file's `[curves]`, in a scope that it gave."""


def case_of(model: Model) -> CaseBuilder | None:
    """The case file that builds the model, or None if a Python function does."""
    return model.builder if isinstance(model.builder, CaseBuilder) else None


def scope_at(case: CaseBuilder, model: Model, variables: Mapping[str, float]) -> ParameterScope:
    """The parameters that `model.with_parameters(**variables)` would have."""
    fixed = {name: value for name, value in model.parameters.items() if name not in model.derived}
    return case.scope({**fixed, **variables})
