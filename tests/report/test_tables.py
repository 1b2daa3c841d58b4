import numpy as np
from pytest import approx

import cgfem
from cgfem import Load, Material, Model, Quantity, Region, Support
from cgfem.report.draw.contours import cracks_diagram
from cgfem.report.exhibit import exhibit_of
from cgfem.report.pages.answers import answers
from cgfem.report.pages.page import page
from cgfem.report.pages.tables import tables

STEEL = Material(1000, 0, "stress")
BAR = {"bar": cgfem.polygon([[0, 0], [4, 0], [4, 1], [0, 1]])}
LEFT, RIGHT = {"near": [0, 0.5]}, {"near": [4, 0.5]}


def test_a_crack_is_shown_open_with_its_factors():
    curves = {"plate": cgfem.circle([0, 0], 30), "slit": cgfem.crack([[-1, 0], [1, 0]])}
    exhibit = exhibit_of(cgfem.solve(Model(curves, STEEL, loads=[Load(on="plate", pressure=-1)])))
    rows = tables(exhibit)["singularities"].rows
    assert sorted(row[:2] for row in rows) == [["crack tip", "(1, 0)"], ["crack tip", "(−1, 0)"]]
    assert [float(row[4]) for row in rows] == approx([np.sqrt(np.pi)] * 2, rel=0.01)
    *_, singular, intensity, _, _ = answers(exhibit)
    assert (singular.name, singular.tone) == ("Singular place", "alert")
    assert float(intensity.value) == approx(np.sqrt(np.pi), rel=0.01)

    ((panel,),) = cracks_diagram(exhibit).rows
    assert [label.text[:9] for label in panel.labels] == ["K I = 1.7"] * 2
    x, y = np.concatenate(panel.marks[-1].lines).T
    factor = float(panel.title.split("×")[1])
    assert np.ptp(y[np.hypot(x, y) < 2]) == approx(factor * 4 / 1000, rel=0.02)  # 4 σ a / E


def test_materials_conditions_and_a_goal():
    model = Model(
        BAR | {"joint": cgfem.line([[1, 0], [1, 1]], interface=True)},
        STEEL,
        [Support(on=LEFT, ux=0, uy=0)],
        [Load(on=RIGHT, force=[6, 0])],
        regions=[Region(at=[3, 0.5], young=500)],
        quantities={"stretch": Quantity(mean="ux", on=RIGHT)},
    )
    exhibit = exhibit_of(cgfem.solve(model, goal="stretch"))
    rows = {name: table.rows for name, table in tables(exhibit).items()}
    assert [row[2] for row in rows["materials"]] == ["500", "1000"]
    assert rows["conditions"][1] == ["load 1", "on the edge near (4, 0.5)", "force = [6, 0]"]
    assert [row[2:] for row in rows["reactions"]] == [["6", "0", "−3"], ["−6", "0", "3"]]
    assert rows["quantities"][0][-1] == answers(exhibit)[0].value
    value, error = map(float, rows["quantities"][0][-1].split("±"))
    assert abs(value - (6 / 1000 + 18 / 500)) <= error < 1e-6


def test_a_part_with_no_load_has_a_report():
    result = cgfem.solve(Model(BAR, STEEL, [Support(on=LEFT, ux=0, uy=0)]))
    exhibit = exhibit_of(result)
    assert [answer.value.strip() for answer in answers(exhibit)] == ["0", "0", "0%, 0%"]
    assert "NaN" not in page(exhibit).split('id="data"')[1].split('"bytes"')[0]
