// What a click on the picture does. With no tool in hand, it opens a menu of what can be added there.

let menu = null; // the place that the open menu is for

// Without `part`, the faces that the drawing reads as material, unless that is in doubt.
const guessedFaces = () => (known.scene.picked || isInDoubt() ? [] : known.scene.guessed ?? []);

const remedyOnOffer = () =>
  [known.status.fault?.remedy, ...(known.scene.warnings ?? []).map(([, remedy]) => remedy)].find((each) => each?.length);
const isInDoubt = () => Boolean(remedyOnOffer()) || !known.scene.outline;

// The first click picks its face alone, unless it adds to the only face that was read.
function toggleFace(face) {
  const { faces } = known.sheet;
  const lone = guessedFaces().length === 1 ? guessedFaces().filter((each) => each !== face) : [];
  const picked = known.scene.picked ?? lone;
  const points = known.scene.picked ? listOf(valueAt(["part"])) : lone.map((each) => faces[each].at);
  const part = picked.includes(face) ? points.filter((_, i) => picked[i] !== face) : [...points, faces[face].at];
  // At once, since the next click may come before the server's answer.
  known.scene.picked = picked.includes(face) ? picked.filter((each) => each !== face) : [...picked, face];
  known.tables.part = part;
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

function addSection(from, to) {
  ui.open = ["sections", freeName("sections", "s")];
  request("cut", { name: ui.open[1], ends: [from, to] });
}

// In a solid, a pin pushes across its hole's axis.
function placeOn({ on, across }, kind) {
  return kind === "bearing" && across ? { on, bearing: across.map((each) => +(each * usual(1000, 1, 0)).toPrecision(4)) } : { on };
}

// For each tool, what the page asks for, and what a click on a place or its side does.
const TOOLS = {
  faces: {
    prompt: () => "Click the faces that are the part. A second click leaves one out.",
    click: ({ face }) => face >= 0 && toggleFace(face),
    goesOn: true,
  },
  sides: {
    prompt: ({ path }) => `Click ${SIDE}s to add them to ${entryName(path)}, or to take them off.`,
    click: (_, side, { path }) => side && toggleSelector(path, side.on),
    goesOn: true,
  },
  entry: {
    prompt: ({ table, kind }) => `${KINDS[table][kind].name}: click ${A_PLACE}.`,
    click: (_, side, { table, kind }) => side && (useTool(null), addEntry(table, kind, placeOn(side, kind))),
  },
  contact: {
    prompt: ({ first }) => (first ? "Click the side that it presses on, from within that body." : "Click one of the two sides, from within its body."),
    click(_, side, { first }) {
      if (!side || same(side.on, first)) return;
      useTool(first ? null : { name: "contact", first: side.on });
      if (first) appendEntry("contact", { between: [first, side.on] });
    },
  },
  region: {
    prompt: () => "Click inside the body or the region that has another material.",
    click: ({ at }) => at && (useTool(null), appendEntry("region", { at })),
  },
  probe: {
    prompt: () => "Click the point to probe.",
    click: ({ at }) => at && (useTool(null), addNamed("probes", "p", at)),
  },
  section: {
    prompt: ({ from }) => (from ? "Click a second point of the cut. It runs on to the edges." : "Click a point of the cut."),
    click({ at }, _, { from }) {
      if (!at || same(at, from)) return;
      if (isSolid) return useTool(null), addPlane(at);
      useTool(from ? null : { name: "section", from: at });
      if (from) addSection(from, at);
    },
  },
};

function tapped(event) {
  const [place, { tool }] = [pointedAt(event), ui];
  const side = sideOf(place);
  if (!known.tables) return;
  if (event.detail > 1) return void (menu && useTool(null)); // a double click is one click
  if (tool) return void TOOLS[tool.name].click(place, side, tool);
  menu = !menu && (side || place.at) ? { ...place, about: side, left: event.offsetX, top: event.offsetY } : null;
  pointed = menu ?? {};
  render();
  byId("menu").querySelector("button")?.focus({ preventScroll: true });
}

function menuContent() {
  const { about: side, at } = menu;
  const item = (text, act) => button(text, () => (useTool(null), act()));
  const entry = (table, kind, place, text = KINDS[table][kind].name) => item(text, () => addEntry(table, kind, place));
  const group = (name, kind, ...items) => h(`div.group.${kind}`, {}, h("span", {}, name), items);
  const loads = side?.hollow || side?.across ? ["bearing", "pressure", "force", "moment"] : ["force", "pressure", "moment"];
  const size = side && (isSolid ? `area ${formatNumber(side.area)}` : side.round ? `Ø ${formatNumber(side.length / Math.PI)}` : `length ${formatNumber(side.length)}`);
  return [
    side && [
      h("p", {}, h("b", {}, `${side.kind} ${side.name}`), ` ${size} ${unitOf(isSolid ? "area" : "length")}`),
      group("Hold", "support", ["fixed", "roller", "wall"].map((kind) => kind in KINDS.support && entry("support", kind, placeOn(side, kind))),
        !isSolid && known.scene.regions > 1 && item("Contact with…", () => useTool({ name: "contact", first: side.on }))),
      group("Load", "load", loads.map((kind) => entry("load", kind, placeOn(side, kind)))),
    ],
    at && [
      h("p", {}, h("b", {}, "Point"), ` ${pointText(at)}`),
      side && group("Act", "point", entry("support", "fixed", { at }, "Pin here"), entry("load", "force", { at }, "Force here")),
      (isSolid || !side) && known.scene.regions > 1 && group("Set", "point", item("Material here", () => appendEntry("region", { at }))),
      group("Read", "probes",
        item("Probe", () => addNamed("probes", "p", at)),
        isSolid ? item("Section here", () => addPlane(at)) : item("Section from here", () => useTool({ name: "section", from: at }))),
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
