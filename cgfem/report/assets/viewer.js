// The interactive picture: its controls, its colour bar and the value under the pointer.
// The report shows one result in it, and the live page one after another.

const EDGE_REACH = 8; // pixels
const PERIOD = 1600; // milliseconds, of an animated shape

class Viewer {
  // `root` holds the markup of viewer.html. It is sent "painted" after each picture.
  constructor(root) {
    this.root = root;
    this.parts = Object.fromEntries([...root.querySelectorAll("[id]")].map((e) => [e.id, e]));
    this.camera = this.makeCamera(() => this.paintSoon());
    this.alsoFramed = null; // a box to keep in sight beside the result
    this.parts.animate.checked = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.listen();
    new ResizeObserver(() => this.resize()).observe(this.parts.canvas);
    matchMedia("print").addEventListener("change", () => this.resize());
  }

  makeCamera(moved) {
    return new Camera(this.parts.canvas, moved);
  }

  makePainter(data) {
    return new Painter(this.parts.canvas, data, this.painter?.raster);
  }

  // The same data, with a shape such as a mode for its displacement. Its outline stays at rest.
  withShape(name) {
    const { data } = this;
    const still = new Float32Array(data.trace.x.length);
    const points = { ...data.points, ux: data.points[`${name} x`], uy: data.points[`${name} y`] };
    return { ...data, points, trace: { ...data.trace, ux: still, uy: still }, marks: [], isShape: true };
  }

  // Shows what viewer_data.py made, or nothing. While `moving`, coarsely and in the same frame.
  show(data, moving = false) {
    const { field, magnification } = this.parts;
    this.data = data;
    this.root.classList.toggle("empty", !data);
    this.painter = data && this.makePainter(data);
    if (data) {
      const names = Object.keys(data.fields);
      const options = names.map((name) => new Option(data.fields[name].label, name));
      const listed = (each) => String([...each].map(({ value, text }) => [value, text]));
      if (listed(options) !== listed(field.options)) {
        // A shape is missing until its own analysis has run, and is then shown again.
        const chosen = names.includes(this.chosen) ? this.chosen : field.value;
        field.replaceChildren(...options);
        if (names.includes(chosen)) field.value = chosen;
      }
      magnification.placeholder = data.magnification;
      this.chooseField();
    }
    if (!moving) this.frame();
    this.paint(moving);
  }

