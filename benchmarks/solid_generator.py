"""Solids from seeds, each turned at random against the grid, with a plane part as its reference.

A slab is a generated part in plane strain, extruded between two rollers. A sector is a round one,
revolved between two rollers or all the way. So the stress at a point is the plane part's there.
"""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from part_generator import Draw, generate
from part_variants import axisymmetric
from parts import Pressure
from scipy.spatial.transform import Rotation

import cgfem

ROLLERS = '\n[[support]]\non = ["start", "end"]\nnormal = 0\n'
LONGEST = 8  # a notch is at most so many of its radii long, which keeps a run to seconds


@dataclass
class Generated:
    kind: str
    plane: cgfem.Model
    solid: cgfem.Model
    turn: np.ndarray
    revolved: bool

    def in_plane(self, points):
        """The points of the plane part that those of the solid come from."""
        x, y, z = (np.asarray(points) @ self.turn).T
        return np.column_stack([np.hypot(x, z) if self.revolved else x, y])


def generate_solid(seed):
    """Every third is a sector, if its loads are pressures."""
    draw, part = Draw([seed, 7]), generate(seed)
    pressed = all(isinstance(each, Pressure) for each in part.loads.values()) and not part.body
    revolved = seed % 3 == 0 and pressed
    part = axisymmetric(seed) if revolved else part
    part = replace(
        part, material=part.material | {"plane": "axisymmetric" if revolved else "strain"}
    )
    part = replace(part, rollers=[each for each in part.rollers if each not in part.axis])
    plane = _loaded(part.case_file())
    text = re.sub(r"^plane = .*", "", part.case_file(), flags=re.MULTILINE)
    text = text.replace("uy = 0", "uy = 0\nuz = 0")
    text = re.sub(r"^((?:traction|body|at) = \[.*)\]", r"\1, 0]", text, flags=re.MULTILINE)
    length = min(
        abs(part.place.factor) * draw(0.1, 0.5), draw(0.3, 1) * LONGEST * _least_radius(plane)
    )
    if revolved:
        text = text.replace("(x - ", "(sqrt(x * x + z * z) - ")
        angle = min(np.degrees(2 * length / plane.problem.boundary.bbox[2]), 90)
        text = f"solid.revolve = {angle}\n{text}{ROLLERS}"
    else:
        text = f"solid.extrude = {length}\n{text}{ROLLERS}"
    turn = Rotation.random(random_state=seed).as_matrix()
    kind = f"{'sector' if revolved else 'slab'} {part.kind}"
    return Generated(kind, plane, turned(_loaded(text), turn), turn, revolved)


def turned(model, turn):
    """The model in space turned by a matrix. Its supports must be clamps and rollers."""
    problem, surface = model.problem, model.problem.boundary
    surface = replace(surface, vertices=surface.vertices @ turn.T, normals=surface.normals @ turn.T)

    def traction(load):
        return lambda points, normals: load.traction(points @ turn, normals @ turn) @ turn.T

    def body(points, regions):
        return problem.body_force(points @ turn, regions) @ turn.T

    vars(model)["problem"] = replace(
        problem,
        boundary=surface,
        edge_loads=tuple(replace(each, traction=traction(each)) for each in problem.edge_loads),
        body_force=problem.body_force and body,
        body_loads=dict.fromkeys(problem.body_loads, body),
    )
    return model


def _least_radius(plane):
    boundary, t = plane.problem.boundary, np.linspace(0, 1, 9)
    points = boundary.evaluate(np.arange(len(boundary.twin))[:, None], t)[0]
    steps = np.diff(points[..., 0] + 1j * points[..., 1], axis=1)
    return 1 / (abs(np.angle(steps[:, 1:] / steps[:, :-1])) / abs(steps[:, 1:])).max()


def _loaded(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "part.toml")).write_text(text)
        return cgfem.load(path)
