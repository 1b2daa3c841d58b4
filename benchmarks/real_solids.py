"""Real parts, each held at one end and pushed at the other: does it converge, and at what cost?

    python benchmarks/real_solids.py FOLDER [NAME ...] [--at-once 2] [--row LABEL]
    python benchmarks/real_solids.py FOLDER --peer solid_peer.py

The folder has STEP and STL files, and a manifest.json as in the acceptance's `real-solids`. A part
with a `case` there is held and pushed at those faces, and compared with its NGSolve results.
Any other is held and pushed at its largest face near each end. Each runs in a process of its own,
and is timed from its file on, once the solver is loaded.

With --peer, the parts with a case are raced against NGSolve's meshing and its orders 3 and 4.
"""

import argparse
import json
import multiprocessing
import os
import resource
import runpy
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from manual import write_figure, write_row, write_table

import cgfem

STEEL = cgfem.Material(210e3, 0.3)
FORCE = [30, -50, 40]


def end_faces(solid):
    """A point on the largest face within a tenth of each end of the longest extent.

    Where that finds one face twice, or its other half, the next best is pushed.
    """
    surface = solid.surface
    axis = np.ptp(surface.bbox.reshape(2, 3), axis=0).argmax()
    along = (surface.boxes[:, [axis, 3 + axis]] - surface.bbox[axis]) / np.ptp(
        surface.bbox[axis::3]
    )
    scores = [
        surface.segment_areas / (1 + (reach / 0.1) ** 4) for reach in (along[:, 1], 1 - along[:, 0])
    ]
    held, alike = scores[0].argmax(), solid.alike[surface.face]
    scores[1][alike == alike[held]] = 0
    return surface.middles[[held, scores[1].argmax()]].tolist()


def model_of(solid, case):
    held, pushed = (case["held"], case["pushed"]) if case else end_faces(solid)
    support = cgfem.Support(on={"face": held}, ux=0, uy=0, uz=0)
    return cgfem.Model(solid, STEEL, [support], [cgfem.Load(on={"face": pushed}, force=FORCE)])


def gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def ours(path, case):
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    if (solid := cgfem.solid(path)).surface.bodies > 1:
        return {"outcome": "several bodies"}
    cgfem.solve(model_of(solid, case), level=1, solver="iterative")
    started = time.perf_counter()
    result = cgfem.solve(model_of(cgfem.solid(path), case))
    result.to_dict()
    found = {
        "outcome": "converged" if result.converged else result.warnings[0],
        "seconds": time.perf_counter() - started,
        "gigabytes": gigabytes(),
        "triangles": len(solid.surface.triangles),
        "dofs": [step.dofs for step in result.steps],
    }
    if case:
        found["energy"] = result.strain_energy / case["strain_energy"] - 1
        found["displacement"] = result.max_displacement.value / case["max_displacement"] - 1
        found["stated"] = result.max_displacement.error / case["max_displacement"]
    return found


def theirs(path, case, peer):
    import ngsolve

    sys.path.append(str(peer.parent))
    solid_of = runpy.run_path(str(peer))["Solid"]
    with tempfile.TemporaryDirectory() as folder, ngsolve.TaskManager():
        (file := Path(folder, "part.toml")).write_text(f"""
            material = {{ young = {STEEL.young}, poisson = {STEEL.poisson} }}
            solid.file = {json.dumps(str(path.absolute()))}
            support = [{{ on = {{ face = {case["held"]} }}, ux = 0, uy = 0, uz = 0 }}]
            load = [{{ on = {{ face = {case["pushed"]} }}, force = {FORCE} }}]""")
        started, solid = time.perf_counter(), solid_of(file)
        found = [solid.solve(order) for order in (3, 4)][-1]
    return {
        "outcome": "converged",
        "seconds": time.perf_counter() - started,
        "gigabytes": gigabytes(),
        "dofs": [found["dofs"]],
        "energy": found["strain_energy"] / case["strain_energy"] - 1,
    }


def isolated(seconds, run, path, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            found = pool.apply_async(run, (path, *arguments)).get(seconds)
        except cgfem.InputError as error:
            found = {"outcome": f"refused: {error}"}
        except multiprocessing.TimeoutError:
            found = {"outcome": f"stopped after {seconds:g} s"}
    shown = {k: float(f"{v:.3g}") if isinstance(v, float) else v for k, v in found.items()}
    print(path.name, run.__name__, json.dumps(shown), flush=True)
    return found


def costs(runs):
    """The median and the most of the unknowns, the seconds and the memory."""
    columns = zip(*((r["dofs"][-1], r["seconds"], r["gigabytes"]) for r in runs), strict=True)
    return [
        f"{np.median(values):{form}}; {max(values):{form}}"
        for values, form in zip(columns, (",.0f", ".1f", ".1f"), strict=True)
    ]


def race(args, parts):
    pairs = [
        (isolated(args.seconds, ours, *each), isolated(args.seconds, theirs, *each, args.peer))
        for each in parts
        if each[1]
    ]
    rows = []
    for name, runs in zip(("cgfem", "NGSolve"), zip(*pairs, strict=True), strict=True):
        done = [each for each in runs if each["outcome"] == "converged"]
        worst = max(abs(each["energy"]) for each in done)
        rows.append([name, f"{len(done)} of {len(runs)}", *costs(done), f"{worst:.1%}"])
    header = ["Solver", "Finished", "Unknowns", "Seconds", "GB", "Worst error in energy"]
    write_table("real-solids-race", header, rows, save=not args.names)
    ratios = [a.get("seconds", args.seconds) / b.get("seconds", args.seconds) for a, b in pairs]
    write_figure("real-solids-ratio", f"{np.median(ratios):.2f}", save=not args.names)
    write_figure("real-solids-worst", f"{max(ratios):.1f}", save=not args.names)


def survey(args, parts):
    os.environ.setdefault("CGFEM_THREADS", str(max(os.cpu_count() // args.at_once, 1)))
    with ThreadPoolExecutor(args.at_once) as pool:
        runs = list(pool.map(lambda each: isolated(args.seconds, ours, *each), parts))
    summarise(args.row, {path.name: each for (path, _), each in zip(parts, runs, strict=True)})


def summarise(label, runs):
    """A row for each format."""
    for kind in "STEP", "STL":
        own = [
            each
            for name, each in runs.items()
            if name.lower().endswith(".stl") == (kind == "STL")
            and each["outcome"] != "several bodies"
        ]
        if done := [each for each in own if each["outcome"] == "converged"]:
            row = [f"{label}: {kind}", len(own), len(done), *costs(done)]
            write_row("real-solids", row)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="parts of the files' names")
    parser.add_argument("--peer", type=Path, help="the acceptance's solid_peer.py")
    parser.add_argument("--seconds", type=float, default=600, help="for each part")
    parser.add_argument("--at-once", type=int, default=1, help="parts, which share the cores")
    parser.add_argument("--row", default="Other", help="how the manual's rows for it begin")
    args = parser.parse_args()
    parts = [
        (args.folder / part["file"], part.get("case"))
        for part in json.loads((args.folder / "manifest.json").read_text())
        if (part.get("solids") or 1) == 1
        and (not args.names or any(name in part["file"] for name in args.names))
    ]
    (race if args.peer else survey)(args, parts)


if __name__ == "__main__":
    main()