  listen() {
    const { camera, parts } = this;
    const on = (id, event, act) =>
      parts[id].addEventListener(event, () => (act(), this.paint()));
    on("field", "change", () => {
      const hadShape = this.shape;
      [this.chosen, parts.low.value, parts.high.value] = [parts.field.value, "", ""];
      this.chooseField();
      if (hadShape || this.shape) this.frame();
    });
    for (const id of ["low", "high"]) on(id, "change", () => this.chooseRange());
    for (const id of ["mesh", "labels", "animate"]) on(id, "change", () => {});
    for (const id of ["deformed", "magnification"]) on(id, "change", () => this.frame());
    on("zoom-in", "click", () => camera.zoomBy(2));
    on("zoom-out", "click", () => camera.zoomBy(0.5));
    on("fit", "click", () => this.fit());
    on("canvas", "dblclick", () => this.fit());
    on("to-peak", "click", () => this.data.marks.length && this.goTo(this.data.marks[0].place));
    for (const kind of ["pointerdown", "pointermove"]) {
      parts.canvas.addEventListener(kind, (event) => {
        if (this.data && !camera.isDragged) this.readAt(event.offsetX, event.offsetY);
      });
    }
    parts.canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") parts.readout.hidden = true;
    });
  }

  // Of the displacement under the loads.
  get magnification() {
    const { deformed, magnification } = this.parts;
    if (!this.data || this.shape || !deformed.checked) return 0;
    return magnification.value === "" ? this.data.magnification : magnification.valueAsNumber;
  }

  chooseField() {
    const name = this.parts.field.value;
    this.field = this.data.fields[name];
    this.shape = this.field.amplitude ? this.withShape(name) : null;
    this.painter.data = this.shape ?? this.data;
    [this.parts.playing.hidden, this.parts.deforming.hidden] = [!this.shape, Boolean(this.shape)];
    this.parts.mesh.disabled = Boolean(this.shape); // it has a mesh of its own
    const values = fieldValues(this.shape ? "displacement" : name, this.painter.data.points);
    const isZero = this.field.least === 0 && this.field.most === 0; // but for round-off
    this.values = isZero ? values?.map(() => 0) : values;
    this.parts.low.placeholder = formatNumber(this.field.low);
    this.parts.high.placeholder = formatNumber(this.field.high);
    this.parts.unit.textContent = this.field.unit;
    this.chooseRange();
  }

  // The typed range where it makes sense, else the field's own.
  chooseRange() {
    const { field, parts } = this;
    const logarithmic = field.kind === "logarithmic";
    let [low, high] = ["low", "high"].map((id) =>
      parts[id].value === "" ? field[id] : parts[id].valueAsNumber);
    if (!(low < high) || (logarithmic && low <= 0)) {
      ({ low, high } = field);
      parts.low.value = parts.high.value = "";
    }
    this.scale = colourScale(low, high, logarithmic);
    this.colours = this.data.colours[field.kind];
    const stops = Array.from({ length: 52 }, (_, i) => `rgb(${this.colours.slice(15 * i, 15 * i + 3)})`);
    parts.bar.style.background = `linear-gradient(to top, ${stops})`;
    const round = logarithmic ? logarithmicTicks(low, high) : roundTicks(low, high, 7);
    const inner = round.filter((value) => Math.abs(this.scale.share(value) - 0.5) < 0.45);
    const tick = (value, sign = "") => {
      const label = make("span", sign + formatNumber(value));
      label.style.bottom = `${100 * this.scale.share(value)}%`;
      return label;
    };
    parts.bar.replaceChildren(
      tick(high, field.most > high ? "≥ " : ""),
      ...inner.reverse().map((value) => tick(value)),
      tick(low, field.least < low ? "≤ " : ""),
    );
  }

  // Where a point of the data is shown, in the part's coordinates.
  placeOf(x, y, ux, uy) {
    const { data: { origin, size }, magnification } = this;
    return [origin[0] + size * x + magnification * ux, origin[1] + size * y + magnification * uy];
  }

  // The box that holds the whole part, at rest and deformed.
  extent() {
    const box = [...(this.alsoFramed ?? [Infinity, Infinity, -Infinity, -Infinity])];
    if (!this.data) return box;
    const { data: { origin, size, trace }, magnification } = this;
    [[trace.x, trace.ux], [trace.y, trace.uy]].forEach(([at, moved], axis) =>
      at.forEach((share, i) => {
        const value = origin[axis] + size * share;
        box[axis] = Math.min(box[axis], value, value + magnification * moved[i]);
        box[axis + 2] = Math.max(box[axis + 2], value, value + magnification * moved[i]);
      }));
    ["x", "y"].forEach((name, axis) =>
      this.shape?.points[name].forEach((share, i) => {
        const swing = this.field.amplitude * Math.abs(this.shape.points[`u${name}`][i]);
        box[axis] = Math.min(box[axis], origin[axis] + size * share - swing);
        box[axis + 2] = Math.max(box[axis + 2], origin[axis] + size * share + swing);
      }));
    if (this.data.mirrored) box[0] = Math.min(box[0], -box[2]);
    return box;
  }

  frame() {
    if (this.data || this.alsoFramed) this.camera.frame(this.extent());
  }

  fit() {
    this.camera.isWhole = true;
    this.frame();
  }

  resize() {
    const { camera, parts: { canvas } } = this;
    if (!canvas.clientWidth || !camera.measure()) return;
    const closeness = camera.zoom / camera.wholeZoom;
    this.frame();
    camera.zoom = closeness * camera.wholeZoom;
    this.paint();
  }

  goTo(place) {
    this.camera.closeUp(this.placeOf(...place));
  }

  // Coarsely with the next frame, and finely once the hand rests.
  paintSoon() {
    cancelAnimationFrame(this.nextFrame);
    clearTimeout(this.rest);
    this.nextFrame = requestAnimationFrame(() => {
      this.paint(true);
      this.rest = setTimeout(() => this.paint(), 200);
    });
  }

  paint(moving = false) {
    const { parts } = this;
    parts.readout.hidden = true;
    if (this.data) this.paintResult(moving);
    else this.paintEmpty();
    this.root.dispatchEvent(new Event("painted"));
    cancelAnimationFrame(this.nextSwing);
    if (this.data && this.shape && parts.animate.checked) this.swing();
  }

  // Paints a shape frame after frame, while it is in sight.
  swing() {
    this.nextSwing = requestAnimationFrame((time) => {
      const { top, bottom } = this.parts.canvas.getBoundingClientRect();
      if (bottom > 0 && top < innerHeight) this.paintResult(true, Math.sin((2 * Math.PI * time) / PERIOD));
      this.swing();
    });
  }

  paintEmpty() {
    this.parts.canvas.width = 0;
  }

  paintResult(moving, phase = 1) {
    const { parts, field, values, scale, colours, camera } = this;
    const magnification = this.shape ? phase * field.amplitude : this.magnification;
    const [{ origin, size }, { width, height }] = [this.data, camera];
    const [x, y] = [camera.x, camera.y].map((value, axis) => (value - origin[axis]) / size);
    const [mesh, labels] = [parts.mesh.checked && !this.shape, parts.labels.checked];
    const view = { x, y, zoom: camera.zoom * size, magnification, moving, width, height };
    this.painter.paint(view, { values, scale, colours, mesh, labels });
    this.writeCaption();
  }

  writeCaption(more = "") {
    const { parts, field, magnification } = this;
    const range = `from ${formatNumber(field.least)} to ${formatNumber(field.most)}`;
    const moved = magnification ? ` Displacements × ${formatNumber(magnification)}.` : "";
    const caption = this.shape ? `${field.label}. The colours show how far it moves, at no particular scale.` : `${field.label}, ${range}.${moved}${more}`;
    if (parts.caption.textContent !== caption) parts.caption.textContent = caption;
  }

  readAt(x, y) {
    const { painter, parts, data } = this;
    const pixel = painter.pixelAt(x, y);
    const value = pixel < 0 ? NaN : painter.valueAt(this.values, pixel);
    parts.readout.hidden = Number.isNaN(value);
    if (parts.readout.hidden) return;
    const place = [data.points.x, data.points.y].map(
      (at, axis) => data.origin[axis] + data.size * painter.raster.at(at, pixel));
    const where = formatPoint(place, 1 / this.camera.zoom);
    const edge = this.edgeAt(x, y);
    this.showReading(x, y, value, where + (edge ? ` on ${edge}` : ""));
  }

  showReading(x, y, value, where) {
    const { parts } = this;
    parts.readout.replaceChildren(make("b", formatNumber(value)), ` at ${where}`);
    const left = Math.min(x + 14, this.camera.width - parts.readout.offsetWidth);
    Object.assign(parts.readout.style, { left: `${left}px`, top: `${y > 40 ? y - 34 : y + 20}px` });
  }

  // The name of the edge that runs within a few pixels of a place on the canvas.
  edgeAt(left, top) {
    const { x, y, ux, uy, curve, names } = this.painter.data.trace;
    let [name, least, last] = [null, EDGE_REACH, null];
    for (let i = 0; i < x.length; i++) {
      const [px, py] = this.painter.project(x[i], y[i], ux[i], uy[i]);
      if (curve[i] === curve[i - 1] && this.data.trace.distance[i] > 0) {
        const [dx, dy] = [last[0] - px, last[1] - py];
        const t = Math.min(Math.max(((left - px) * dx + (top - py) * dy) / (dx * dx + dy * dy || 1), 0), 1);
        const distance = Math.hypot(px + t * dx - left, py + t * dy - top);
        if (distance < least) [name, least] = [names[curve[i]], distance];
      }
      last = [px, py];
    }
    return name;
  }

  // Rings a point of the boundary's trace, or none.
  pointOut(i) {
    const { ring } = this.parts;
    ring.hidden = i === null;
    if (ring.hidden) return;
    const { x, y, ux, uy } = this.painter.data.trace;
    const [left, top] = this.painter.project(x[i], y[i], ux[i], uy[i]);
    Object.assign(ring.style, { left: `${left}px`, top: `${top}px` });
  }
}
