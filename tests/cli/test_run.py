import json
import signal
import sys
from contextlib import suppress
from pathlib import Path

import meshio
import numpy as np
import pytest
from pytest import approx

from cgfem.cli.progress import working
from cgfem.studies import run as loop


def test_the_files_go_to_a_folder_named_after_the_case(command):
    done = command("run", "cylinder", "--set", "b=10")
    assert done.exit_code == 0 and str(Path("cylinder", "report.html")) in done.stderr
    results = json.loads(Path("cylinder/results.json").read_text())
    assert results["area"] == approx(75 * np.pi / 4)
    assert "Thick cylinder" in Path("cylinder/report.html").read_text(encoding="utf-8")
    for step in results["steps"]:
        assert f"{step['dofs']:,} unknowns" in done.stderr

    solution = meshio.read("cylinder/solution.vtu")
    radius = np.linalg.norm(solution.points, axis=1)
    assert (radius.min(), radius.max()) == approx((5, 10))
    sxx, syy, _ = solution.point_data["stress"].T
    assert sxx + syy == approx(2 / 3, abs=0.05)  # Lamé: 2 p a² / (b² - a²)
    assert solution.point_data["displacement"].shape == solution.points.shape


def test_json_alone_writes_no_files(command, tmp_path):
    done = command("run", "cylinder", "--json", "--order", 1, "--level", 4, "--grid", "-1,-1,32")
    results = json.loads(done.stdout)
    assert (results["order"], len(results["steps"])) == (1, 1)
    assert not list(tmp_path.iterdir())


def test_running_out_of_unknowns(command):
    done = command("run", "cylinder", "--tolerance", "1e-9", "--max-dofs", "2e3", "--json")
    results = json.loads(done.stdout)
    assert done.exit_code == 3 and not results["converged"] and results["dofs"] <= 2000


def test_an_example_is_not_taken_for_the_users_copy_in_silence(command):
    command("new", "cylinder")
    assert "cylinder.toml" in command("run", "cylinder", "--json").stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.toml"], "missing.toml"),
        (["cylinder", "--set", "b"], "NAME=VALUE"),
        (["cylinder", "--set", "b=9", "--set", "b=8"], "twice"),
        (["cylinder", "--set", "case=1"], "no parameter 'case'"),
        (["cylinder", "--set", "b=9,5"], "comma"),
        (["cylinder", "--tolerance", "0,01"], "comma"),
        (["cylinder", "--tolerance", "nan"], "tolerance"),
        (["cylinder", "--order", "9"], "order"),
        (["cylinder", "--grid", "0,0"], "grid"),
        (["cylinder", "--out", "file/inside"], "is a file"),
    ],
)
def test_bad_input(command, tmp_path, words, message):
    Path("file").touch()
    done = command("run", *words)
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_the_case_is_never_overwritten(command):
    command("new", "cylinder", "--out", "results.json")
    done = command("run", "results.json", "--out", ".")
    assert done.exit_code == 2 and "[material]" in Path("results.json").read_text()


def press():
    signal.raise_signal(signal.SIGINT)


def press_unnoticed():
    with suppress(KeyboardInterrupt):
        press()


def press_in_compiled_code():
    press_unnoticed()
    raise SystemError("returned a result with an exception set")


def run_out_of_memory():
    raise MemoryError


@pytest.fixture
def mishap_after(monkeypatch):
    """Makes the mishap happen once this many meshes are finished."""
    real = loop.refinements

    def arrange(meshes, mishap):
        def refinements(model, **options):
            for count, result in enumerate(real(model, **options)):
                if count == meshes:
                    mishap()
                yield result

        monkeypatch.setattr(loop, "refinements", refinements)

    # A shell starts background jobs with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield arrange
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize(
    ("mishap", "kept"),
    [(press, 1), (press_in_compiled_code, 1), (press_unnoticed, 2), (run_out_of_memory, 1)],
)
def test_the_last_finished_mesh_is_kept(command, mishap_after, mishap, kept):
    mishap_after(1, mishap)
    done = command("run", "cylinder", "--tolerance", "1e-4", "--order", 1, "--json")
    results = json.loads(done.stdout)
    assert (done.exit_code, results["converged"], len(results["steps"])) == (3, False, kept)
    assert "last finished mesh" in results["warnings"][0]
    assert "max_dofs" not in done.stdout


def test_an_interrupted_report_says_so(command, mishap_after):
    mishap_after(1, press)
    done = command("run", "cylinder", "--tolerance", "1e-5", "--out", "out")
    assert done.exit_code == 3 and "was interrupted" in done.stdout and "Loosen" not in done.stdout
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "was interrupted" in report and "not converged" in report


def test_ctrl_c_before_the_first_mesh(command, mishap_after, tmp_path):
    mishap_after(0, press)
    assert command("run", "cylinder").exit_code == 130
    assert not list(tmp_path.iterdir())


def test_progress_on_a_terminal_leaves_text_alone(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with working("Solving") as tell:
        tell("[bold]as typed[/]")
    out, err = capsys.readouterr()
    assert out == "" and "[bold]as typed[/]" in err
