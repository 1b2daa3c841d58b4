"""Ten load cases against one on the same mesh, in CPU time: `python benchmarks/load_cases.py`."""

from dataclasses import replace
from time import process_time

import cgfem
from cgfem import Load
from cgfem.adapt.loop import job_for, last_stage, refine
from cgfem.adapt.store import OneDesign

RUNS = ("lug", 1e-2), ("lug", 1e-4), ("bracket", 1e-3), ("perforated", 1e-2)


def seconds(model, split, **options):
    """The least of three times to cut the mesh, factor it, and solve and judge every case."""
    times = []
    for _ in range(3):
        started, job = process_time(), job_for(model, options)
        next(refine(job, job.space_for(split), OneDesign(len(job.cases)), started))
        times.append(process_time() - started)
    return min(times)


def main():
    print("| Part | Tolerance | Unknowns | One case, s | Ten, s | Ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, tolerance in RUNS:
        part = cgfem.load(name)
        own = [replace(load, name="own") for load in part.loads]
        heat = Load(name="heat", temperature=lambda x, y: 1e-3 * x * x)
        part = replace(
            part,
            material=replace(part.material, expansion=1e-5),
            loads=[*own, heat],
            cases={},
            sections={},
        )
        cases = {f"case {k}": {"own": 1, "heat": 0.1 * k} for k in range(1, 11)}
        ten, one = replace(part, cases=cases), replace(part, cases={"last": cases["case 10"]})
        space = last_stage(ten, tolerance=tolerance).analysis.space
        first, all_ten = (
            seconds(each, space.mesh.tree.split, tolerance=tolerance) for each in (one, ten)
        )
        times = f"{first:.3f} | {all_ten:.3f} | {all_ten / first:.1f}"
        print(f"| {name} | {tolerance:g} | {space.dofs:,} | {times} |")


if __name__ == "__main__":
    main()
