"""The responses that further analyses give, such as a frequency. Naming one runs its analysis."""

from collections.abc import Iterable, Mapping
from typing import Any

from cgfem.model.model import Model
from cgfem.optimization.responses import plain_name
from cgfem.studies import run
from cgfem.studies.further import Finding, Kind


def kinds_read(responses: Iterable[str], model: Model) -> dict[str, Kind]:
    """The analysis that gives each of those responses that a further analysis does give."""
    return {
        each: kind
        for each in responses
        for kind in run.FURTHER
        if (name := plain_name(each)) not in (*model.parameters, *model.quantities)
        and kind.options_for(name)
    }


def options_to_read(
    responses: Iterable[str], model: Model, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The given options, raised as far as the responses need."""
    options = dict(given)
    for response, kind in kinds_read(responses, model).items():
        for name, least in (kind.options_for(plain_name(response)) or {}).items():
            options[name] = max(least, {**model.analysis, **options}.get(name) or least)
    return options


def values_of(findings: Mapping[str, Finding]) -> dict[str, float]:
    """From the finding that each response is read from."""
    return {name: float(each.response(plain_name(name))) for name, each in findings.items()}
