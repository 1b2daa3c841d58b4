"""Dollar signs in users' text are drawn as typed, and never read as a formula."""

import io

import matplotlib
import pytest

import cgfem
from cgfem.report.draw.checks import edges_sheet, fault_sheet
from cgfem.reproduce.drawing import png
from cgfem.reproduce.findings import Curve, Panel, Plot

TEXTS = "#1 at $5, #2 at $6", r"$\nothing^$ \$ and $"


def drawn(figure):
    file = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg")
    return file.getvalue()


@pytest.mark.parametrize("text", TEXTS)
def test_titles_names_and_messages(text):
    model = cgfem.Model(
        {text: cgfem.circle([0, 0], 1)},
        cgfem.Material(1, 0.3, "stress"),
        loads=[cgfem.Load(on=text, pressure=1)],
        probes={f"probe {text}": [0, 0]},
        title=f"title {text}",
    )
    picture, boundary = drawn(cgfem.plot(model)), model.problem.boundary
    assert f">title {text}<" in picture and f"probe {text}<" in picture
    assert drawn(edges_sheet(boundary, text)).count(f">{text}<") == 2
    assert f">{text}<" in drawn(fault_sheet(boundary.polylines(), cgfem.InputError(text)))


def test_a_studys_axes_and_legend():
    text = TEXTS[0]
    panel = Panel(text, text, [Curve(text, [1, 2], [1, 2])], text)
    assert png(Plot(text, text, [panel])).startswith(b"\x89PNG")
