// Draws the model over the viewer's picture: the outline, the faces, the symbols and what is pointed at.

const PICKED = "#f0a202";
const MOST_LABELS = 30;

class Overlay {
  constructor(canvas, viewer) {
    Object.assign(this, { canvas, viewer, camera: viewer.camera, context: canvas.getContext("2d") });
  }

  // Once, however often it is asked for before the next frame.
  drawSoon() {
    this.frame ??= requestAnimationFrame(() => ((this.frame = null), this.draw()));
  }

  draw() {
    const { canvas, camera, context, viewer } = this;
    const { outline, glyphs = [] } = known.scene;
    const density = Math.max(devicePixelRatio, 1);
    for (const side of ["width", "height"]) {
      const pixels = Math.round(camera[side] * density);
      if (canvas[side] !== pixels) canvas[side] = pixels;
    }
    context.setTransform(density, 0, 0, density, 0, 0);
    context.clearRect(0, 0, camera.width + 1, camera.height + 1);
    Object.assign(context, { lineJoin: "round", font: LABEL_FONT });
    if (ui.tool?.name === "faces" || !outline) this.drawSheet(pointed.face);
    else {
      if (!viewer.data) this.drawPart(outline);
      const chosen = glyphs.filter(({ entry }) => entry && same(entry, ui.open));
      this.stroke(chosen.flatMap(({ edges, dashed }) => [...edges, ...dashed]), `${PICKED}90`, 9);
      const isPointed = (_, i) => outline.side[i] === pointed.side || outline.loop[i] === pointed.hole;
      this.stroke(outline.lines.filter(isPointed), PICKED, 6);
      for (const glyph of glyphs) this.drawGlyph(glyph);
      if (viewer.parts.labels.checked) this.drawLabels(glyphs, loopsOf(outline));
    }
    if (pointed.from && pointed.at) this.stroke([[pointed.from, pointed.at]], PICKED, 2, [6, 4]);
    for (const at of [pointed.from, pointed.at]) if (at) this.dot(at, 4.5, PICKED);
    const at = known.status.fault?.at;
    if (at) {
      context.beginPath();
      context.arc(...camera.project(at), 15, 0, 2 * Math.PI);
      Object.assign(context, { strokeStyle: "#c8321e", lineWidth: 2.5 }).stroke();
    }
  }

  trace(lines) {
    this.context.beginPath();
    for (const line of lines) {
      line.forEach((point, i) => this.context[i ? "lineTo" : "moveTo"](...this.camera.project(point)));
    }
  }

  stroke(lines, strokeStyle, lineWidth, dashes = []) {
    this.trace(lines);
    this.context.setLineDash(dashes);
    Object.assign(this.context, { strokeStyle, lineWidth, lineCap: dashes.length ? "butt" : "round" }).stroke();
    this.context.setLineDash([]);
  }

  fill(rings, fillStyle, rule = "nonzero") {
    this.trace(rings);
    Object.assign(this.context, { fillStyle }).fill(rule);
  }

  dot(at, radius, fillStyle) {
    const { context } = this;
    context.beginPath();
    context.arc(...this.camera.project(at), radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle, strokeStyle: "white", lineWidth: 1.5 }).fill();
    context.stroke();
  }

  drawPart(outline) {
    this.fill(loopsOf(outline), "#dde4ec");
    this.stroke(outline.lines, INK, 1.2);
  }

  drawSheet(pointed) {
    const { sheet } = known;
    if (!sheet) return;
    for (const face of pickedFaces()) this.fill(sheet.faces[face]?.rings ?? [], "#a9c8ec", "evenodd");
    this.fill(sheet.faces[pointed]?.rings ?? [], "#1f5fa814", "evenodd");
    this.stroke(sheet.faces[pointed]?.rings ?? [], PICKED, 4);
    this.stroke(sheet.lines, INK, 0.9);
  }

  drawGlyph({ colour, edges, lines, dashed, solid, hollow, dots }) {
    if (this.camera.zoom < 4 * this.camera.wholeZoom) { // any closer, they would hide the stress
      this.fill(hollow, "white");
      this.fill(solid, colour);
      this.stroke(lines, colour, 1.2);
    }
    this.stroke(dashed, "white", 3.5);
    this.stroke(dashed, colour, 1.8, [7, 4]);
    this.stroke(edges, colour, 2.5);
    for (const at of dots) this.dot(at, 4, colour);
  }

  // Beside the material where they can, and clear of the viewer's own, which name the probes too.
  drawLabels(glyphs, loops) {
    const { context, camera, viewer } = this;
    const taken = [...(viewer.painter?.taken ?? [])];
    for (const [left, top, width] of taken) if (width > 8) context.clearRect(left, top, width, 18);
    const named = glyphs.filter(({ entry, label }) => label && entry && !(viewer.data && entry[0] === "probes"));
    for (const { entry, label: [at, [dx, dy]], colour } of named.slice(0, MOST_LABELS)) {
      const [text, [x, y]] = [entryName(entry), camera.project(at)];
      const width = context.measureText(text).width + 8;
      const places = [8, 30, 60, 100].flatMap((gap) => [0, 0.8, -0.8, 1.6, -1.6, 2.4, -2.4].map((turn) => {
        const [across, up] = [Math.cos, Math.sin].map((part) => part(Math.atan2(dy, dx) + turn));
        return [x + across * (gap + width / 2) - width / 2, y - up * (gap + 8) - 8];
      }));
      const free = places.filter(([left, top]) =>
        left > 0 && top > 0 && left + width < camera.width && top + 16 < camera.height &&
        taken.every(([l, t, w]) => left > l + w || l > left + width || Math.abs(top - t) > 18));
      const isBeside = ([left, top]) => [0, 0.25, 0.5, 0.75, 1].every((share) =>
        [0, 16].every((down) => !isInside(camera.unproject([left + share * width, top + down]), loops)));
      const [left, top] = free.find(isBeside) ?? free[0] ?? [];
      if (left === undefined) continue;
      taken.push([left, top, width]);
      const nearest = [Math.min(Math.max(x, left), left + width), Math.min(Math.max(y, top), top + 16)];
      this.stroke([[at, camera.unproject(nearest)]], colour, 0.8);
      Object.assign(context, { fillStyle: "#ffffffd8" }).fillRect(left, top, width, 16);
      Object.assign(context, { fillStyle: colour }).fillText(text, left + 4, top + 12);
    }
  }
}

function loopsOf({ lines, loop }) {
  const loops = [];
  lines.forEach((line, i) => (loops[loop[i]] ??= []).push(...line));
  return loops;
}
