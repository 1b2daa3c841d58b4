"""Heat in case files, outputs, sweeps and optimisation, and its bad input."""

import csv
import json
from dataclasses import replace

import heat_cases as cases
import meshio
import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

import cgfem
from cgfem.cli.main import main

PIPE = """
[parameters]
outer = 2

[material]
young = 200e3
poisson = 0.3
plane = "strain"
conductivity = 2
expansion = 1e-5

[curves]
bore = { type = "circle", center = [0, 0], radius = 1 }
rim = { type = "circle", center = [0, 0], radius = "outer" }

[[heat]]
on = "bore"
flux = 10

[[heat]]
on = "rim"
convection = 0.5
ambient = 20

[probes]
inside = [1, 0]

[quantities]
skin = { mean = "temperature", on = "rim" }
"""
ALONE = PIPE.replace("expansion = 1e-5", "")


def bore_temperature(outer):
    return 20 + 10 * (np.log(outer) / 2 + 1 / (0.5 * outer))


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "pipe.toml").write_text(text, encoding="utf-8")
        return tmp_path / "pipe.toml"

    return write


@pytest.mark.parametrize("text", [PIPE, ALONE], ids=["with stress", "alone"])
def test_the_files_show_the_temperature_and_the_flux(written, tmp_path, text):
    cgfem.solve(cgfem.load(written(text))).save(tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["probes"]["inside"]["temperature"] == approx(bore_temperature(2), abs=0.005)
    assert results["heat"]["flows"][0]["flow"] == approx(20 * np.pi)
    grid = meshio.read(tmp_path / "solution.vtu")
    radius = np.hypot(*grid.points.T[:2])
    assert grid.point_data["temperature"] == approx(30 + 5 * np.log(2 / radius), abs=0.02)
    assert grid.point_data["flux"] == approx(10 * grid.points / radius[:, None] ** 2, abs=0.1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Temperature and heat flux" in page and "Heat flows" in page
    assert ("Hot spots" in page) == (text == PIPE)


def test_a_sweep_lists_temperatures(written, tmp_path):
    arguments = ["sweep", str(written(ALONE)), "--vary", "outer=2,6", "--workers", "1"]
    run = CliRunner().invoke(main, [*arguments, "--out", str(tmp_path / "out")])
    assert run.exit_code == 0 and "max_temperature" in run.output
    with (tmp_path / "out" / "sweep.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for column in "max_temperature", "probe inside temperature":
        assert [float(row[column]) for row in rows] == approx(
            bore_temperature(np.array([2, 6])), abs=0.02
        )
    assert "max_von_mises" not in rows[0]


@pytest.mark.parametrize(
    "text, goal, best",
    [
        (ALONE, 'minimize = "max_temperature"', 4),  # the critical radius of insulation, k / h
        (PIPE, 'minimize = "area"\nsubject_to = ["skin <= 28"]', 2.5),
    ],
    ids=["an extreme", "a mean"],
)
def test_a_temperature_can_be_optimised(written, text, goal, best):
    model = cgfem.load(written(f"{text}\n[optimize]\n{goal}\nvariables = {{ outer = [1.5, 8] }}"))
    found = cgfem.optimize(model, tolerance=3e-3, workers=1)
    assert found.parameters["outer"] == approx(best, rel=0.03)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("conductivity = 2", "", "heat 1: .*Add conductivity"),
        ("conductivity = 2", "conductivity = 0", "conductivity must be"),
        ("young = 200e3", "", "young is missing"),
        ("convection = 0.5\nambient = 20", "flux = -5", "no edge with a fixed temperature"),
        ("convection = 0.5", "convection = 0", "no edge with a fixed temperature"),
        ("convection = 0.5", "convection = -1", "heat 2: convection must be 0 or more"),
        ("convection = 0.5", 'convection = "1 + x^2"', "heat 2: convection cannot vary"),
        ("ambient = 20", "", "heat 2: convection needs ambient"),
        ("flux = 10", "flux = 10\nambient = 3", "heat 1: ambient has no meaning with flux"),
        ("flux = 10", "flux = 10\ntemperature = 3", "heat 1: temperature and flux cannot go"),
        ("flux = 10", "", "heat 1: one of temperature, flux, convection or source"),
        ("flux = 10", "source = 10", "heat 1: on has no meaning with source"),
        ('on = "bore"\n', "", "heat 1: flux needs on"),
        ('on = "bore"', 'on = "bor"', "heat 1: there is no curve named"),
        ('on = "bore"\nflux = 10', "source = 1\nregion = [0, 0]", "heat 1: region: .* no material"),
        ('"bore"\nflux', '"rim"\ntemperature', "heat 1 and heat 2 share the edge"),
        ("flux = 10", 'temperature = "atan2(y, x - 0.3)"', "heat 1: the temperature jumps from"),
        ("flux = 10", 'flux = "log(x)"', "heat 1: flux is not finite"),
        ("[probes]", "[[load]]\ntemperature = 5\n[probes]", "load 1 gives the temperature"),
        (
            "[probes]",
            "[analysis]\nbounds = true\n[probes]",
            r"\[\[heat\]\] does not go with `bounds`",
        ),
        ("[probes]", "[cases]\nhot = { fire = 1 }\n[probes]", "no load named 'fire'"),
    ],
)
def test_bad_heat_is_named(written, old, new, message):
    assert old in PIPE
    with pytest.raises(cgfem.InputError, match=message):
        cgfem.solve(cgfem.load(written(PIPE.replace(old, new))))


def test_each_body_needs_a_temperature_of_its_own():
    curves = {"near": cgfem.circle([0, 0], 1), "far": cgfem.circle([5, 0], 1)}
    with pytest.raises(cgfem.InputError, match=r"The body at \([456]"):
        cgfem.Model(
            curves, cgfem.Material(conductivity=1), heat=[cgfem.Heat(on="near", temperature=1)]
        )


def test_a_material_that_only_conducts_takes_no_load():
    with pytest.raises(cgfem.InputError, match="young and poisson are missing"):
        replace(cgfem.load("nafems_t4"), loads=[cgfem.Load(on="top", pressure=1)])


def test_a_temperature_needs_heat():
    model = cgfem.load("cylinder")
    with pytest.raises(cgfem.InputError, match=r"quantity 'hot': .*Add \[\[heat\]\]"):
        replace(model, quantities={"hot": cgfem.Quantity(max="temperature", on="bore")})
    result = cgfem.solve(model, tolerance=0.1)
    for call in (
        lambda: result.evaluate("temperature", [[6, 6]]),
        lambda: cgfem.plot(result, "flux"),
    ):
        with pytest.raises(cgfem.InputError, match="comes from heat conduction"):
            call()


def test_heat_that_does_nothing_is_warned_of():
    model = cases.held_strip()
    model = replace(model, heat=[*model.heat, cgfem.Heat(on="hot", flux=1)], cases={"cold": {}})
    assert [each[:24] for each in model.warnings] == [
        "Heat 'fire' is in no cas",
        "The flux of heat 3 has n",
    ]


def test_no_heat_crosses_a_contact():
    """A hot bush in a cold ring. By Lamé, the pressure is E α ΔT / (5/3 + 5/3)."""
    model = cgfem.Model(
        {
            "fit": cgfem.circle([0, 0], 1, interface=True),
            "rim": cgfem.circle([0, 0], 2),
            "bore": cgfem.circle([0, 0], 0.5),
        },
        cgfem.Material(**cases.STEEL, plane="stress", conductivity=1),
        contacts=[cgfem.Contact(on="fit")],
        heat=[cgfem.Heat(on="bore", temperature=50), cgfem.Heat(on="rim", temperature=0)],
    )
    result = cgfem.solve(model, tolerance=0.02)
    assert "No heat crosses contact 1" in " ".join(result.warnings)
    assert result.contacts[0].max_pressure == approx(30, rel=0.02)
