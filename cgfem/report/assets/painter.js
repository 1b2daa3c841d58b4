// Paints the part on a canvas. Lengths are in units of the cell tree's root, from its corner.

const INK = "#1c2733";
const LABEL_FONT = `12px ${getComputedStyle(document.body).fontFamily}`;

class Painter {
  // The `raster` of an earlier painter saves making another.
  constructor(canvas, data, raster) {
    Object.assign(this, { canvas, data, raster, context: canvas.getContext("2d") });
    if (raster) raster.corners = data.triangles;
    this.tree = new CellTree(data.cells.kind);
    this.x = new Float64Array(data.points.x.length);
    this.y = new Float64Array(data.points.x.length);
  }

  // `view` has the centre `x`, `y`, the `zoom` in CSS pixels per length, the `magnification`,
  // and the canvas's `width` and `height` in CSS pixels.
  paint(view, look) {
    this.view = view;
    this.fitCanvas();
    const { points, triangles } = this.data;
    const { width, height } = this.canvas;
    if (this.raster?.width !== width || this.raster?.height !== height) {
      this.raster = new Raster(width, height, triangles);
    }
    for (let i = 0; i < this.x.length; i++) {
      const [x, y] = this.project(points.x[i], points.y[i], points.ux[i], points.uy[i]);
      this.x[i] = x * this.density;
      this.y[i] = y * this.density;
    }
    this.raster.clear();
    this.raster.cover(this.x, this.y);
    // A round part's axis, in CSS pixels. Its mirrored half shows the values of the drawn one.
    const { mirrored, origin, size } = this.data;
    this.axis = mirrored ? this.project(-origin[0] / size, 0, 0, 0)[0] : null;
    if (mirrored) this.raster.cover(this.x.map((x) => 2 * this.axis * this.density - x), this.y);
    const image = (this.raster.image ??= this.context.createImageData(width, height));
    image.data.fill(0);
    this.shade(image.data, look);
    if (look.mesh) this.darkenCellSides(image.data);
    this.context.putImageData(image, 0, 0);
    this.context.setTransform(this.density, 0, 0, this.density, 0, 0);
    if (view.magnification) this.strokeOutline(0, "#7d8894", [4, 3]);
    if (!this.data.isShape) this.strokeOutline(1, INK, []);
    if (mirrored) this.drawAxis();
    if (look.labels) this.drawMarks();
  }

  fitCanvas() {
    // Two pixels to the CSS pixel are sharp on paper too. One keeps dragging quick.
    this.density = this.view.moving ? 1 : 2;
    ({ width: this.width, height: this.height } = this.view);
    for (const side of ["width", "height"]) {
      const pixels = this[side] * this.density;
      if (this.canvas[side] !== pixels) this.canvas[side] = pixels;
    }
  }

  // Where a point of the part is drawn, in CSS pixels.
  project(x, y, ux, uy) {
    const { view } = this;
    const reach = view.magnification / this.data.size;
    return [
      this.width / 2 + view.zoom * (x + reach * ux - view.x),
      this.height / 2 - view.zoom * (y + reach * uy - view.y),
    ];
  }

  nodeAt(pixel) {
    const { x, y } = this.data.points;
    return this.tree.nodeAt(this.raster.at(x, pixel), this.raster.at(y, pixel));
  }

  // `values` are given at the points. Without them, the value is the error of the pixel's cell.
  valueAt(values, pixel) {
    if (values) return this.raster.at(values, pixel);
    return this.data.cells.error[this.tree.leaf[this.nodeAt(pixel)]] ?? NaN;
  }

  shade(bytes, { values, scale, colours }) {
    const { triangle } = this.raster;
    const last = colours.length / 3 - 1;
    const words = new Uint32Array(bytes.buffer);
    const palette = new Uint32Array(
      Uint8Array.from({ length: 4 * (last + 1) }, (_, i) => (i % 4 < 3 ? colours[i - (i >> 2)] : 255)).buffer);
    for (let pixel = 0; pixel < triangle.length; pixel++) {
      if (triangle[pixel] < 0) continue;
      const share = scale.share(this.valueAt(values, pixel));
      if (share >= 0) words[pixel] = palette[(last * share + 0.5) | 0];
    }
  }

