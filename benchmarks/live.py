"""From a slider's move to its picture, against the analysis alone: `python benchmarks/live.py`.

It needs Playwright and Chromium. The browser's own clock times each move, from the slider's event
to the frame that shows the mesh that meets the tolerance. After each, the same design is solved
here with a Store that has seen the same designs. The last two columns are in processor time, which
a busy machine disturbs less: the analysis, and all that the server, its solver and the browser do.
"""

import sys
import tempfile
from pathlib import Path
from time import perf_counter, process_time

import numpy as np
import psutil

import cgfem

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser import browser, new_page  # noqa: E402
from live_page import serving, settled  # noqa: E402

STEPS = np.arange(1, 31)
DRAGS = {
    "fillet": 8 + 0.1 * STEPS,
    "width": 30 + 0.2 * STEPS,
    "bolt": 3 + 0.1 * STEPS,
}
MOVE = """(slider, value) => new Promise((done) => {
  const started = performance.now();
  const listen = ({ detail }) => {
    if (!detail.converged) return;
    removeEventListener("drawn", listen);
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - started)));
  };
  addEventListener("drawn", listen);
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
})"""


def processor_time():
    """Of every process that this one has started, but for Playwright's driver."""
    processes = [
        each for each in psutil.Process().children(True) if "run-driver" not in each.cmdline()
    ]
    return sum(sum(each.cpu_times()[:2]) for each in processes)


def drag(page, store, name, values):
    """For each move, in ms: the analysis and the picture, by the clock and by the processor."""
    model, rows = cgfem.load("bracket"), []
    slider = page.get_by_label(f"{name} slider").element_handle()
    for value in values.round(1).tolist():
        before = processor_time()
        drawn = slider.evaluate(MOVE, value)
        design, clock, processor = (
            model.with_parameters(**{name: value}),
            perf_counter(),
            process_time(),
        )
        cgfem.solve(design, store=store)
        clock, processor = perf_counter() - clock, process_time() - processor
        rows.append([1e3 * clock, drawn, 1e3 * processor, 1e3 * (processor_time() - before)])
    slider.dispatch_event("change")
    page.get_by_role("button", name="Undo").click()
    settled(page)
    return np.array(rows)


def main():
    cgfem.solve(cgfem.load("bracket"))
    print("| Slider | Analysis | Drawn | Moves within 2 × + 100 | Analysis, CPU | All, CPU |")
    print("| --- | --- | --- | --- | --- | --- |")
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("bracket", folder) as address,
        browser() as chromium,
        new_page(chromium, 1440, 860) as page,
    ):
        page.goto(address)
        settled(page)
        store = cgfem.Store()
        for name, values in DRAGS.items():
            times = drag(page, store, name, values)
            cells = [f"{each:.0f}" for each in np.median(times, axis=0)]
            within = np.count_nonzero(times[:, 1] <= 2 * times[:, 0] + 100)
            cells.insert(2, f"{within} of {len(times)}")
            print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
