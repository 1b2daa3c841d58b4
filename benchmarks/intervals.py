"""With `bounds = true`, a quantity's interval holds its true value, or is left out.

python benchmarks/intervals.py --seeds 2000:2200 --cache FOLDER

Each seed gives a curved part (part_generator.py; every fifth is a notch hinge) with up to six
quantities, whose true values come from NGSolve. It is solved on a coarse uniform grid, on a finer
one, and adaptively, at random orders. One line is printed for each miss, and then the counts.

With `--cracked`, the clamped strips get a crack, and quantities whose adjoints stay on the grid:
intensity factors, and the reaction of a piece of the clamp. Their true values are cgfem's own, at
order 4 and a tolerance of 1e-4.
"""

import argparse
import cmath
import tempfile
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import ngsolve as ng
import numpy as np
from manual import write_row
from part_generator import Draw, generate, mirrored, notch, strip
from parts import Line, Part, Traction, pair
from peak_reference import NORMAL, ORDERS, cached, graded_mesh, singular_points, solve
from peaks import model_of, seed_range

import cgfem
from cgfem import Quantity

OUTCOMES = "held", "missed", "left out"
GAUSS = np.polynomial.legendre.leggauss(24)
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def part_of(seed):
    part, draw = generate(seed), Draw([seed, 1])
    if seed % 5:
        return part
    length, neck = draw(3, 12), draw.log(0.005, 0.2)
    top = notch(draw(1, 2), (1 - neck) / 2, draw(0.15, 0.39), 0)
    loads = {"right": Traction(cmath.rect(1e-3, draw(0, 2 * np.pi)))}
    hinge = Part(strip(length, top, mirrored(top)), clamps=["left"], loads=loads)
    return replace(hinge, material=part.material, place=part.place, kind="hinge")


def reference(part):
    """For each quantity: its keywords, its value, and the difference between two orders."""
    draw = Draw(list(part.case_file().encode()))
    mesh = graded_mesh(part, singular_points(part), 0.5, [])
    curves = [curve for loop in [part.outline, *part.holes] for curve in loop]
    free = [curve for curve in curves if curve.name not in part.clamps]
    edge = draw.one(*([curve for curve in free if not isinstance(curve, Line)] or free)).name
    square = _square_inside(part, mesh, draw)
    low, high = (_quantities(part, mesh, order, edge, square) for order in ORDERS)
    return {
        name: {"keys": keys, "value": value, "uncertainty": abs(value - low[name][1])}
        for name, (keys, value) in high.items()
    }


def _square_inside(part, mesh, draw):
    """The centre and the half side of a square that no curve crosses."""
    along = np.linspace(0, 1, 2000)
    points = np.concatenate([curve.at(along) for loop in part.loops for curve in loop])
    while True:
        z = complex(*(draw(each.min(), each.max()) for each in (points.real, points.imag)))
        half = abs(points - z).min() / 1.6
        if half > 0.03 and mesh.Contains(*pair(z)):
            return z, half


def _quantities(part, mesh, order, edge, square):
    (displacement, stress, residual), place = solve(part, mesh, order), part.place
    size, (center, half) = abs(place.factor), square
    u = displacement * size / part.material["young"]
    c, s = pair(place.factor.conjugate() / size)  # the placed x axis, in the part's own frame
    ux, sxx = c * u[0] + s * u[1], c * c * stress[0] + s * s * stress[1] + 2 * c * s * stress[2]

    def on_edge(field):
        one = ng.L2(mesh, order=0).TestFunction()
        ds = ng.ds(mesh.Boundaries(edge), skeleton=True, bonus_intorder=2 * order)
        total, length = (ng.LinearForm(f * one * ds).Assemble().vec for f in (field, 1))
        return sum(total) / sum(length)

    def inside(field):
        z = (center + half * (GAUSS[0][:, None] + 1j * GAUSS[0])).ravel()
        values = field(mesh(z.real.copy(), z.imag.copy())).ravel()
        return float(values @ np.outer(GAUSS[1], GAUSS[1]).ravel() / 4)

    polygon = [place.point(z) for z in center + half * SQUARE]
    found = {
        "stress on an edge": ({"mean": "sxx", "on": edge}, on_edge(sxx)),
        "stress in a region": ({"mean": "sxx", "inside": polygon}, inside(sxx)),
    }
    if part.clamps or part.rollers:
        name = (part.clamps + part.rollers)[0]
        vertices = {v.nr for e in mesh.Boundaries(name).Elements() for v in e.vertices}
        forces = residual.Assemble().vec.FV().NumPy().reshape(2, -1)[:, list(vertices)].sum(axis=1)
        if part.rollers:
            forces[1] = 0  # the first is upright; at their corner, y belongs to the other
        found |= {
            "ux on an edge": ({"mean": "ux", "on": edge}, on_edge(ux)),
            "un on an edge": ({"mean": "un", "on": edge}, on_edge(u * NORMAL)),
            "ux in a region": ({"mean": "ux", "inside": polygon}, inside(ux)),
            "reaction": ({"reaction": "x", "on": name}, float(size * forces @ (c, s))),
        }
    return found


