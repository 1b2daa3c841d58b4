"""The highest finite stress of a default run is within its tolerance, and within its stated error.

python benchmarks/peaks.py --seeds 0:200 --cache FOLDER

Each seed gives a part (part_generator.py), whose true peak comes from NGSolve (peak_reference.py).
One line is printed for each miss, and then the shares. Times are CPU times.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from manual import write_row
from part_generator import has_small_feature
from part_variants import VARIANTS
from peak_reference import cached, reference

import cgfem


def model_of(part):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "part.toml"
        path.write_text(part.case_file())
        return cgfem.load(path)


def timed(part, **options):
    model = model_of(part)
    started = time.process_time()
    out = cgfem.solve(model, **options).to_dict()
    return out, time.process_time() - started


def highest_finite(out):
    spots = out["hot_spots"]
    nothing = {"value": np.nan, "at": [np.nan, np.nan]}
    return next((spot for spot in spots if not spot["singular"]), nothing)


def compare(seed, part, truth, tolerance, goal, order):
    """Whether the peak is within the tolerance, covered and converged, and the ratio of times."""
    out, seconds = timed(part, tolerance=tolerance, order=order, goal=goal)
    energy_seconds = timed(part, tolerance=tolerance, order=order, goal="energy")[1]
    spot = highest_finite(out)
    off, error = spot["value"] - truth["value"], spot.get("error") or 0
    least_off = abs(off) - truth["uncertainty"]
    verdicts = {
        "outside": least_off <= tolerance * truth["value"],
        "uncovered": least_off <= error,
        "unconverged": out["converged"],
    }
    if not all(verdicts.values()):
        print(
            f"{seed:5} {part.kind:15} {spot['value']:9.5g} truth {truth['value']:9.5g}"
            f" {off / truth['value']:+7.2%} error {error / truth['value']:6.2%}"
            f" at {_place(spot)} truth at {_place(truth)} converged {out['converged']}"
            f" unknowns {out['dofs']}:",
            *(fault for fault, passed in verdicts.items() if not passed),
            flush=True,
        )
    return *verdicts.values(), seconds / energy_seconds


def _place(spot):
    return "({:.5g}, {:.5g})".format(*spot["at"])


def seed_range(text):
    return range(*map(int, text.split(":")))


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=seed_range, default="0:200", metavar="A:B[:STEP]")
    parser.add_argument("--tolerance", type=float, default=0.01)
    parser.add_argument("--physics", choices=VARIANTS, default="plane")
    parser.add_argument("--goal")
    parser.add_argument("--order", type=int)
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "cgfem-peaks")
    parser.add_argument("--references-only", action="store_true", help="fill the cache, and stop")
    parser.add_argument("--write", type=int, metavar="SEED", help="print that seed's case file")
    return parser.parse_args()


def label_of(args):
    """The flags that set what is measured, as the manual lists them."""
    seeds = f"{args.seeds.start}:{args.seeds.stop}" + f":{args.seeds.step}" * (args.seeds.step > 1)
    usual = {"goal": None, "order": None, "tolerance": 0.01, "physics": "plane"}
    flags = (f" --{key} {vars(args)[key]}" for key in usual if vars(args)[key] != usual[key])
    return f"`--seeds {seeds}{''.join(flags)}`"


def main():
    args = arguments()
    generate = VARIANTS[args.physics]
    if args.write is not None:
        print(generate(args.write).case_file(), end="")
        return
    warnings.simplefilter("ignore")  # an unconverged run gets its own line
    if not args.references_only:
        for seed in (0, 8):  # compiles, also for interfaces
            timed(generate(seed))
    rows, unknown = {False: [], True: []}, []
    for seed in args.seeds:
        part = generate(seed)
        truth = cached(reference, part, args.cache)
        if truth["value"] is None:
            unknown.append(seed)
        elif not args.references_only:
            row = compare(seed, part, truth, args.tolerance, args.goal, args.order)
            rows[has_small_feature(seed)].append(row)
    print("No reference for seeds:", unknown or "none")
    for small, found in rows.items():
        if found:
            within, covered, converged, ratio = np.mean(found, axis=0)
            print(
                f"{'small feature' if small else 'ordinary':13} {len(found):4} parts:"
                f" within tolerance {within:.1%}, error covers {covered:.1%},"
                f" converged {converged:.1%}, time over energy's {ratio:.2f}"
            )
    if every := rows[False] + rows[True]:
        within, covered, _, ratio = np.mean(every, axis=0)
        shares = (f"{100 * share:.3g}%" for share in (within, covered))
        write_row("peaks", [label_of(args), len(every), *shares, f"{ratio:.1f}"])


if __name__ == "__main__":
    main()
