"""EET, SPET and EESPT on the weight sensor, triangle by triangle (Pled and others, 5.1)."""

from functools import partial

import numpy as np

from cgfem.bounds.equilibration.eespt import eespt_tractions
from cgfem.bounds.equilibration.eet import eet_tractions
from cgfem.bounds.equilibration.tractions import Cost
from cgfem.native.threads import blas_threads
from cgfem.reproduce.estimators import Method, four_methods, timed, with_displacements
from cgfem.reproduce.findings import (
    Cell,
    Column,
    Effort,
    Findings,
    Headline,
    Map,
    Plot,
    Section,
    Table,
    beside,
    paper,
)
from cgfem.reproduce.meshing import generated
from cgfem.reproduce.stand_ins import weight_sensor
from cgfem.reproduce.triangle_meshes import estimate, reference_errors, solve_on_mesh

# Tables I to III: the effectivity, the least and the largest local one, and the time over EET's.
PRINTED: dict[tuple[str, Cost | None], tuple[float, float, float, float | None]] = {
    ("EET", "J0"): (2.3362, 0.675, 7.507, 1.0),
    ("EET", "J1"): (2.3357, 0.581, 7.375, None),
    ("EET", "J2"): (2.1544, 0.639, 7.305, None),
    ("EESPT", "J0"): (2.3357, 0.581, 7.375, 1.156),
    ("EESPT", "J1"): (2.3441, 0.570, 7.209, None),
    ("EESPT", "J2"): (2.1685, 0.610, 7.151, None),
    ("SPET", None): (1.5995, 0.586, 3.802, 4.218),
}
_FIGURES = "effectivity", "least local", "largest local", "time over EET's"
DIFFERENCES = (
    "The sensor is a stand-in: a bar with two round holes, with the printed supports and load. "
    "Its mesh has about the printed number of triangles, but is uniform where the paper's is "
    "finer at the holes. So the close match of the effectivities is partly luck.",
    "The largest local effectivities of EET and EESPT are about 4, against the printed 7.5, and "
    "the least are up to 31% above the printed ones. Each is one triangle's among thousands, and "
    "our triangles are all nearly equilateral. As printed, the cost function changes these ranges "
    "little, and some triangles are below 1.",
    "With linear triangles our EET and EESPT minimise the same cost under the same conditions, so "
    "they agree to round-off. The printed ones differ by up to 0.7%.",
    "SPET takes about twice EET's time, where the paper has four times. Ours solves its stars in "
    "a compiled loop.",
    "The true error is the distance to a solution of degree 3 on the same triangles, graded "
    "towards the singular points.",
)


def run(effort: Effort) -> Findings:
    size = effort.pick(0.3, 0.055)
    model = weight_sensor(size)
    mesh = generated(model.problem.boundary, size)
    with blas_threads(1):
        solution = solve_on_mesh(model, mesh)
        errors, least = np.sqrt(reference_errors(model, mesh, solution)), effort.pick(0.0, 0.2)
        runs = {key: timed(partial(_method(*key), solution), least) for key in PRINTED}
    rows: list[list[Cell]] = []
    parts, indices = {"The true error": errors}, {}
    for (name, cost), (correction, seconds) in runs.items():
        local = np.sqrt(correction.energies) / errors
        effectivity = estimate(correction) / float(np.linalg.norm(errors))
        ours = effectivity, local.min(), local.max(), seconds / runs["EET", "J0"][1]
        pairs = zip(ours, PRINTED[name, cost], strict=True)
        rows.append([name, cost, *(cell for pair in pairs for cell in pair)])
        if cost in ("J0", None):
            parts[name], indices[name] = local * errors, local
    caption = (
        f"Tables I to III, on {len(errors):,} linear triangles with local problems three degrees "
        "higher. The paper has 11,807. A local effectivity is a triangle's part of the estimate "
        "over its part of the true error."
    )
    table = Table(
        "sensor", caption, [Column("method"), Column("cost"), *beside(_FIGURES, ".3f")], rows
    )
    limits = errors.max() / 1e3 / solution.norm, errors.max() / solution.norm
    maps = [
        Map(name, "over the norm", mesh.corners, own / solution.norm, limits)
        for name, own in parts.items()
    ]
    ratios = [
        Map(name, "effectivity", mesh.corners, own, (0.5, 10)) for name, own in indices.items()
    ]
    plots = [
        Plot("errors", "Each triangle's part, with the cost J0. Compare figures 8 and 9.", maps),
        Plot("local", "The local effectivities. Compare figure 10.", ratios),
    ]
    sections = [Section("The weight sensor (stand-in)", [table, *plots])]
    return Findings(_headlines(table), sections, DIFFERENCES)


def _method(name: str, cost: Cost | None) -> Method:
    if cost is None:
        return four_methods(extra=3)[name]
    return with_displacements(
        partial(eet_tractions if name == "EET" else eespt_tractions, cost=cost), 3
    )


def _headlines(table: Table) -> list[Headline]:
    return [
        Headline(
            f"Effectivity of {row['method']}, on a stand-in",
            f"{row['effectivity']:.2f}",
            f"printed {row[paper('effectivity')]:.2f}",
        )
        for row in table.records()
        if row["cost"] in ("J0", None)
    ]
