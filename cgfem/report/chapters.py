"""The further analyses of a result, with their shapes sampled on the points of its picture."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cgfem.arrays import Floats, Ints
from cgfem.mesh.locate import locate_nearest
from cgfem.results.account import Account, Headline, Listing
from cgfem.results.result import Result, accounts_of

_INWARDS = 1e-4  # of a triangle: enough to tell the two faces of a crack apart


@dataclass(frozen=True, eq=False)
class SampledShape:
    name: str
    label: str
    displacement: Floats  # (points, dimension)
    intensity: Floats | None = None  # (points,)


@dataclass(frozen=True, eq=False)
class Chapter:
    """One further analysis, of one load case or of them all."""

    title: str
    case: str
    headline: Headline | None
    listing: Listing | None
    shapes: list[SampledShape]


def chapters_of(result: Result, picture: tuple[Floats, Ints] | None = None) -> list[Chapter]:
    """With their shapes, if it is given a picture's points, and those of each of its cells."""
    return [
        Chapter(
            each.title,
            case,
            each.headline(),
            each.listing(),
            _sampled(each, *picture) if picture else [],
        )
        for by_case in accounts_of(result).values()
        for case, each in by_case.items()
    ]


def shapes_in(chapters: list[Chapter]) -> dict[tuple[str, str], Floats]:
    """Their displacements and strains for the VTU file, by load case and name."""
    found = {}
    for chapter in chapters:
        for each in chapter.shapes:
            found[chapter.case, each.name] = each.displacement
            if each.intensity is not None:
                found[chapter.case, f"{each.name}_strain"] = each.intensity
    return found


def _sampled(account: Account[Any], points: Floats, cells: Ints) -> list[SampledShape]:
    if not (shapes := account.shapes()):
        return []
    centres = points.copy()
    centres[cells] = points[cells].mean(axis=1, keepdims=True)
    samples, which = locate_nearest(shapes[0].space.mesh, points + _INWARDS * (centres - points))

    def in_order(values: Floats) -> Floats:
        found = np.zeros((len(points), *values.shape[1:]))
        found[which] = values
        return found

    return [
        SampledShape(
            each.name,
            each.label,
            in_order(each.at(samples)),
            in_order(each.intensity(samples)) if each.intensity else None,
        )
        for each in shapes
    ]
