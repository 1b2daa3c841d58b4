"""Reading a drawing takes time in proportion to its curves: 20,000 against 2,000.

python benchmarks/reading.py
"""

import math
import random
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise, product
from pathlib import Path

from manual import span, write_figure, write_table

from cgfem import InputError
from cgfem.io.drawing import read_drawing

SMALL, LARGE = 2_000, 20_000
Line = tuple[complex, complex]


def loop(*corners: complex) -> list[Line]:
    return list(pairwise([*corners, corners[0]]))


def grid(count: int) -> tuple[list[Line], list[complex]]:
    """The sides of a plate, and places for this many holes."""
    across = math.ceil(math.sqrt(count))
    side = 3 * across + 3
    places = [complex(3 + 3 * (k % across), 3 + 3 * (k // across)) for k in range(count)]
    return loop(0, side, side + side * 1j, side * 1j), places


def square_holes(count: int) -> tuple[list[Line], list[complex]]:
    sides, places = grid(count // 4 - 1)
    return sides + [side for z in places for side in loop(z, z + 1, z + 1 + 1j, z + 1j)], []


def gaps_everywhere(count: int) -> tuple[list[Line], list[complex]]:
    return [(start + 0.003 + 0.002j, end) for start, end in square_holes(count)[0]], []


def round_holes(count: int) -> tuple[list[Line], list[complex]]:
    return grid(count - 4)


def one_faceted_disc(count: int) -> tuple[list[Line], list[complex]]:
    return loop(*(100 * 1j ** (4 * k / count) for k in range(count))), []


def cluttered_sheet(count: int) -> tuple[list[Line], list[complex]]:
    """Holes with centre marks in a frame, with a fold across: refused, with advice to be tried."""
    sides, places = grid(count // 3 - 3)
    marks = [(z - step, z + step) for z in places for step in (1.3, 1.3j)]
    size = sides[0][1]
    frame = loop(*(size * (1.4 * z - 0.2 - 0.2j) for z in (0, 1, 1 + 1j, 1j)))
    return [*sides, *frame, (1.5, 1.5 + size * 1j), *marks], places


def overlapping_circles(count: int) -> tuple[list[Line], list[complex]]:
    """Each pair of holes overlaps, and the advice is tried."""
    sides, places = grid(count // 2 - 2)
    return sides, [z + shift for z in places for shift in (0, 0.4 + 0.3j)]


def dxf(lines: list[Line], circles: list[complex]) -> str:
    tags = [f"0 LINE 10 {a.real} 20 {a.imag} 11 {b.real} 21 {b.imag}" for a, b in lines]
    tags += [f"0 CIRCLE 10 {z.real} 20 {z.imag} 40 1" for z in circles]
    return "\n".join(f"0 SECTION 2 ENTITIES {' '.join(tags)} 0 ENDSEC 0 EOF".split())


def svg(lines: list[Line], circles: list[complex]) -> str:
    shapes = [f'<path d="M{a.real} {a.imag}L{b.real} {b.imag}"/>' for a, b in lines]
    shapes += [f'<circle cx="{z.real}" cy="{z.imag}" r="1"/>' for z in circles]
    return f"<svg>{''.join(shapes)}</svg>"


def seconds(shape: Callable, writer: Callable, count: int) -> float:
    """The better of two readings, in processor time, with the lines in shuffled order."""
    lines, circles = shape(count)
    random.Random(1).shuffle(lines)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"part.{writer.__name__}"
        path.write_text(writer(lines, circles))
        times = []
        for _ in range(2):
            start = time.process_time()
            try:
                read_drawing(path)
            except InputError as refusal:
                assert "Try:" in str(refusal), refusal
            times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    print(f"{'drawing':<28}{SMALL:>9,}{LARGE:>9,}{'ratio':>7}")
    groups = {
        "Lines": (square_holes, gaps_everywhere, one_faceted_disc),
        "Circles": (round_holes,),
        "A sheet full of crossings, with its advice tried": (cluttered_sheet, overlapping_circles),
    }
    rows, ratios = [], []
    for group, shapes in groups.items():
        times = []
        for shape, writer in product(shapes, (dxf, svg)):
            small, large = (seconds(shape, writer, count) for count in (SMALL, LARGE))
            name = f"{shape.__name__.replace('_', ' ')}, {writer.__name__}"
            print(f"{name:<28}{small:>8.2f}s{large:>8.2f}s{large / small:>7.1f}")
            times.append(large)
            ratios.append(large / small)
        rows.append([group, span(times, ".0f")])
    write_table("reading", ["Drawing", f"Seconds for {LARGE:,} curves"], rows)
    write_figure("reading-tenfold", span(ratios, ".0f"))


if __name__ == "__main__":
    main()
