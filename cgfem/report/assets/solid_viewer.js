// The viewer of a solid: it turns, and it can be cut open.

const OFF_FACES = 2e-5; // of the size: a cut keeps this far from the round places where faces lie
const SYMBOLS_ZOOM = 3; // any closer, they would hide the stress

class SolidViewer extends Viewer {
  constructor(root) {
    super(root);
    // The live page sets the `bare` part for when there is no result, its own `symbols`, and the `lit` faces.
    Object.assign(this, { bare: null, symbols: null, lit: null, cutNormal: null, taken: [] });
    this.parts.cut.addEventListener("change", () => (this.chooseCut(), this.paint()));
    this.parts.depth.addEventListener("input", () => this.paintSoon());
  }

  makeCamera(moved) {
    return new Orbit(this.parts.canvas, moved);
  }

  makePainter(data) {
    return { data };
  }

  withShape(name) {
    const [ux, uy, uz] = [..."xyz"].map((axis) => this.data.points[`${name} ${axis}`]);
    return { ...this.data, points: { ...this.data.points, ux, uy, uz }, marks: [] };
  }

  chooseField() {
    super.chooseField();
    this.parts.cutting.hidden = Boolean(this.shape); // it is known only on the surface
  }

  get body() {
    return this.data ? this.painter.data : this.bare;
  }

  frame() {
    const { body, camera } = this;
    if (!body) return;
    if (!camera.isAimed) {
      Object.assign(camera, { up: body.up, isAimed: true }).lookFrom(body.towards);
    }
    const [box, diagonal] = [[...body.box], Math.hypot(...plus(body.box.slice(3), body.box, -1))];
    const moves = this.data && this.shape ? [-this.field.amplitude, this.field.amplitude] : [this.magnification];
    [..."xyz"].forEach((name, axis) => moves.forEach((move) => move && body.points[name].forEach((share, i) => {
      const value = body.origin[axis] + body.size * share + move * body.points[`u${name}`][i];
      [box[axis], box[axis + 3]] = [Math.min(box[axis], value), Math.max(box[axis + 3], value)];
    })));
    this.whole = box;
    camera.frame(box.map((value, k) => value + (k < 3 ? -0.01 : 0.01) * diagonal));
  }

  placeOf(x, y, z, ...moved) {
    return plus([x, y, z], moved, this.magnification);
  }

  // Turns to where the point can be seen. If it is hidden from every side, the part is cut open there.
  goTo(place) {
    const { camera, parts, body } = this;
    const point = place.slice(0, 3);
    camera.closeUp(this.placeOf(...[...place, 0, 0, 0].slice(0, 6)));
    const side = clearSide(body, point, camera.axes[2], 40 / camera.zoom);
    if (side) camera.lookFrom(side);
    parts.cut.value = side ? "" : "view";
    this.chooseCut(point);
  }

  // The half that is nearer to the viewer goes. The plane starts at the peak, unless that is on the outside.
  chooseCut(point) {
    const { parts: { cut, depth }, camera, data } = this;
    depth.hidden = !cut.value;
    if (!cut.value || !data) return void (this.cutNormal = null);
    const axis = cut.value === "view" ? camera.axes[2] : [0, 1, 2].map((k) => Number(k === +cut.value));
    this.cutNormal = dot(axis, camera.axes[2]) < 0 ? scaled(axis, -1) : axis;
    const [low, high] = this.cutRange;
    const share = (dot(point ?? data.marks[0]?.place ?? data.box, this.cutNormal) - low) / (high - low);
    depth.value = point || Math.abs(share - 0.5) < 0.4 ? share : 0.5;
  }

  get cutRange() {
    const heights = cornersOf(this.data.box).map((at) => dot(at, this.cutNormal));
    return [Math.min(...heights), Math.max(...heights)];
  }

  get plane() {
    if (!this.cutNormal || !this.data || this.shape) return null;
    const [low, high] = this.cutRange;
    return { normal: this.cutNormal, offset: low + (high - low) * this.parts.depth.valueAsNumber - OFF_FACES * this.data.size };
  }

  // The body on the plane, with the values of the field. It is kept until either changes.
  capOn(plane) {
    const { data, values, parts: { field } } = this;
    const key = JSON.stringify(plane);
    if (this.cap?.key !== key || this.cap.data !== data) this.cap = { ...capOf(data, plane), key, data };
    if (this.cap.of !== values) {
      const isZero = this.field.least === 0 && this.field.most === 0;
      this.cap.points.value = fieldValues(field.value, this.cap.points).map((value) => (isZero ? 0 : value));
      this.cap.of = values;
    }
    return this.cap;
  }

  paintEmpty() {
    if (this.bare) this.draw({ part: this.bare, symbols: this.symbols }, { magnification: 0 }, false);
    else super.paintEmpty();
  }

  paintResult(moving, phase = 1) {
    const { parts, body, plane, camera, scale, shape } = this;
    const magnification = shape ? phase * this.field.amplitude : this.magnification;
    const hasSymbols = parts.labels.checked && !magnification && !shape && camera.zoom < SYMBOLS_ZOOM * camera.wholeZoom;
    const bodies = {
      part: { ...body, points: { ...body.points, value: this.values } },
      cap: plane && this.capOn(plane),
      symbols: hasSymbols && (this.symbols ?? body.symbols),
    };
    const look = { magnification, plane, colours: this.colours, tree: parts.mesh.checked && !shape && body.children };
    this.draw(bodies, { ...look, range: [0, 1].map(scale.value), isLogarithmic: this.field.kind === "logarithmic" }, moving);
    if (parts.labels.checked && !moving) this.drawMarks();
    const axis = plane?.normal.findIndex((each) => Math.abs(each) === 1);
    const where = axis >= 0 ? `${"xyz"[axis]} = ${formatPoint([plane.offset * plane.normal[axis]], body.size / 1000).slice(1, -1)}` : "a plane";
    this.writeCaption(plane ? ` Cut open at ${where}.` : "");
  }

