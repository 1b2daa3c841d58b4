// Draws the model over the viewer's picture: the outline, the faces, the symbols and what is pointed at.

const PICKED = "#f0a202";
const EDGE_NAME = "#5a6673";
const MOST_LABELS = 60;

class Overlay {
  constructor(canvas, viewer) {
    Object.assign(this, { canvas, viewer, camera: viewer.camera, context: canvas.getContext("2d") });
  }

  // Once, however often it is asked for before the next frame.
  drawSoon() {
    this.frame ??= requestAnimationFrame(() => ((this.frame = null), this.draw()));
  }

  draw() {
    const { viewer } = this;
    const { outline, glyphs = [] } = known.scene;
    this.clear();
    this.deformation = deformation();
    if (ui.tool?.name === "faces" || !outline) this.drawSheet(pointed.face);
    else {
      if (!viewer.data) this.drawPart(outline);
      const chosen = glyphs.filter(({ entry }) => entry && same(entry, ui.open));
      this.stroke(chosen.flatMap(({ edges, dashed }) => [...edges, ...dashed]), `${PICKED}90`, 9);
      const isPointed = (_, i) => outline.side[i] === pointed.side || outline.loop[i] === pointed.hole;
      this.stroke(outline.lines.filter(isPointed), PICKED, 6);
      for (const glyph of glyphs) this.drawGlyph(glyph);
      const labels = [...(viewer.parts.labels.checked ? glyphLabels(glyphs) : []), ...edgeLabels(outline)];
      this.drawLabels(labels, loopsOf(outline));
    }
    if (pointed.from && pointed.at) this.stroke([[pointed.from, pointed.at]], PICKED, 2, [6, 4]);
    for (const at of [pointed.from, pointed.at]) if (at) this.dot(at, 4.5, PICKED);
    const at = known.status.fault?.at;
    if (at) this.ring(this.project(at));
  }

  clear() {
    const { canvas, camera, context } = this;
    const density = Math.max(devicePixelRatio, 1);
    for (const side of ["width", "height"]) {
      const pixels = Math.round(camera[side] * density);
      if (canvas[side] !== pixels) canvas[side] = pixels;
    }
    context.setTransform(density, 0, 0, density, 0, 0);
    context.clearRect(0, 0, camera.width + 1, camera.height + 1);
    Object.assign(context, { lineJoin: "round", font: LABEL_FONT });
  }

  // Round a fault's place on the canvas.
  ring(place) {
    this.context.beginPath();
    this.context.arc(...place, 15, 0, 2 * Math.PI);
    Object.assign(this.context, { strokeStyle: "#c8321e", lineWidth: 2.5 }).stroke();
  }

  // Where a point of the part is drawn, also if the part is shown deformed.
  project(point) {
    return this.camera.project(this.deformation.moved(point));
  }

  trace(lines) {
    this.context.beginPath();
    for (const line of lines) {
      this.deformation.line(line).forEach((point, i) => this.context[i ? "lineTo" : "moveTo"](...this.camera.project(point)));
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
    context.arc(...this.project(at), radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle, strokeStyle: "white", lineWidth: 1.5 }).fill();
    context.stroke();
  }

  drawPart(outline) {
    this.fill(loopsOf(outline), "#dde4ec");
    this.stroke(outline.lines, INK, 1.2);
    const ends = [0, this.camera.height].map((top) => [0, this.camera.unproject([0, top])[1]]);
    if (isRevolved()) this.stroke([ends], INK, 0.9, [18, 4, 3, 4]);
  }

  drawSheet(pointed) {
    const { sheet } = known;
    if (!sheet) return;
    for (const [faces, colour] of [[guessedFaces(), "#e6ebf1"], [known.scene.picked ?? [], "#a9c8ec"]]) {
      for (const face of faces) this.fill(sheet.faces[face]?.rings ?? [], colour, "evenodd");
    }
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

  // Beside the material where they can, and clear of the viewer's own.
  drawLabels(labels, loops) {
    const { context, camera, viewer } = this;
    const viewers = (viewer.parts.labels.checked && viewer.painter?.taken) || [];
    const taken = [...viewers];
    const placed = labels.map((label) => [label, camera.project(label.at)]);
    const inSight = placed.filter(([, [x, y]]) => x > -40 && y > -40 && x < camera.width + 40 && y < camera.height + 40);
    for (const [{ text, at, direction: [dx, dy], colour }] of inSight.slice(0, MOST_LABELS)) {
      const [x, y] = this.project(at);
      const width = context.measureText(text).width + 8;
      const places = [8, 30, 60, 100].flatMap((gap) => [0, 0.8, -0.8, 1.6, -1.6, 2.4, -2.4].map((turn) => {
        const [across, up] = [Math.cos, Math.sin].map((part) => part(Math.atan2(dy, dx) + turn));
        return [x + across * (gap + width / 2) - width / 2, y - up * (gap + 8) - 8];
      }));
      const free = places.filter(([left, top]) =>
        left > 0 && top > 0 && left + width < camera.width && top + 16 < camera.height &&
        taken.every(([l, t, w]) => left > l + w || l > left + width || Math.abs(top - t) > 18));
      const isBeside = ([left, top]) => [0, 0.25, 0.5, 0.75, 1].every((share) =>
        [0, 16].every((down) => !isInside(this.deformation.atRest(camera.unproject([left + share * width, top + down])), loops)));
      const [left, top] = free.find(isBeside) ?? free[0] ?? [];
      if (left === undefined) continue;
      taken.push([left, top, width]);
      const nearest = [Math.min(Math.max(x, left), left + width), Math.min(Math.max(y, top), top + 16)];
      Object.assign(context, { strokeStyle: colour, lineWidth: 0.8 }).stroke(new Path2D(`M ${x} ${y} L ${nearest}`));
      Object.assign(context, { fillStyle: "#ffffffd8" }).fillRect(left, top, width, 16);
      Object.assign(context, { fillStyle: colour }).fillText(text, left + 4, top + 12);
    }
    for (const [left, top, width] of viewers) if (width > 8) context.clearRect(left, top, width, 18);
  }
}

// The viewer names the probes itself.
function glyphLabels(glyphs) {
  return glyphs.filter(({ entry, label }) => label && entry && !(viewer.data && entry[0] === "probes"))
    .map(({ entry, label: [at, direction], colour }) => ({ text: entryName(entry) + factorText(entry), at, direction, colour }));
}

// A drawing's edges that the results name, or all edges. Each name is at the middle of its longest segment.
function edgeLabels({ lines, names }) {
  const inResults = (viewer.parts.labels.checked && known.tables?.drawing && known.result?.edges) || [];
  const wanted = new Set([...inResults, ...(byId("edge-names").checked ? names : [])]);
  const chord = (line) => [0, 1].map((axis) => line.at(-1)[axis] - line[0][axis]);
  const longest = new Map();
  lines.forEach((line, i) => {
    const best = longest.get(names[i]);
    if (wanted.has(names[i]) && (!best || Math.hypot(...chord(line)) > Math.hypot(...chord(best)))) longest.set(names[i], line);
  });
  return [...wanted].filter((name) => longest.has(name)).map((text) => {
    const line = longest.get(text);
    const [dx, dy] = chord(line);
    const at = line.length > 2 ? line[line.length >> 1] : [line[0][0] + dx / 2, line[0][1] + dy / 2];
    return { text, at, direction: [dy, -dx], colour: EDGE_NAME };
  });
}

function loopsOf({ lines, loop }) {
  const loops = [];
  lines.forEach((line, i) => (loops[loop[i]] ??= []).push(...line));
  return loops;
}
