"""Ten load cases against one on the same mesh, in CPU time: `python benchmarks/load_cases.py`."""

from dataclasses import replace
from time import process_time

import numpy as np
from manual import write_table

import cgfem
from cgfem import Load
from cgfem.adapt.loop import refine
from cgfem.adapt.store import OneDesign
from cgfem.studies.run import job_for, last_stage, study_of

RUNS = ("lug", 1e-2), ("lug", 1e-4), ("bracket", 1e-3)


def seconds(model, split, **options):
    """The least of three times to cut the mesh, factor it, and solve and judge every case."""
    times = []
    for _ in range(3):
        started, job = process_time(), job_for(model, options)
        next(refine(study_of(job, OneDesign()), job.space_for(split), started))
        times.append(process_time() - started)
    return min(times)


def with_cases(part, count):
    """Ten cases with random factors on `count` loads: the part's own, and temperature fields.

    Each field would stress a part that is held by up to a tenth of the peak of its own loads.
    """
    part = replace(part, material=replace(part.material, expansion=1.0), cases={}, sections={})
    rise = 0.1 * cgfem.solve(part).hot_spots[0].value / part.material.young
    waves = np.random.default_rng(0).uniform(-6, 6, (count - 1, 2)) / part.problem.boundary.diagonal
    loads = [replace(load, name="0") for load in part.loads]
    loads += [
        Load(name=str(k), temperature=lambda x, y, a=a, b=b: rise * np.cos(a * x + b * y))
        for k, (a, b) in enumerate(waves, 1)
    ]
    factors = np.random.default_rng(1).uniform(0.5, 1.5, (10, count))
    cases = {
        f"case {k}": dict(zip(map(str, range(count)), row, strict=True))
        for k, row in enumerate(factors)
    }
    return replace(part, loads=loads, cases=cases)


def ratio(ten, tolerance):
    one = replace(ten, cases={"last": ten.cases["case 9"]})
    space = last_stage(ten, tolerance=tolerance).analysis.space
    first, all_ten = (
        seconds(each, space.mesh.tree.split, tolerance=tolerance) for each in (one, ten)
    )
    return space.dofs, first, all_ten / first


def main():
    lines = []
    for name, tolerance in RUNS:
        rows = [ratio(with_cases(cgfem.load(name), count), tolerance) for count in (2, 4, 10)]
        (dofs, first, _), ratios = rows[0], (f"{row[2]:.1f}" for row in rows)
        lines.append([name, f"{tolerance:g}", f"{dofs:,}", f"{first:.2f}", *ratios])
    header = "Part", "Tolerance", "Unknowns", "One case, s", "Ten of 2 loads", "Of 4", "Of 10"
    write_table("load-cases", header, lines)


if __name__ == "__main__":
    main()
