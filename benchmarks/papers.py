"""The manual's figures from `cgfem reproduce`: `python benchmarks/papers.py [STUDY ...]`.

Without a name it runs all those that measure no time.
"""

import sys

from manual import span, write_row, write_table

from cgfem.reproduce.catalogue import select
from cgfem.reproduce.findings import Effort, paper

FOUR = "EET", "STARFLEET, distance", "STARFLEET, energy", "SPET"
SOLVING = {"fe": "the solution", "recovered": "the recovered field"}


def effectivity(tables):
    rows = [row for row in tables["adapted"] if not row["Problem"].startswith("3")]
    for element, least in ("Q4", 10_000), ("Q8", 6_000):
        fine = [r for r in rows if element in r["Problem"] and r["Thesis: unknowns"] > least]
        spans = (
            span([r[key] for r in fine], ".3f") for key in ("Effectivity", "Thesis: effectivity")
        )
        yield f"Effectivity on the smooth problems, {element}, over {least:,} unknowns", *spans
    row = next(r for r in rows if r["Problem"] == "2, Q8")
    ours, theirs = row["Effectivity"], row["Thesis: effectivity"]
    yield "Effectivity on the cylinder, on the coarsest mesh of Q8", f"{ours:.3f}", f"{theirs:.3f}"


def quantities(tables):
    names = "the rim's displacement", None, "a mean stress", "K I of the L-shape", None
    for name, rows in zip(names, tables.values(), strict=True):
        if name:
            indices = (
                f"{rows[-1][key]:.1%}".replace("-", "−") for key in ("Index", "Thesis: index")
            )
            yield f"Estimate of the error in {name}, off by", *indices


def recovered_error(tables):
    for row in tables["stopping"]:
        aim = f"{100 * row['Tolerance']:g}% with {row['Elements']}"
        unknowns = f"{row['Unknowns']:,}", f"{row['Thesis: unknowns']:,}"
        yield f"Unknowns for {aim}, stopping on {SOLVING[row['Stop']]}", *unknowns
    correlations = [row["E3: correlation"] for row in tables["maps"]]
    yield (
        "Correlation of E3 with the true error, by cell",
        span(correlations, ".2f"),
        "Similar maps",
    )


def optimisation(tables):
    yield (
        "Area of the lightest pipe",
        f"{tables['pipe'][-1]['Area']:.3f}, a spline",
        "69.787, a circle",
    )


def upper_bounds(tables):
    row = tables["effectivity"][3]
    cells = (_listed([row[f"FER{of}"], row[f"RL{of}"]]) for of in ("", ", thesis"))
    yield "Effectivity of the variants of FER and RL, on problem 1a's fourth mesh", *cells


def equilibration(tables):
    yield (
        "The rectangle, 4,500 unknowns: effectivities of the four",
        *_beside(tables["rectangle"][2], FOUR),
    )
    quarters, _, equilateral = tables["shapes"]
    usual, right = (row["two degrees higher"] for row in (equilateral, quarters))
    stars = {r["method"]: r["effectivity"] for r in tables["every-method"] if r["degree"] == 2}
    reasons = (
        "A grid's cells give right triangles",
        "A strict bound needs exactly balanced stresses, where the papers solve for displacements",
        "The reactions are shared out first, where SPET's stars choose their own",
    )
    changes = (
        ("EET on the rectangle", usual, right),
        ("The same", right, quarters["balanced stresses"]),
        ("SPET on a square whose error lies at the ends of a clamp", stars["SPET"], stars["spet"]),
    )
    rows = [
        [why, where, f"{a:.2f}", f"{b:.2f}"]
        for why, (where, a, b) in zip(reasons, changes, strict=True)
    ]
    write_table("wider-on-a-grid", ["Reason", "Effectivity of", "Without", "With"], rows)


def starfleet(tables):
    yield (
        "The square, finest mesh: the dual approach's estimate",
        *_beside(tables["dual"][-1], ["dual"], ".3f"),
    )
    yield (
        "Thin triangles, lying: the four over the solution's norm",
        *_beside(tables["thin"][-1], FOUR),
    )
    yield "The crack, finest mesh: the same", *_beside(tables["cracked"][-1], FOUR)


def flux_free(tables):
    for name in "plate", "dam":
        for kind in "uniform", "adapted":
            rows = [row for row in tables[f"{name}-meshes"] if row["mesh"] == kind]
            ours = (
                span([row[key] for row in rows], ".2f") for key in ("effectivity", "accumulated")
            )
            cell = "{}; {} with accumulation".format(*ours)
            yield f"The {name}, {kind} meshes: effectivity", cell, rows[0][paper("effectivity")]


def weight_sensor(tables):
    rows = [row for row in tables["sensor"] if row["cost"] in ("J0", None)]
    for key in "effectivity", "least local", "largest local":
        cells = (_listed([row[each] for row in rows]) for each in (key, paper(key)))
        yield f"The sensor, EET, EESPT and SPET: {key}", *cells


def domain_decomposition(tables):
    for name in "soft", "stiff":
        cells = _beside(tables[name][-1], ["EET", "EET, optimised"], ".3g")
        yield f"36 subdomains, {name} inclusions: EET over the norm, plain and optimised", *cells


def bound_methods(tables):
    rows = []
    for row in tables["methods"]:
        ends = [row[f"{side}, order 2"] for side in ("lower", "upper") if row[f"{side}, order 2"]]
        form = ".3f" if len(ends) > 1 else ".2f"
        rows.append([f"`{row['method']}`", span(ends, form), f"{row['cost, order 2']:.2g}"])
    write_table("bound-methods", ["Method", "Effectivity", "Cost"], rows)
    return ()


def _listed(values, form=".2f"):
    return ", ".join(format(each, form) for each in values)


def _beside(row, names, form=".2f"):
    return (_listed([row[key(name)] for name in names], form) for key in (str, paper))


OF_THESIS = effectivity, quantities, recovered_error, optimisation, upper_bounds
OF_PAPERS = equilibration, starfleet, flux_free, weight_sensor, domain_decomposition
FIGURES = {
    each.__name__.replace("_", "-"): each for each in (*OF_THESIS, *OF_PAPERS, bound_methods)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or list(FIGURES)[:-1]:
        found = select(name)[0].run(Effort.USUAL).tables
        for row in FIGURES[name]({key: table.records() for key, table in found.items()}):
            write_row("thesis" if FIGURES[name] in OF_THESIS else "papers", [*row, f"`{name}`"])
