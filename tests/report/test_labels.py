"""Where the labels of a picture end up."""

import numpy as np
import pytest

import cgfem
from cgfem.report.draw.checks import edges_sheet, model_sheet


@pytest.mark.parametrize(
    "draw", [model_sheet, lambda model: edges_sheet(model.problem.boundary, "")]
)
def test_a_holes_name_is_not_put_in_its_neighbour(draw):
    """The small holes have no room for their names, and the large one tempts with white space."""
    small = {f"pin{k}": (50 + 23 * np.cos(k), 30 + 23 * np.sin(k)) for k in range(6)}
    curves = {
        "plate": cgfem.polygon([[0, 0], [100, 0], [100, 60], [0, 60]]),
        "bore": cgfem.circle([50, 30], 20.5),
        **{name: cgfem.circle(at, 1.5) for name, at in small.items()},
    }
    figure = draw(cgfem.Model(curves, cgfem.Material(1, 0.3, "stress")))
    (ax,) = figure.axes
    labels = [label for label in ax.texts if label.get_text() in small]
    assert len(labels) == len(small)
    for label in labels:
        centre = ax.transData.transform(label.xy) + np.array(label.xyann) * figure.dpi / 72
        assert np.hypot(*(ax.transData.inverted().transform(centre) - [50, 30])) > 20.5
