// Clicks on the picture. With no tool in hand, a click opens a menu of what can be added there.

let pointed = {}; // what a click would take: a `side`, `hole` or `face`, a point `at`, a cut `from`
let menu = null; // the place that the open menu is for

function isInside([x, y], rings) {
  let winding = 0;
  for (const ring of rings) {
    ring.forEach(([x1, y1], i) => {
      const [x0, y0] = ring.at(i - 1);
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) winding++;
    });
  }
  return winding % 2 === 1;
}

// With no more digits than the pointer can tell apart.
function rounded(point, pixels = 2) {
  const decimals = -Math.floor(Math.log10(pixels / viewer.camera.zoom));
  return point.map((value) => +(Math.round(value * 10 ** decimals) / 10 ** decimals).toPrecision(14));
}

// The nearest side within `reach` pixels, and a point on it. Corners attract the point.
function sideNear(point, reach) {
  const { lines, side } = known.scene.outline;
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) * viewer.camera.zoom;
  const onChord = ([x, y], a, b) => {
    const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    const t = Math.min(Math.max(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
    return [+(a[0] + t * dx).toPrecision(10), +(a[1] + t * dy).toPrecision(10)];
  };
  let best = null;
  lines.forEach((line, row) => {
    for (let i = 1; i < line.length && side[row] >= 0; i++) {
      const distance = apart(point, onChord(point, line[i - 1], line[i]));
      if (distance < reach) [reach, best] = [distance, row];
    }
  });
  if (best === null) return null;
  const line = lines[best];
  const nearest = (points) => points.reduce((a, b) => (apart(point, b) < apart(point, a) ? b : a));
  const end = nearest([line[0], line.at(-1)]);
  // Of a curve, only the given points are exact.
  const at = apart(point, end) < 8 ? end : line.length > 2 ? nearest(line) : onChord(rounded(point), ...line);
  return { side: side[best], at };
}

function pointedAt(event) {
  const point = viewer.camera.unproject([event.offsetX, event.offsetY]);
  const { tool } = ui;
  if (tool?.name === "faces") return { face: known.sheet?.faces.findIndex(({ rings }) => isInside(point, rings)) };
  const { outline } = known.scene;
  if (!outline) return {};
  const near = sideNear(point, event.pointerType === "touch" ? 18 : 9);
  const at = near?.at ?? rounded(point);
  if (tool?.name === "section") {
    // A cut that is nearly level or upright is made so.
    const isNear = (axis) => Math.abs(at[axis] - tool.from[axis]) * viewer.camera.zoom < 7;
    return { from: tool.from, at: at.map((value, axis) => (tool.from && isNear(axis) ? tool.from[axis] : value)) };
  }
  const loops = near ? [] : loopsOf(outline);
  if (!near && isInside(point, loops)) return tool && tool.name !== "probe" ? {} : { at };
  if (tool?.name === "probe") return near ? { at } : {};
  if (near) return near;
  // A click in a hole takes the hole.
  const hole = loops.findLastIndex((loop, i) => outline.holes[i] && isInside(point, [loop]));
  return hole < 0 ? {} : { hole };
}

const sideOf = ({ side, hole }) => known.scene.outline?.sides[side] ?? known.scene.outline?.holes[hole];

// Without `part`, the faces that the drawing reads as material, unless that is in doubt.
function pickedFaces() {
  return known.scene.picked ?? (isInDoubt() ? [] : known.scene.guessed ?? []);
}

const remedyOnOffer = () =>
  [known.status.fault?.remedy, ...(known.scene.warnings ?? []).map(([, remedy]) => remedy)].find((each) => each?.length);
const isInDoubt = () => Boolean(remedyOnOffer()) || !known.scene.outline;

function toggleFace(face) {
  const [picked, { faces }] = [pickedFaces(), known.sheet];
  const points = known.scene.picked ? valueAt(["part"]) : picked.map((each) => faces[each].at);
  const part = picked.includes(face) ? points.filter((_, i) => picked[i] !== face) : [...points, faces[face].at];
  // At once, since the next click may come before the server's answer.
  known.scene.picked = picked.includes(face) ? picked.filter((each) => each !== face) : [...picked, face];
  known.document.tables.part = part;
  edit([["part"], part.length ? part : null]);
}

function useTool(tool) {
  const [was, is] = [ui.tool?.name === "faces", tool?.name === "faces"];
  [ui.tool, menu, pointed] = [tool || null, null, {}];
  if (was !== is) request("faces", { wanted: is });
  if (tool) byId("view").scrollIntoView({ block: "nearest" });
  showPicture();
  render();
}

function tapped(event) {
  const [place, { tool }] = [pointedAt(event), ui];
  const side = sideOf(place);
  if (!known.document.tables) return;
  if (!tool) {
    menu = !menu && (side || place.at) ? { ...place, about: side, left: event.offsetX, top: event.offsetY } : null;
    pointed = menu ?? {};
    render();
    byId("menu").querySelector("button")?.focus({ preventScroll: true });
  } else if (tool.name === "faces") {
    if (place.face >= 0) toggleFace(place.face);
  } else if (tool.name === "sides") {
    if (side) toggleSelector(tool.path, side.on);
  } else if (tool.name === "section" && !tool.from) {
    useTool({ name: "section", from: place.at });
  } else if (tool.name === "entry" ? side : place.at) {
    useTool(null);
    if (tool.name === "entry") addEntry(tool.table, tool.kind, { on: side.on });
    else if (tool.name === "probe") addPlace("probes", "p", place.at);
    else addPlace("sections", "s", [tool.from, place.at]);
  }
}

function menuContent() {
  const { about: side, at } = menu;
  const item = (text, act) => button(text, () => (useTool(null), act()));
  const entry = (table, kind, place, text = KINDS[table][kind].name) => item(text, () => addEntry(table, kind, place));
  const group = (name, kind, ...items) => h(`div.group.${kind}`, {}, h("span", {}, name), items);
  const on = { on: side?.on };
  const loads = side?.hollow ? ["bearing", "pressure", "force", "moment"] : ["force", "pressure", "moment"];
  const size = side && (side.round ? `Ø ${formatNumber(side.length / Math.PI)}` : `length ${formatNumber(side.length)}`);
  return [
    side && [
      h("p", {}, h("b", {}, `${side.kind} ${side.name}`), ` ${size} ${unitOf("length")}`),
      group("Hold", "support", ["fixed", "roller", "wall"].map((kind) => entry("support", kind, on))),
      group("Load", "load", loads.map((kind) => entry("load", kind, on))),
    ],
    at && [
      h("p", {}, h("b", {}, "Point"), ` ${pointText(at)}`),
      side && group("Act", "point", entry("support", "fixed", { at }, "Pin here"), entry("load", "force", { at }, "Force here")),
      group("Read", "probes",
        item("Probe", () => addPlace("probes", "p", at)),
        item("Section from here", () => useTool({ name: "section", from: at }))),
    ],
  ];
}

function renderMenu() {
  const [element, { canvas }] = [byId("menu"), viewer.parts];
  element.hidden = !menu;
  patch(element, menu && menuContent());
  if (!menu) return;
  const [box, { offsetWidth: width, offsetHeight: height }] = [canvas.getBoundingClientRect(), element];
  const [x, y] = [box.left + menu.left, box.top + menu.top];
  const left = Math.max(Math.min(x + 14, document.documentElement.clientWidth - width - 8), 8);
  const top = y + 14 + height < innerHeight ? y + 14 : Math.max(y - 14 - height, 8);
  Object.assign(element.style, { left: `${left}px`, top: `${top}px` });
}

function toolPrompt() {
  const { name, from, table, kind } = ui.tool;
  if (name === "faces") return "Click the faces that are the part. A second click leaves one out.";
  if (name === "sides") return `Click sides to add them to ${entryName(ui.tool.path)}, or to take them off.`;
  if (name === "entry") return `${KINDS[table][kind].name}: click a side or a hole.`;
  if (name === "probe") return "Click the point to probe.";
  return from ? "Click where the cut ends." : "Click where the cut starts. It may stick out of the part.";
}

function listenToPicture() {
  const { canvas } = viewer.parts;
  canvas.addEventListener("tap", ({ detail }) => tapped(detail));
  const point = (place) => {
    if (menu || same(place, pointed)) return;
    pointed = place;
    canvas.style.cursor = sideOf(place) || place.face >= 0 ? "pointer" : "";
    overlay.drawSoon();
  };
  canvas.addEventListener("pointermove", (event) => {
    if (viewer.camera.isDragged) return menu && useTool(null);
    const place = pointedAt(event);
    point(ui.tool || sideOf(place) ? place : {});
  });
  canvas.addEventListener("pointerleave", () => point({ from: ui.tool?.from }));
  canvas.addEventListener("wheel", () => menu && useTool(null), { passive: true });
  addEventListener("pointerdown", ({ target }) => menu && target !== canvas && !target.closest("#menu") && useTool(null));
}
