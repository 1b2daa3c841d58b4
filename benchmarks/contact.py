"""Contact, on generated problems and against the clock.

python benchmarks/contact.py problems [FIRST COUNT]   convergence, pressures and balance
python benchmarks/contact.py errors [FIRST COUNT]     the stated errors, against finer solutions
python benchmarks/contact.py lug                      a lug on its pin, against a bearing load
"""

import sys
from collections import defaultdict
from dataclasses import replace
from time import process_time

import numpy as np
from contact_problems import generated
from manual import span, write_table
from timing import best_time

import cgfem
from cgfem import Load, Support
from cgfem.results.solve import result_of
from cgfem.studies.run import refinements


def imbalance(solution):
    """The largest net force on a body, over the sum of the sizes of its forces."""
    space, loading, worst = solution.space, solution.loading, 0.0
    forces = (loading.traction + solution.multipliers) * space.boundary_areas
    element = space.boundary_quadrature.element
    if loading.body_force is not None:
        forces = np.hstack([forces, loading.body_force * space.volumes])
        element = np.append(element, space.cell_quadrature.element)
    for body in range(space.mesh.boundary.bodies):
        own = forces[:, space.mesh.body[element] == body]
        net = own.sum(axis=1)[int(space.physics.depth.revolved) :]
        worst = max(worst, np.linalg.norm(net) / (np.hypot(*own).sum() or 1))
    return worst


def tension(solution):
    """The most negative multiplier over the largest, before any is clipped."""
    pressure = solution.contact.operator.penalty * solution.overlap * solution.contact.touching
    return max(-pressure.min(), 0) / (pressure.max() or 1)


def peak_of(result):
    return [*result.contacts, *result.reactions][0]


def problems(first=0, count=100):
    rows = defaultdict(list)
    for seed in range(first, first + count):
        name, model, known, grid = generated(seed)
        iterations = []
        for stage in refinements(model, grid=grid):
            iterations.append(stage.analysis.solution.iterations)
        result, solution = result_of(model, stage), stage.analysis.solution
        assert all(each.pressure.min() >= 0 for each in result.contact_traces().values())
        off = abs(peak_of(result).max_pressure / known - 1) if known else np.nan
        errors = imbalance(solution), tension(solution), off
        rows[name].append([result.converged, len(iterations), max(iterations), *errors])
        print(seed, name, result.converged, result.dofs, iterations, *errors, file=sys.stderr)
    lines = []
    for name, table in rows.items():
        _, meshes, iterations, balance, pull, off = np.max(table, axis=0)
        cells = f"{sum(row[0] for row in table)} of {len(table)}", int(meshes), int(iterations)
        cells += f"{balance:.0e}", f"{pull:.1g}", "" if np.isnan(off) else f"{off:.2%}"
        lines.append([name.capitalize(), *cells])
    header = "Problem", "Converged", "Most meshes", "Most steps", "Imbalance", "Tension", "Peak"
    write_table("contact-problems", header, lines, save=(first, count) == (0, 100))


def errors(first=100, count=50):
    """Default runs, against runs on another grid with a tenth of the tolerance."""
    found = defaultdict(list)
    for seed in range(first, first + count):
        name, model, _, grid = generated(seed)
        result, fine = cgfem.solve(model, grid=grid), cgfem.solve(model, tolerance=1e-3)
        spot, better = (
            next((spot for spot in each.hot_spots if not spot.singular), None)
            for each in (result, fine)
        )
        rows = {}
        if spot and better:
            rows["highest finite stress"] = spot.value, better.value, spot.error
        contact, truth = peak_of(result), peak_of(fine)
        if truth.max_pressure and contact.max_pressure_error is not None:
            pressures = contact.max_pressure, truth.max_pressure
            rows["peak pressure"] = *pressures, contact.max_pressure_error
            rows["length"] = contact.length, truth.length, np.nan
        for key, (value, true, error) in rows.items():
            found[key].append((abs(value / true - 1), abs(value - true) / error))
        last = {key: np.round(found[key][-1], 4).tolist() for key in rows}
        print(seed, name, fine.converged, fine.dofs, len(fine.steps), last, file=sys.stderr)
    lines = []
    for key, table in found.items():
        relative, covered = np.max(table, axis=0)
        share = "" if np.isnan(covered) else f"{covered:.2f}"
        lines.append([key.capitalize(), len(table), f"{relative:.2%}", share])
    header = "Number", "Runs", "Largest error", "Largest error over its ±"
    write_table("contact-errors", header, lines, save=(first, count) == (100, 50))


def lug():
    """The example's lug, pulled by its foot."""
    part, pull = cgfem.load("lug"), Load(on="foot", force=[0, -50e3])
    part = replace(part, cases={}, sections={})
    bearing = replace(part, supports=[], loads=[Load(on="hole", bearing=[0, 50e3]), pull])
    ratios = defaultdict(list)
    for clearance in 0, 0.05, 0.2:
        pin = Support(on="hole", normal=clearance, contact=True)
        for tolerance in 1e-2, 1e-3:
            (slow, result), (quick, _) = (
                best_time(lambda m=m, t=tolerance: cgfem.solve(m, tolerance=t), 7, 10, process_time)
                for m in (replace(part, supports=[pin], loads=[pull]), bearing)
            )
            assert result.converged
            print(f"clearance {clearance}, {tolerance:g}: {slow:.3f} s against {quick:.3f} s")
            ratios[tolerance].append(slow / quick)
    rows = [[f"{100 * tolerance:g}%", span(each, ".1f")] for tolerance, each in ratios.items()]
    write_table("contact-cost", ["Tolerance", "Time on a pin over time with `bearing`"], rows)


if __name__ == "__main__":
    {"problems": problems, "errors": errors, "lug": lug}[sys.argv[1]](*map(int, sys.argv[2:]))
