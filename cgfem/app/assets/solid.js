// What the page does for a solid: its picture, what is pointed at, and the form of its part.

const BARE = 0xdde4ec;
const STL_UNITS = { "": "mm, unless stated", mm: "mm", cm: "cm", m: "m", um: "µm", inch: "inch", foot: "foot" };

// A face that a support or a load covers takes a pale shade of its colour.
function showSolid() {
  const { scene: { glyphs = [], symbols }, sheet, result, document: { dragging } } = known;
  const pale = (colour) => [16, 8, 0].reduce((sum, bits) => sum + (Math.round(153 + 0.4 * ((parseInt(colour.slice(1), 16) >> bits) & 255)) << bits), 0);
  const tints = new Map(glyphs.flatMap(({ covers, colour }) => covers.map((group) => [group, pale(colour)])));
  viewer.bare = sheet && { ...sheet, points: { ...sheet.points, tint: sheet.points.group.map((group) => tints.get(group) ?? BARE) } };
  viewer.symbols = symbols;
  const data = result?.viewer ?? null;
  if (data && data === viewer.data) viewer.paint();
  else viewer.show(data, Boolean(data) && dragging);
}

// The face under the pointer as its `side`, and a point of it with no more digits than can be told apart.
function pointedOnSolid({ offsetX, offsetY }) {
  const hit = viewer.hitAt(offsetX, offsetY);
  if (!hit) return {};
  if (hit.isInside) return ui.tool?.name === "entry" || ui.tool?.name === "sides" ? {} : { at: rounded(hit.at) };
  const normal = normalised([..."xyz"].map((axis) => hit.value(hit.points[`n${axis}`])));
  const isLevel = normal.some((each) => Math.abs(each) > 0.9999);
  const near = isLevel ? rounded(hit.at) : hit.at;
  const step = 10 ** Math.floor(Math.log10(viewer.body.size) - 5);
  const at = plus(near, normal, dot(plus(hit.at, near, -1), normal)).map((value) => +(Math.round(value / step) * step).toPrecision(12));
  return { side: hit.points.group[hit.corners[0]], at };
}

// Across the direction in which the part is longest. Its form can turn it.
function addPlane(at) {
  const sizes = plus(known.scene.box.slice(3), known.scene.box, -1);
  addNamed("sections", "s", { at, normal: sizes.map((_, axis) => Number(axis === sizes.indexOf(Math.max(...sizes)))) });
}

function planeCard(name, plane) {
  const path = ["sections", name];
  return card(path, name, `section at ${pointText(plane.at)}`, nameRow(path),
    field([...path, "at"], "Through", "length"), field([...path, "normal"], "Normal"), faultOfWhole(path, ["at", "normal"]));
}

function solidRows() {
  const solid = tableAt("solid");
  const { box } = known.scene;
  const size = box && plus(box.slice(3), box, -1).map((each) => formatNumber(each)).join(" × ");
  return [
    size && row(["solid", "size"], "Size", "length", h("span", {}, size)),
    /\.stl$/i.test(solid.file ?? "") && row(["solid", "units"], "Drawn in", "",
      choice("Drawn in", STL_UNITS, solid.units ?? "", (unit) => edit([["solid", "units"], unit || null]))),
    "extrude" in solid && field(["solid", "extrude"], "Extruded", "length", { components: ["from", "to"] }),
    "revolve" in solid && field(["solid", "revolve"], "Revolved", "°"),
  ];
}

// The labels of the symbols, and what is pointed at.
class SolidOverlay extends Overlay {
  draw() {
    const { context, camera, viewer } = this;
    const lit = pointed.side ?? null;
    if (viewer.lit !== lit) {
      const isReading = !viewer.parts.readout.hidden;
      viewer.lit = lit;
      viewer.paint();
      viewer.parts.readout.hidden = !isReading;
    }
    this.clear();
    if (!viewer.body || viewer.isMoving || viewer.look?.magnification) return;
    const taken = [...viewer.taken];
    for (const { text, at, colour } of this.labels()) viewer.drawLabel(context, taken, text, at, colour);
    if (pointed.at && (menu || ui.tool?.name === "probe" || ui.tool?.name === "section")) this.dot(pointed.at, 4.5, PICKED);
    if (known.status.fault?.at?.length === 3) this.ring(camera.project(known.status.fault.at));
  }

  project(point) {
    return this.camera.project(point);
  }

  // Those in sight. They are sought once for each picture.
  labels() {
    const { viewer } = this;
    const key = [viewer.sights, known.scene, known.tables, byId("edge-names").checked];
    if (this.labelled?.every((each, i) => each === key[i])) return this.found;
    const glyphs = viewer.parts.labels.checked ? known.scene.glyphs ?? [] : [];
    const sides = byId("edge-names").checked ? Object.values(known.sheet?.sides ?? {}).sort((a, b) => b.area - a.area) : [];
    const wanted = [
      ...glyphs.filter(({ entry }) => entry && !(viewer.data && entry[0] === "probes")).map(({ entry, anchors, colour }) =>
        ({ text: entryName(entry) + factorText(entry), anchors, colour: entry[0] === "support" ? "#1f5fa8" : colour })),
      ...sides.map(({ name, on }) => ({ text: name, anchors: [on.face], colour: EDGE_NAME })),
    ];
    this.labelled = key;
    this.found = wanted.slice(0, 2 * MOST_LABELS).map((each) => ({ ...each, at: each.anchors.find((at) => viewer.sees(at)) })).filter(({ at }) => at);
    return this.found;
  }
}
