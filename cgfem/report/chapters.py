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


@dataclass(frozen=True, eq=False)
class Chapter:
    """One further analysis, of one load case or of them all."""

    title: str
    case: str
    headline: Headline | None
    listing: Listing | None
    shapes: list[SampledShape]


def chapters_of(result: Result, points: Floats, cells: Ints) -> list[Chapter]:
    """`cells` lists the points of each triangle of the picture."""
    return [
        Chapter(each.title, case, each.headline(), each.listing(), _sampled(each, points, cells))
        for by_case in accounts_of(result).values()
        for case, each in by_case.items()
    ]


def _sampled(account: Account[Any], points: Floats, cells: Ints) -> list[SampledShape]:
    if not (shapes := account.shapes()):
        return []
    centres = points.copy()
    centres[cells] = points[cells].mean(axis=1, keepdims=True)
    samples, which = locate_nearest(shapes[0].space.mesh, points + _INWARDS * (centres - points))
    values = np.zeros((len(shapes), *points.shape))
    values[:, which] = [shape.at(samples) for shape in shapes]
    return [
        SampledShape(each.name, each.label, own) for each, own in zip(shapes, values, strict=True)
    ]
