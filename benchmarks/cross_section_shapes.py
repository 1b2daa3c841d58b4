"""Cross-sections for the benchmarks: four named ones, and a generator."""

import numpy as np

import cgfem

# Each loop's corners, and their radii.
NAMED = {
    "channel": [
        (
            [[0, 0], [75, 0], [75, 12], [6, 12], [6, 188], [75, 188], [75, 200], [0, 200]],
            [0, 0, 0, 12, 12, 0, 0, 0],
        )
    ],
    "angle": [([[0, 0], [90, 0], [90, 10], [10, 10], [10, 150], [0, 150]], [0, 0, 5, 10, 5, 0])],
    "hollow section": [
        ([[0, 0], [100, 0], [100, 200], [0, 200]], [12] * 4),
        ([[6, 6], [94, 6], [94, 194], [6, 194]], [6] * 4),
    ],
    "keyed bar": [
        (
            [[0, 0], [60, 0], [60, 40], [36, 40], [36, 32], [24, 32], [24, 40], [0, 40]],
            [8, 8, 8, 0, 1, 1, 0, 8],
        ),
        ([[8, 8], [22, 8], [15, 24]], [2] * 3),
    ],
}  # fmt: skip


def curves_of(loops):
    return [cgfem.polygon(points, fillet=radii) for points, radii in loops]


class _Draw:
    """Random proportions, and one random turn, scale and shift for the whole section."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        turn = self.random.uniform(0, 2 * np.pi) * self.random.integers(2)
        self.scale = self.between(1e-2, 1e3)
        self.matrix = self.scale * np.array(
            [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
        )
        self.shift = self.scale * self.random.uniform(-20, 20, 2)
        self.rounded = self.random.random() < 0.6

    def between(self, low, high):
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def at(self, points):
        return np.asarray(points, float) @ self.matrix + self.shift

    def polygon(self, points, radii=0.0, **more):
        radii = np.broadcast_to(radii, len(points)) * self.scale * self.rounded
        return cgfem.polygon(self.at(points), fillet=radii.tolist(), **more)

    def circle(self, centre, radius, **more):
        return cgfem.circle(self.at(centre), self.scale * radius, **more)


def _box(x0, y0, x1, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def _girder(draw):
    top, bottom = draw.between(0.15, 0.5), draw.between(0.15, 0.5)
    web, flange, root = (
        draw.between(0.003, 0.04),
        draw.between(0.01, 0.1),
        draw.between(0.005, 0.08),
    )
    half = [
        [bottom, 0],
        [bottom, flange],
        [web, flange],
        [web, 1 - flange],
        [top, 1 - flange],
        [top, 1],
    ]
    points = half + [[-x, y] for x, y in half[::-1]]
    return [draw.polygon(points, [0, 0, root, root, 0, 0] * 2)], []


def _folded(draw):
    """A strip of sheet with bends, as a cold-formed section is."""
    count, wall = draw.random.integers(2, 6), draw.between(0.004, 0.08)
    heading = np.where(np.arange(count) % 2, 1, -1) * draw.random.uniform(0.3, 1.2, count)
    middle = np.append(0, np.cumsum(draw.random.uniform(0.5, 1.5, count) * np.exp(1j * heading)))
    turn = np.diff(heading, prepend=heading[0], append=heading[-1])
    across = (
        0.5j * wall * np.exp(1j * (np.append(heading[0], heading) + turn / 2)) / np.cos(turn / 2)
    )
    outline, bend = (
        np.append(middle - across, (middle + across)[::-1]),
        draw.between(0.7, 1.5) * wall,
    )
    sides = [(turn != 0) * (bend + side * np.sign(turn) * wall / 2) for side in (1, -1)]
    points = np.column_stack([outline.real, outline.imag])
    return [draw.polygon(points, np.append(sides[0], sides[1][::-1]))], []


def _cells(draw):
    wall, height = draw.between(0.006, 0.1), draw.between(0.5, 2)
    ends = np.append(0, np.cumsum(draw.random.uniform(0.4, 1.2, draw.random.integers(1, 5))))
    holes = [
        draw.polygon(_box(a + wall * draw.between(0.5, 1), wall, b - wall / 2, height - wall), wall)
        for a, b in zip(ends, ends[1:], strict=False)
    ]
    return [draw.polygon(_box(0, 0, ends[-1] + wall / 2, height), 1.5 * wall), *holes], []


def _star(draw):
    count = draw.random.integers(5, 14)
    turn = (np.arange(count) + draw.random.uniform(-0.25, 0.25, count)) * 2 * np.pi / count
    return draw.random.uniform(0.55, 1.2, (count, 1)) * np.column_stack(
        [np.cos(turn), np.sin(turn)]
    )


def _machined(draw):
    return [draw.polygon(_star(draw), 0.02), draw.circle([0.1, 0], draw.between(0.003, 0.2))], []


def _cast(draw):
    return [cgfem.spline(draw.at(_star(draw)), closed=True)], []


def _tube(draw):
    """Its bore is off centre, so its wall has a neck."""
    bore = 1 - draw.between(0.02, 0.6)
    offset = (1 - bore) * (1 - draw.between(0.02, 0.9))
    return [draw.circle([0, 0], 1), draw.circle([offset, 0], bore)], []


def _slit(draw):
    wall, height, at = draw.between(0.01, 0.2), draw.between(1, 2), draw.random.uniform(0.35, 0.65)
    slit = cgfem.crack(draw.at([[at, 0], [at, wall * draw.random.choice([0.4, 1])]]))
    inner = draw.polygon(_box(wall, wall, 1 - wall, height - wall), wall / 2)
    return [draw.polygon(_box(0, 0, 1, height), wall), inner, slit], []


def _composite(draw):
    core = draw.polygon(
        _box(0.2, 0.1, draw.between(0.3, 0.9), draw.between(0.2, 0.6)), 0.04, interface=True
    )
    layer = cgfem.line(draw.at([[0, 0.7], [1, draw.between(0.7, 0.95)]]), interface=True)
    regions = [
        cgfem.Region(at=draw.at(at), young=draw.between(0.02, 50), strength=draw.between(0.3, 3))
        for at in ([0.25, 0.15], [0.5, 0.99])
    ]
    return [draw.polygon(_box(0, 0, 1, 1)), core, layer], regions


_KINDS = _girder, _folded, _cells, _machined, _cast, _tube, _slit, _composite


def generated(seed):
    """The kind's name, and a model with no forces."""
    draw, kind = _Draw(seed), _KINDS[seed % len(_KINDS)]
    curves, regions = kind(draw)
    material = cgfem.Material(1, draw.random.choice([0, 0.3, 0.45]), "stress", strength=1)
    return kind.__name__[1:], cgfem.Model(curves, material, regions=regions, beam={})
