"""Real parts, each held at one end and pushed at the other: does it converge, and at what cost?

    python benchmarks/real_solids.py FOLDER [NAME ...] [--max-dofs N] [--seconds S]

The folder has STEP and STL files, and a manifest.json as in the acceptance's `real-solids`. A part
with a `case` there is held and pushed at those faces, and compared with its NGSolve results.
Any other is held and pushed at its largest face near each end. Each runs in a process of its own.
"""

import argparse
import json
import multiprocessing
import resource
import time
import warnings
from pathlib import Path

import numpy as np
from manual import write_table

import cgfem

STEEL = cgfem.Material(210e3, 0.3)


def end_faces(solid):
    """A point on the largest face within a tenth of each end of the longest extent."""
    surface = solid.surface
    axis = np.ptp(surface.bbox.reshape(2, 3), axis=0).argmax()
    along = (surface.boxes[:, [axis, 3 + axis]] - surface.bbox[axis]) / np.ptp(
        surface.bbox[axis::3]
    )
    scores = [
        surface.segment_areas / (1 + (reach / 0.1) ** 4) for reach in (along[:, 1], 1 - along[:, 0])
    ]
    held = scores[0].argmax()
    scores[1][held] = 0
    return surface.middles[[held, scores[1].argmax()]].tolist()


def run(path, case, max_dofs):
    warnings.simplefilter("ignore", cgfem.ConvergenceWarning)
    started, solid = time.process_time(), cgfem.solid(path)
    if solid.surface.bodies > 1:
        return {"outcome": "several bodies"}
    held, pushed = (case["held"], case["pushed"]) if case else end_faces(solid)
    support = cgfem.Support(on={"face": held}, ux=0, uy=0, uz=0)
    load = cgfem.Load(on={"face": pushed}, force=[30, -50, 40])
    result = cgfem.solve(cgfem.Model(solid, STEEL, [support], [load]), max_dofs=max_dofs)
    found = {
        "outcome": "converged" if result.converged else result.warnings[0],
        "seconds": time.process_time() - started,
        "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        "triangles": len(solid.surface.triangles),
        "dofs": [step.dofs for step in result.steps],
    }
    if case:
        found["energy"] = result.strain_energy / case["strain_energy"] - 1
        found["displacement"] = result.max_displacement.value / case["max_displacement"] - 1
        found["stated"] = result.max_displacement.error / case["max_displacement"]
    return found


def isolated(seconds, *arguments):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(run, arguments).get(seconds)
        except (cgfem.InputError, MemoryError) as error:
            return {"outcome": f"refused: {error}"}
        except multiprocessing.TimeoutError:
            return {"outcome": f"stopped after {seconds:g} s"}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="parts of the files' names")
    parser.add_argument("--max-dofs", type=int)
    parser.add_argument("--seconds", type=float, default=600)
    args, runs = parser.parse_args(), []
    for part in json.loads((args.folder / "manifest.json").read_text()):
        if not args.names or any(name in part["file"] for name in args.names):
            found = isolated(
                args.seconds, args.folder / part["file"], part.get("case"), args.max_dofs
            )
            shown = {k: float(f"{v:.3g}") if isinstance(v, float) else v for k, v in found.items()}
            print(part["file"], json.dumps(shown), flush=True)
            runs += [found] * (found["outcome"] != "several bodies")
    done = [each for each in runs if each["outcome"] == "converged"]
    costs = [
        f"{np.median(values):{form}}; {max(values):{form}}"
        for values, form in (
            ([each["dofs"][-1] for each in done], ",.0f"),
            ([each["seconds"] for each in done], ".1f"),
            ([each["gigabytes"] for each in done], ".1f"),
        )
    ]
    header = ["Parts", "Converged", "Unknowns: median; most", "CPU seconds", "GB"]
    write_table("real-solids", header, [[len(runs), len(done), *costs]], save=False)


if __name__ == "__main__":
    main()
