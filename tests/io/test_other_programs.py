"""What CAD programs, VTK and spreadsheets need in the files that cgfem writes."""

import codecs
from xml.etree import ElementTree

import ezdxf
from click.testing import CliRunner
from design_cases import TUBE

import cgfem
from cgfem.cli.main import main


def test_the_best_drawing_states_the_cases_unit(tmp_path):
    text = f'units = {{ length = "inch" }}\n{TUBE}\n[optimize]\nminimize = "area"\n'
    (tmp_path / "case.toml").write_text(text + "variables = { b = [9, 20] }")
    CliRunner().invoke(main, ["optimize", str(tmp_path / "case.toml"), "--out", str(tmp_path)])
    assert ezdxf.readfile(tmp_path / "best.dxf").units == ezdxf.units.IN


def test_a_sweeps_table_is_marked_as_utf8(tmp_path):
    CliRunner().invoke(main, ["sweep", "cylinder", "--vary", "b=20,21", "--out", str(tmp_path)])
    assert (tmp_path / "sweep.csv").read_bytes().startswith(codecs.BOM_UTF8 + b'"b",')


def test_vtk_is_told_what_to_warp_by_and_what_a_stress_holds(tmp_path):
    cgfem.solve(cgfem.load("lug"), tolerance=0.1).save(tmp_path)
    data = next(ElementTree.parse(tmp_path / "solution.vtu").iter("PointData"))
    assert data.get("Vectors") == "displacement"
    stresses = [array for array in data if array.get("Name").endswith("stress")]
    assert len(stresses) == 3  # the governing case's, and each case's
    for array in stresses:
        assert [array.get(f"ComponentName{k}") for k in range(3)] == ["sxx", "syy", "sxy"]