  draw(bodies, look, moving) {
    const { camera, parts: { canvas }, whole } = this;
    const density = matchMedia("print").matches ? 2.5 : moving ? 1 : Math.max(devicePixelRatio, 1);
    const [width, height] = [camera.width, camera.height].map((each) => Math.round(each * density));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(this, { context: canvas.getContext("2d"), taken: [], bodies, look, sights: {}, isMoving: moving });
    const [{ context }, gl] = [this, webGL()];
    context.resetTransform();
    context.clearRect(0, 0, width, height);
    if (gl) {
      if (this.renderer?.gl !== gl) this.renderer = new Renderer(gl);
      const depth = 1.5 * Math.max(...cornersOf(whole).map((at) => Math.hypot(...plus(at, camera.centre, -1))));
      context.drawImage(this.renderer.render(camera, [width, height], bodies, { ...look, depth, lit: this.lit }), 0, 0);
    }
    context.scale(density, density);
    Object.assign(context, { font: LABEL_FONT, fillStyle: INK, strokeStyle: INK, lineWidth: 1 });
    if (!gl) return context.fillText("This browser has no WebGL2 to draw a solid with. The report has still pictures.", 20, 30);
    [..."xyz"].forEach((name, axis) => {
      const tip = (length) => [42 + length * camera.axes[0][axis], camera.height - 42 - length * camera.axes[1][axis]];
      context.stroke(new Path2D(`M ${tip(0)} L ${tip(26)}`));
      context.fillText(name, tip(35)[0] - 3, tip(35)[1] + 4);
    });
  }

  // What is drawn in front along the line of sight through a point, as `Sight` tells it, or null.
  hitThrough(point) {
    const { bodies, look, sights, camera } = this;
    const of = (name, plane) => (sights[name] ??= new Sight(bodies[name], camera.axes, look.magnification, plane)).through(point);
    const hit = bodies && of("part", look.plane);
    if (!hit?.isBack || !bodies.cap) return hit && { ...hit, points: bodies.part.points };
    const inside = of("cap", null);
    return inside && { ...inside, points: bodies.cap.points, isInside: true };
  }

  hitAt(x, y) {
    return this.body ? this.hitThrough(this.camera.unproject([x, y])) : null;
  }

  sees(point) {
    return !(this.hitThrough(point)?.ahead > 4 / this.camera.zoom + 2e-3 * this.body.size);
  }

  drawMarks() {
    const { context, camera, plane, body } = this;
    for (const { label, place } of body.marks) {
      const at = this.placeOf(...place);
      if (plane && dot(place, plane.normal) > plane.offset + 1e-3 * body.size) continue;
      const isSeen = this.sees(at);
      this.drawLabel(context, this.taken, isSeen ? label : `${label} (behind)`, at, isSeen ? INK : "#7d8894");
      context.beginPath();
      context.arc(...camera.project(at), 3, 0, 2 * Math.PI);
      if (isSeen) Object.assign(context, { fillStyle: "white" }).fill();
      context.stroke();
    }
  }

  // On a leader, where no other label has `taken` the room.
  drawLabel(context, taken, text, at, colour) {
    const { camera } = this;
    const [[x, y], width] = [camera.project(at), context.measureText(text).width + 10];
    const outward = Math.atan2(y - camera.height / 2 - 1, x - camera.width / 2 + 1);
    const places = [30, 55, 85].flatMap((gap) => [0, 0.8, -0.8, 1.6, -1.6, Math.PI].map((turn) =>
      [x + Math.cos(outward + turn) * (gap + width / 2) - width / 2, y + Math.sin(outward + turn) * (gap + 9) - 9]));
    const [left, top] = places.find(([left, top]) => left > 0 && top > 0 && left + width < camera.width && top + 18 < camera.height &&
      taken.every(([l, t, w]) => left > l + w || l > left + width || Math.abs(top - t) > 19)) ?? [];
    Object.assign(context, { strokeStyle: colour, lineWidth: 1, fillStyle: "#ffffffe8" });
    if (left === undefined) return;
    taken.push([left, top, width]);
    context.stroke(new Path2D(`M ${x} ${y} L ${Math.min(Math.max(x, left), left + width)} ${Math.min(Math.max(y, top), top + 18)}`));
    context.fillRect(left, top, width, 18);
    context.strokeRect(left, top, width, 18);
    Object.assign(context, { fillStyle: colour }).fillText(text, left + 5, top + 13);
  }

  readAt(x, y) {
    const hit = this.hitAt(x, y);
    this.parts.readout.hidden = !hit;
    if (!hit) return;
    const on = hit.isInside ? ", inside" : ` on ${this.data.names[hit.points.face[hit.corners[0]]]}`;
    this.showReading(x, y, hit.value(hit.points.value), formatPoint(hit.at, 1 / this.camera.zoom) + on);
  }
}
