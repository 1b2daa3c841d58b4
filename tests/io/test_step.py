"""STEP files and CAD shapes: units, bodies, slices, and OpenCascade's own failures."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from solid_files import cad_box, cad_cone, cad_cut, cad_plate, check_sound, write_step

import cgfem
from cgfem import InputError, Material, Model
from cgfem.cli.main import main
from cgfem.errors import InstallationError
from cgfem.io.solid import limits
from cgfem.io.solid.cad import process
from cgfem.io.solid.smoothing import tightened

pytest.importorskip("OCP")

VOLUME = 4000 - 80 * np.pi


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return write_step(tmp_path_factory.mktemp("step") / "plate.step", cad_plate(), unit="INCH")


def test_a_file_in_inches_comes_in_the_models_unit(plate, capfd):
    capfd.readouterr()
    solid = cgfem.solid(plate)
    check_sound(solid.surface)
    assert b"INCH" in plate.read_bytes() and solid.volume == approx(VOLUME)
    assert capfd.readouterr() == ("", "")
    hole = solid.surface.triangles_of([solid.kinds.index("cylinder")])
    inwards = ([10, 10, 0] - solid.surface.corners[hole]) * (0.25, 0.25, 0)
    assert abs(solid.surface.normals[hole] - inwards).max() < 1e-6
    model = pickle.loads(pickle.dumps(Model(solid, Material(1, 0), units="m")))
    assert model.problem.boundary.volume == approx(VOLUME * 1e-9)


def test_bodies_are_bonded_and_the_later_has_an_overlap(tmp_path):
    pin, block = cad_cone((10, 10, 0), (4, 4), 9), cad_box((30, 0, 3), (50, 20, 8))
    apart = cad_box((0, 0, 20), (1, 1, 21))
    solid = cgfem.solid(write_step(tmp_path / "a.stp", cad_plate(), pin, block, apart))
    surface = solid.surface
    check_sound(surface)
    assert surface.region_volumes == approx([VOLUME - 400, 144 * np.pi, 2000, 1], rel=3e-4)
    assert surface.body_of_region.tolist() == [0, 0, 0, 1]
    assert surface.segment_areas[surface.bonded].sum() / 2 == approx(40 * np.pi + 240, rel=1e-4)
    assert Model(solid, Material(1, 0), part=[[20, 10, 1]]).curves.volume == approx(VOLUME)
    with pytest.raises(InputError, match=r"a.stp: part: \(99, 0, 0\) is in no body"):
        cgfem.solid(tmp_path / "a.stp", part=[[99, 0, 0]])


def test_a_hairs_gap_is_bonded():
    from cgfem.io.solid.cad.topology import compound

    pair = compound([cad_box((0, 0, 0), (10, 10, 10)), cad_box((10.0001, 2, 2), (20, 8, 8))])
    surface = cgfem.solid(pair).surface
    check_sound(surface)
    assert surface.bodies == 1


def test_both_halves_of_a_hole_are_one_selection():
    from OCP.ShapeUpgrade import ShapeUpgrade_ShapeDivideClosed

    halved = ShapeUpgrade_ShapeDivideClosed(cad_plate())
    halved.Perform()
    solid = cgfem.solid(halved.Result())
    loads = [cgfem.Load(on={"face": [10, 14, 2]}, pressure=1)]
    problem = Model(solid, Material(1, 0), loads=loads).problem
    assert solid.kinds.count("cylinder") == 2
    assert problem.boundary.segment_areas[problem.edge_loads[0].segments].sum() == approx(
        40 * np.pi, 1e-4
    )


@pytest.mark.parametrize("radius", [2, 2.5, 3, 4])
def test_a_countersink_is_closed(tmp_path, radius):
    """OpenCascade leaves many such cones without triangles."""
    block = cad_cut(cad_box((-9, -9, 0), (9, 9, 5)), cad_cone((0, 0, 0), (radius, radius), 5))
    shape = cad_cut(block, cad_cone((0, 0, 4), (radius, radius + 1), 1))
    solid = cgfem.solid(write_step(tmp_path / "a.step", shape))
    check_sound(solid.surface)
    removed = np.pi * (5 * radius**2 + radius + 1 / 3)
    assert not solid.warnings and "cone" in solid.kinds
    assert solid.surface.region_volumes.sum() == approx(1620 - removed, rel=1e-4)


def test_loose_faces_are_sewn_or_refused(tmp_path):
    from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy

    from cgfem.io.solid.cad.topology import parts_of

    faces = [BRepBuilderAPI_Copy(face).Shape() for face in parts_of(cad_plate(), "Face")]
    assert cgfem.solid(write_step(tmp_path / "a.step", *faces)).volume == approx(VOLUME)
    with pytest.raises(InputError, match="enclose no solid"):
        cgfem.solid(write_step(tmp_path / "b.step", *faces[1:]))


def test_a_build123d_shape_is_left_as_it_was():
    build123d = pytest.importorskip("build123d")
    shape = build123d.Pos(1, 2, 3) * (build123d.Box(20, 20, 2) - build123d.Cylinder(4, 2))
    solid = pickle.loads(pickle.dumps(cgfem.solid(shape)))
    assert solid.volume == approx(shape.volume) and solid.surface.bbox == approx(
        [-9, -8, 2, 11, 12, 4]
    )


def test_the_commands(plate, tmp_path):
    def command(*words):
        return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False).stdout

    facts = json.loads(command("check", plate, "--json"))
    assert (facts["bodies"], len(facts["faces"]), facts["units"]) == (1, 7, "mm")
    assert "cylinder" in command("check", plate)
    cut = json.loads(command("check", plate, "--slice", "0,0,2,0,0,1", "--json"))
    assert cut["area"] == approx(VOLUME / 5, rel=1e-9) and cut["bbox"] == approx(
        [0, 0, 40, 20], abs=1e-9
    )

    command("new", plate, "--out", case := tmp_path / "whole.toml")
    text = case.read_text()
    for key in "[[", "on =", "ux", "uy", "uz", "force":
        text = text.replace(f"\n# {key}", f"\n{key}")
    case.write_text(text)
    model = cgfem.load(case)
    assert not model.warnings and [
        each.on[0]["face"][0] for each in (*model.supports, *model.loads)
    ] == [0, 40]
    command("new", plate, "--slice", "0,10,0,0,1,0", "--out", tmp_path / "cut.toml")
    assert cgfem.load(tmp_path / "cut.toml").problem.boundary.area == approx(160)


@pytest.mark.parametrize(
    "spoil, named",
    [
        (lambda data: data[:3000], "cut off"),
        (lambda data: b"<html>", "not a STEP file"),
        (lambda data: data[: data.index(b"DATA;")] + data[-30:], "damaged|no shape"),
    ],
)
def test_a_spoilt_file(plate, tmp_path, spoil, named):
    (tmp_path / "a.step").write_bytes(spoil(plate.read_bytes()))
    with pytest.raises(InputError, match=f"a.step: .*({named})"):
        cgfem.solid(tmp_path / "a.step")


def test_a_file_as_an_editor_saves_it(plate, tmp_path):
    (tmp_path / "a.step").write_text(plate.read_text(), "utf-16", newline="\r\n")
    assert cgfem.solid(tmp_path / "a.step").volume == approx(VOLUME)


def test_a_limit_is_checked_before_reading(plate, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEP_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        cgfem.solid(plate)


def test_without_the_extra(plate, monkeypatch):
    monkeypatch.setattr(process, "find_spec", lambda name: None)
    with pytest.raises(InstallationError, match=r"pip install .*cad"):
        cgfem.solid(plate)


def test_a_hang_and_a_crash_are_errors(tmp_path, monkeypatch):
    (tmp_path / "faulty_reader.py").write_text(
        "import os, time\ndef hang(data): time.sleep(60)\ndef crash(data): os._exit(9)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    process._stop()
    with pytest.raises(InputError, match="crashed"):
        process.call("faulty_reader:crash", b"")
    monkeypatch.setattr(process, "SECONDS", 0.3)
    with pytest.raises(InputError, match="had not finished"):
        process.call("faulty_reader:hang", b"")


def test_triangles_that_sag_too_far_are_halved_onto_the_true_surface():
    surface = cgfem.extrude(cgfem.circle([0, 0], 5), 4).surface
    wall = int(np.isin(surface.face_names, ["start", "end"]).argmin())
    coarse = replace(surface, exact_volume=surface.volume / 10)  # as if its walls were thinner
    finer = tightened(coarse, np.arange(3) != wall)
    check_sound(finer)
    assert finer.sags.max() < 1.8e-3 * coarse.wall < coarse.sags.max()
    assert np.hypot(*finer.corners[finer.face[finer.segment] == wall].T[:2]) == approx(5, abs=1e-4)
