"""Pictures of a domain decomposition: its subdomains, and its error against the iteration."""

import numpy as np

from cgfem.report.draw.colours import BLUE, RED, palette
from cgfem.report.draw.diagram import Axis, Lines, Panel, Shading, chart, framed
from cgfem.report.draw.outline import outline_marks
from cgfem.report.exhibit import Exhibit
from cgfem.report.fields import Scale
from cgfem.report.numbers import percent

# Subdomains that meet are seldom so far apart in z order that these repeat.
_TINTS = palette("a6cee3 fdbf6f b2df8a cab2d6 fb9a99 6fa8d6 ffe58a 7fc4a4 d9b38c c9ced4 e79ac8", 11)


def subdomains_panel(exhibit: Exhibit) -> Panel:
    picture, count = exhibit.picture, len(_TINTS)
    assert picture.subdomain is not None
    tint = np.zeros(len(picture.points))
    tint[picture.triangles] = picture.subdomain[picture.element, None] % count + 0.5
    scale = Scale(0, count, 0, count)
    shading = Shading(picture.points, picture.triangles, tint, scale, _TINTS, has_bar=False)
    return framed([shading, *outline_marks(exhibit.boundary)], exhibit.trace.points)


def iterations_panel(exhibit: Exhibit) -> Panel:
    """The solver's share of the error at each iteration, and the mesh's share at the last."""
    error, solver = exhibit.results["error"], exhibit.results["solver"]
    unit = error["relative"] / error["estimate"] if error["relative"] else 1.0
    mesh = error.get("upper_mesh", np.sqrt(max(error["estimate"] ** 2 - error["solver"] ** 2, 0)))
    tiny = np.finfo(float).eps
    errors = np.maximum(unit * np.array(solver["errors"]), tiny)
    level, count = max(unit * mesh, tiny), len(errors)
    x = Axis(-0.05 * count, 1.05 * count - 1, "Iteration", whole_numbers=True)
    shown = np.append(errors, level)
    y = Axis(shown.min() / 2, shown.max() * 2, logarithmic=True, text=percent)
    line = np.column_stack([np.arange(count), errors])
    label = "the mesh's share" + (", bounded" if "upper_mesh" in error else ", estimated")
    solvers = Lines([line], RED, 1.5, dots=4, name="the solver's share")
    return chart(x, y, [solvers, Lines(x.level(level), BLUE, 1.5, name=label)])
