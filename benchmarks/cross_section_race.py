"""All of a cross-section's properties to 0.1%, against the package sectionproperties.

python benchmarks/cross_section_race.py        (pip install sectionproperties)

The peer gets the fastest facets and mesh that reach 0.1%, found beforehand by trying them against
the truth. Its time leaves out that search and the faceting. cgfem runs with its defaults, and its
time includes its error estimates. Both are CPU times after a first call, and the runs alternate.
"""

import time

import numpy as np
import shapely
from cross_section_shapes import NAMED, curves_of
from manual import write_figure, write_table
from sectionproperties.analysis import Section
from sectionproperties.pre import Geometry

import cgfem

_TOLERANCE, _REPEATS = 1e-3, 9
_FACETS = 4, 6, 8, 10, 12, 16, 24  # to a right angle
_ELEMENTS = 1, 25, 50, 75, 100, 150, 200, 300, 450, 700  # the area over the largest one's


def polygon_of(boundary, facets):
    ends = boundary.end_tangents
    turn = np.arccos(np.vecdot(*ends).clip(-1, 1)) * (boundary.degree > 1)
    counts = np.maximum(np.round(facets * turn / (np.pi / 2)), 1).astype(int)
    rings = [
        np.vstack([boundary.evaluate(k, np.arange(counts[k]) / counts[k])[0] for k in segments])
        for segments in (np.flatnonzero(boundary.loop == loop) for loop in np.unique(boundary.loop))
    ]
    outer, *holes = sorted(rings, key=lambda ring: -shapely.Polygon(ring).area)
    return shapely.Polygon(outer, holes)


def by_peer(polygon, elements):
    section = Section(Geometry(polygon).create_mesh(polygon.area / elements))
    section.calculate_geometric_properties()
    section.calculate_warping_properties()
    section.calculate_plastic_properties()
    moduli = np.reshape(section.get_z(), (2, 2)).min(axis=1)
    sizes = section.get_area(), *section.get_ic()[:2], *moduli, *section.get_s()
    sizes += section.get_j(), section.get_gamma(), *section.get_as()
    return np.array(sizes), np.append(section.get_c(), section.get_sc_t())


def by_cgfem(curves, **options):
    found = cgfem.section_properties(curves, **options)
    sizes = found.area, found.ixx, found.iyy, *found.elastic_moduli, *found.plastic_moduli
    sizes += found.torsion_constant.value, found.warping_constant.value, *found.shear_areas.value
    return np.array(sizes), np.append(found.centroid, found.shear_center.value)


def error_of(found, truth):
    """The worst relative one. A point's is relative to the root of the area."""
    of_points = abs(found[1] - truth[1]).max() / np.sqrt(truth[0][0])
    return max(abs(found[0] / truth[0] - 1).max(), of_points)


def timed(run, *arguments):
    started = time.process_time()
    found = run(*arguments)
    return time.process_time() - started, found


def coarsest(boundary, truth):
    """The facets and the mesh of the peer's fastest run that is accurate enough."""
    best = np.inf, None, None
    for facets in _FACETS:
        polygon = polygon_of(boundary, facets)
        if abs(polygon.area / truth[0][0] - 1) > _TOLERANCE:
            continue
        for elements in _ELEMENTS:
            seconds, found = timed(by_peer, polygon, elements)
            if seconds > best[0]:
                break
            if error_of(found, truth) <= _TOLERANCE:
                best = seconds, facets, elements
                break
    return best[1:]


def main():
    by_peer(shapely.box(0, 0, 1, 2), 10)  # compiles it
    rows, ratios = [], []
    for name, loops in NAMED.items():
        curves = curves_of(loops)
        boundary = cgfem.section_properties(curves).model.problem.boundary
        truth = by_cgfem(curves, tolerance=1e-6)
        facets, elements = coarsest(boundary, truth)
        polygon = polygon_of(boundary, facets)
        runs = [
            (timed(by_cgfem, curves), timed(by_peer, polygon, elements)) for _ in range(_REPEATS)
        ]
        own, peer = (min(each, key=lambda run: run[0]) for each in zip(*runs, strict=True))
        ratios.append(own[0] / peer[0])
        cells = [
            text
            for seconds, found in (own, peer)
            for text in (f"{1e3 * seconds:.0f}", f"{100 * error_of(found, truth):.3f}%")
        ]
        rows.append([name, *cells, facets, f"{ratios[-1]:.3f}"])
    header = ["Section", "cgfem, ms", "Its worst error", "Peer, ms", "Its worst error"]
    write_table("cross-section-race", [*header, "Facets to 90°", "Ratio of times"], rows)
    write_figure("cross-section-ratio", f"{np.exp(np.log(ratios).mean()):.2f}")


if __name__ == "__main__":
    main()