def cracked(part):
    """The model with a crack in its bottom, and its clamp in two pieces."""
    draw, (*others, left) = Draw(list(part.case_file().encode())), part.outline
    middle = left.at(draw(0.2, 0.8))
    pieces = [Line(left.start, middle, "left"), Line(middle, left.end, "rest")]
    model = model_of(replace(part, outline=[*others, *pieces], clamps=["left", "rest"]))
    mouth = draw(0.15, 0.4)
    tip = part.place.point(mouth + cmath.rect(draw.log(0.02, 0.3), draw(1.1, 2)))
    quantities = {f"intensity {mode}": Quantity(intensity=mode, at=tip) for mode in (1, 2)}
    quantities["part of a reaction"] = Quantity(reaction="x", on="left")
    crack = cgfem.crack([part.place.point(mouth), tip])
    return replace(model, curves={**model.curves, "crack": crack}, quantities=quantities)


def fine_values(part):
    model = cracked(part)
    found = cgfem.solve(model, order=4, tolerance=1e-4, max_dofs=100_000).to_dict()
    return {
        name: {"value": each["corrected"], "uncertainty": abs(each["error"])}
        for name, each in found["quantities"].items()
    }


def cases(seeds, cache, with_cracks):
    """Each seed, with its part, its model and the true values of the quantities."""
    for seed in seeds:
        part = part_of(seed)
        if not with_cracks:
            truths = cached(reference, part, cache)
            quantities = {name: Quantity(**truth["keys"]) for name, truth in truths.items()}
            yield seed, part, replace(model_of(part), quantities=quantities), truths
        elif part.clamps == ["left"]:
            yield seed, part, cracked(part), cached(fine_values, part, cache / "cracked")


def meshes(seed):
    draw = Draw([seed, 2])
    return {
        "levels 2 to 4": {"order": draw.one(1, 2, 3), "level": draw.one(2, 3, 4)},
        "levels 5 and 6": {"order": draw.one(1, 2, 3), "level": draw.one(5, 6)},
        "adaptive": {"order": draw.one(2, 3), "tolerance": draw.log(0.01, 0.1), "max_dofs": 20_000},
    }


def verdict(found, truth):
    if found.get("lower") is None:
        return "left out"
    slack = 3 * truth["uncertainty"] + 1e-9 * abs(truth["value"])  # the reference's own error
    return (
        "held" if found["lower"] - slack <= truth["value"] <= found["upper"] + slack else "missed"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=seed_range, default="2000:2200", metavar="A:B[:STEP]")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "cgfem-means")
    parser.add_argument("--cracked", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore")  # most of these meshes are too coarse, on purpose
    verdicts = defaultdict(list)
    for seed, part, model, truths in cases(args.seeds, args.cache, args.cracked):
        for mesh, options in meshes(seed).items():
            out = cgfem.solve(model, bounds=True, **options).to_dict()
            for name, found in out["quantities"].items():
                outcome = verdict(found, truths[name])
                for row in (mesh, name, "all"):
                    verdicts[row].append(outcome)
                if outcome == "missed":
                    print(
                        f"{seed} {part.kind}, {options}, {name}: {truths[name]['value']:.9g}"
                        f" is not in {found['lower']:.9g} to {found['upper']:.9g}",
                        flush=True,
                    )
    print(f"{'':20}    held  missed  left out")
    for row, found in sorted(verdicts.items()):
        print(f"{row:20}", *(f"{found.count(each):7}" for each in OUTCOMES))
    label = f"`{'--cracked ' * args.cracked}--seeds {args.seeds.start}:{args.seeds.stop}`"
    if args.seeds.step == 1:
        write_row("intervals", [label, *(f"{verdicts['all'].count(each):,}" for each in OUTCOMES)])


if __name__ == "__main__":
    main()