  // A side runs wherever neighbouring pixels lie in different cells, so the mesh deforms too.
  darkenCellSides(bytes) {
    const { triangle, width } = this.raster;
    const nodes = triangle.map((t, pixel) => (t < 0 ? -1 : this.nodeAt(pixel)));
    for (let pixel = width; pixel < nodes.length; pixel++) {
      const node = nodes[pixel], left = nodes[pixel - 1], above = nodes[pixel - width];
      if (node < 0 || ((left < 0 || left === node) && (above < 0 || above === node))) continue;
      // The sides of tiny cells fade, or they would black out the field.
      const strength = Math.min(0.2 + (this.tree.size[node] * this.view.zoom) / 25, 0.65);
      for (let i = 4 * pixel; i < 4 * pixel + 3; i++) bytes[i] *= 1 - strength;
    }
  }

  strokeOutline(moved, colour, dashes) {
    const { context } = this;
    const { x, y, ux, uy, loops } = this.data.trace;
    const inSight = ([px, py]) => Math.abs(px) + Math.abs(py) < 1e5;
    context.beginPath();
    for (const { start, end } of loops) {
      let pen = null;
      for (let step = start; step <= end; step++) {
        const i = step < end ? step : start;
        const place = this.project(x[i], y[i], moved * ux[i], moved * uy[i]);
        // Dashing a line far outside the canvas takes for ever.
        if (pen && (moved || (inSight(pen) && inSight(place)))) context.lineTo(...place);
        else context.moveTo(...place);
        pen = place;
      }
    }
    Object.assign(context, { strokeStyle: colour, lineWidth: 0.9, lineJoin: "round" });
    context.setLineDash(dashes);
    context.stroke();
    context.setLineDash([]);
  }

  // Pales the mirrored half and outlines it, and draws the axis as a chain line.
  drawAxis() {
    const { context, axis, height } = this;
    context.save();
    Object.assign(context, { globalCompositeOperation: "source-atop", fillStyle: "#ffffff80" });
    context.fillRect(0, 0, Math.max(axis, 0), height);
    context.globalCompositeOperation = "source-over";
    context.transform(-1, 0, 0, 1, 2 * axis, 0);
    this.strokeOutline(1, "#7d8894", []);
    for (const [strokeStyle, lineWidth, dashes] of [["white", 1.4, []], [INK, 0.9, [18, 4, 3, 4]]]) {
      Object.assign(context, { strokeStyle, lineWidth });
      context.setLineDash(dashes);
      context.stroke(new Path2D(`M ${axis} 0 V ${height}`));
    }
    context.restore();
  }

  // Marks come in order of importance, and one whose label would cover another's is left out.
  // Labels lie beside the material where they can.
  drawMarks() {
    const { context } = this;
    const taken = (this.taken = []);
    context.font = LABEL_FONT;
    for (const { label, place } of this.data.marks) {
      const [x, y] = this.project(...place);
      if (x < 0 || y < 0 || x > this.width || y > this.height) continue;
      const width = context.measureText(label).width + 10;
      const lefts = [x + 9, x - 9 - width].filter((left) => left > 0 && left + width < this.width);
      const free = [y - 27, y + 9]
        .filter((top) => top > 0 && top + 18 < this.height)
        .flatMap((top) => lefts.map((left) => [left, top]))
        .filter(([left, top]) =>
          taken.every(([l, t, w]) => left > l + w || l > left + width || Math.abs(top - t) > 19));
      const spot = free.find(([left, top]) => this.pixelAt(left + width / 2, top + 9) < 0) ?? free[0];
      if (!spot) continue;
      taken.push([...spot, width], [x - 4, y - 9, 8]);
      Object.assign(context, { fillStyle: "#ffffffe8", strokeStyle: INK, lineWidth: 1 });
      context.beginPath();
      context.arc(x, y, 3, 0, 2 * Math.PI);
      context.rect(...spot, width, 18);
      context.fill();
      context.stroke();
      context.fillStyle = INK;
      context.fillText(label, spot[0] + 5, spot[1] + 13);
    }
  }

  // The covered pixel at a place in CSS pixels, or -1.
  pixelAt(x, y) {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return -1;
    const pixel = Math.floor(y * this.density) * this.raster.width + Math.floor(x * this.density);
    return this.raster.triangle[pixel] >= 0 ? pixel : -1;
  }
}
