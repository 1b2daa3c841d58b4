"""A file that states the wrong unit is doubted, and `drawn_in` corrects it everywhere."""

import pytest
from drawing_files import plate, read, saved, svg
from pytest import approx

import cgfem
from cgfem.errors import InputError
from cgfem.io.drawing import Options, read_drawing

INCH, MM, METRE = 1, 4, 6


def stated(folder, unit, scale=1):
    document, space = plate()
    document.header["$INSUNITS"] = unit
    space[0].scale_uniform(scale)
    return saved(folder, document)


@pytest.mark.parametrize(
    "unit, scale, likely", [(METRE, 1, "mm"), (INCH, 1, "mm"), (MM, 0.04, "inch"), (MM, 1e-3, "m")]
)
def test_an_implausible_size_is_doubted_until_the_unit_is_given(tmp_path, unit, scale, likely):
    path = stated(tmp_path, unit, scale)
    assert f'drawn_in, such as "{likely}"' in read(path)[1] == read(path, units="cm")[1]
    assert read_drawing(path, drawn_in=likely).units == likely
    part, warnings = read(path, drawn_in=likely)
    assert (part.area, warnings) == (approx(6000 * scale**2), "")


@pytest.mark.parametrize("unit, scale", [(MM, 1), (MM, 60), (INCH, 0.1), (METRE, 0.01), (0, 1e-5)])
def test_a_usual_size_is_believed(tmp_path, unit, scale):
    assert read(stated(tmp_path, unit, scale))[1] == ""


@pytest.mark.parametrize("page", ["", 'width="1in" height="1in" viewBox="0 0 500 500"'])
def test_the_coordinates_of_an_svg(tmp_path, page):
    path = svg(tmp_path, '<rect width="4" height="2"/>', page)
    assert read(path, drawn_in="inch", units="mm")[0].area == approx(8 * 25.4**2)


def test_it_is_checked_and_kept_in_advice():
    assert Options.of(drawn_in="Inches").flags() == "--drawn-in inch"
    with pytest.raises(InputError, match="drawn_in.*furlong"):
        Options.of(drawn_in="furlong")


def test_in_a_case(tmp_path):
    stated(tmp_path, METRE)
    (tmp_path / "case.toml").write_text("""
        units = { length = "cm", force = "N" }
        material = { young = 21e6, poisson = 0.3, plane = "stress" }
        drawing = { file = "part.dxf", drawn_in = "mm" }
    """)
    model = cgfem.load(tmp_path / "case.toml")
    assert (model.problem.boundary.area, list(model.warnings)) == (approx(60), [])
