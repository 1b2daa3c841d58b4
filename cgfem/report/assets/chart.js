// The chart of stress along one loop of the boundary.

const CHART = { height: 270, left: 56, top: 24, bottom: 228 };

function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

class BoundaryChart {
  // `pointOut` is told which point of the trace the pointer is on, or null.
  constructor(root, data, pointOut) {
    Object.assign(this, { root, data, pointOut, trace: data.trace });
    [this.choice, this.svg, this.reading] = ["select", "svg", "output"].map((tag) =>
      root.querySelector(tag));
    this.choice.append(...this.trace.loops.map(({ label }, i) => new Option(label, i)));
    this.choice.addEventListener("change", () => this.draw());
    this.svg.addEventListener("pointermove", (event) => this.read(this.nearest(event)));
    this.svg.addEventListener("pointerleave", () => this.read(null));
    this.draw();
    new ResizeObserver(() => this.width === root.clientWidth || this.draw()).observe(root);
    matchMedia("print").addEventListener("change", () => this.draw());
  }

  draw() {
    this.width = this.root.clientWidth;
    if (this.width < 2 * CHART.left) return; // not laid out yet
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${CHART.height}`);
    const { left, top, bottom } = CHART;
    const right = this.width - 12;
    const { distance } = this.trace;
    this.loop = this.trace.loops[this.choice.value];
    const { start, end, low, high } = this.loop;
    const length = distance[end - 1];
    const margin = 0.06 * (high - low);
    const [floor, ceiling] = [low < 0 ? low - margin : 0, high + margin];
    this.toX = (along) => left + ((right - left) * along) / length;
    const toY = (value) => bottom - ((bottom - top) * (value - floor)) / (ceiling - floor);
    const line = (name) => {
      const points = Array.from(this.trace[name].subarray(start, end), (value, i) =>
        `${this.toX(distance[start + i]).toFixed(1)},${toY(value).toFixed(1)}`);
      return shape("polyline", { class: name, points: points.join(" ") });
    };
    // An inner svg cuts the lines off where a singular peak runs out of the chart.
    const box = { x: left, y: top, width: right - left, height: bottom - top + 1 };
    const plot = shape("svg", { ...box, viewBox: Object.values(box).join(" ") });
    plot.append(line("tangential"), line("von_mises"));
    this.cursor = shape("line", { class: "cursor", y1: top, y2: bottom, visibility: "hidden" });
    const from = formatPoint(this.place(start), this.data.size / 1e4);
    this.svg.replaceChildren(
      ...this.edgeBands(),
      ...roundTicks(floor, ceiling, 5).flatMap((value) => [
        shape("line", { class: value ? "grid" : "axis", x1: left, x2: right, y1: toY(value), y2: toY(value) }),
        shape("text", { class: "end", x: left - 8, y: toY(value) + 4 }, formatNumber(value)),
      ]),
      ...roundTicks(0, length, this.width / 110).map((along) =>
        shape("text", { x: this.toX(along), y: bottom + 17 }, formatNumber(along))),
      shape("text", { x: this.width / 2, y: bottom + 37 },
        `Distance from ${from}, with the material on the left`),
      plot,
      this.cursor,
    );
  }

  // A band for each edge, named where the name fits.
  edgeBands() {
    const { distance, curve, names } = this.trace;
    const { start, end } = this.loop;
    const bands = [];
    for (let i = start + 1, first = start, shaded = true; i <= end; i++) {
      if (i < end && curve[i] === curve[first]) continue;
      const x = this.toX(distance[first]);
      const width = this.toX(distance[Math.min(i, end - 1)]) - x;
      const name = names[curve[first]];
      if (shaded && width > 2) {
        bands.push(shape("rect", { x, width, y: CHART.top, height: CHART.bottom - CHART.top }));
      }
      if (width > 6 * name.length) bands.push(shape("text", { x: x + width / 2, y: 16 }, name));
      [first, shaded] = [i, !shaded];
    }
    return bands;
  }

  place(i) {
    const { origin, size } = this.data;
    return [origin[0] + size * this.trace.x[i], origin[1] + size * this.trace.y[i]];
  }

  nearest(event) {
    const box = this.svg.getBoundingClientRect();
    const x = ((event.clientX - box.left) * this.width) / box.width;
    const gap = (i) => Math.abs(this.toX(this.trace.distance[i]) - x);
    let best = this.loop.start;
    for (let i = best; i < this.loop.end; i++) if (gap(i) < gap(best)) best = i;
    return best;
  }

  read(i) {
    this.pointOut(i);
    this.cursor.setAttribute("visibility", i === null ? "hidden" : "visible");
    this.reading.textContent = "";
    if (i === null) return;
    const { distance, von_mises, tangential, curve, names } = this.trace;
    for (const end of ["x1", "x2"]) this.cursor.setAttribute(end, this.toX(distance[i]));
    this.reading.textContent =
      `${names[curve[i]]} at ${formatPoint(this.place(i), this.data.size / 1e4)}: ` +
      `von Mises ${formatNumber(von_mises[i])}, along the edge ${formatNumber(tangential[i])}`;
  }
}
