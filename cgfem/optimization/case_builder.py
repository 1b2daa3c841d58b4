"""What a study may ask of a model's builder when that is a case file, such as `io.case.Case`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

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


def case_of(model: Model) -> CaseBuilder | None:
    """The case file that builds the model, or None if a Python function does."""
    return model.builder if isinstance(model.builder, CaseBuilder) else None
