"""A solid's result sampled once, for all the plots and tables that show it."""

from dataclasses import dataclass, replace

import numpy as np

from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import SOLID_FIELDS, SOLID_HEAT_FIELDS, Field
from cgfem.results.picture import Trace
from cgfem.results.result import Result, accounts_of
from cgfem.results.solid.picture import SolidPicture
from cgfem.results.solid.result import pictures_of

TRIANGLES = 200_000  # with every field, about 7 MB of the page
_SHAPES_AS_LARGE = 10  # so many mode shapes take as much of the page as all the fields
_NO_OUTLINE = Trace(*[np.empty(0)] * 6)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class SolidExhibit(Exhibit):
    picture: SolidPicture  # type: ignore[assignment]

    @property
    def _stress_fields(self) -> dict[str, Field]:
        return SOLID_FIELDS

    @property
    def _heat_fields(self) -> dict[str, Field]:
        return SOLID_HEAT_FIELDS


def solid_exhibit(result: Result, triangles: int | None, with_cases: bool) -> SolidExhibit:
    """Without its chapters."""
    accounts = (each for by_case in accounts_of(result).values() for each in by_case.values())
    shapes = sum(len(each.shapes()) for each in accounts)
    triangles = int((triangles or TRIANGLES) / (1 + shapes / _SHAPES_AS_LARGE))
    cases = result.cases if with_cases else {}
    own, *others = exhibits_alike([result, *cases.values()], triangles)
    return replace(own, cases=dict(zip(cases, others, strict=True)))


def exhibits_alike(results: list[Result], triangles: int) -> list[SolidExhibit]:
    """Of several load cases, on the same points."""
    return [
        SolidExhibit(each.model, each.options, each.to_dict(), picture, _NO_OUTLINE)
        for each, picture in zip(results, pictures_of(results, triangles), strict=True)
    ]
