// The form of the part: its units, how its outline stands for a solid, and how its drawing is read.

const PLANES = { stress: "Thin plate (plane stress)", strain: "Long prism (plane strain)", axisymmetric: "Revolved" };
const DRAWN_IN = { "": "As its file states", mm: "mm", cm: "cm", m: "m", inch: "inch", foot: "foot" };
const SYSTEMS = ["mm, N", "m, N", "m, kN", "inch, lbf"];

function drawingRows() {
  const drawing = tableAt("drawing");
  const layers = known.sheet?.layers ?? [];
  const read = listOf(drawing.layers).map((layer) => String(layer).toLowerCase());
  const isRead = (layer) => !read.length || read.includes(layer.toLowerCase());
  const choose = (layer, on) => {
    const chosen = layers.filter((each) => (each === layer ? on : isRead(each)));
    return edit([["drawing", "layers"], chosen.length % layers.length ? chosen : null]);
  };
  const isPicking = ui.tool?.name === "faces";
  const isSizeDoubted = known.scene.warnings?.some(([text]) => /drawn.in/.test(text));
  const isShown = (key) => isPicking || key in drawing;
  return [
    isPicking && layers.length > 1 && row(["drawing", "layers"], "Layers", "",
      h("span.chips", {}, layers.map((layer) => tick(layer, isRead(layer), (on) => choose(layer, on))))),
    (isShown("drawn_in") || isSizeDoubted) && row(["drawing", "drawn_in"], "Drawn in", "",
      choice("Drawn in", DRAWN_IN, drawing.drawn_in ?? "", (unit) => request("drawn_in", { unit: unit || null }))),
    isShown("gap") && field(["drawing", "gap"], "Close gaps", "length", { placeholder: "tiny ones" }),
    field(["drawing", "fillet"], "Inner fillets", "length", { placeholder: "none" }),
    isShown("smooth") && row(["drawing", "smooth"], "Facets", "",
      tick("Read as curves", drawing.smooth === true, (on) => edit([["drawing", "smooth"], on || null]))),
  ];
}

// A revolved part has no thickness, so that is set aside until the part is flat again.
function choosePlane(plane) {
  const materials = [["material"], ...entriesOf("region").map((_, i) => ["region", i])];
  const place = (path) => [path[0], tableAt(...path).at];
  const changes = materials.filter((path, i) => !i || "plane" in tableAt(...path)).map((path) => [[...path, "plane"], plane]);
  const aside = {};
  for (const path of materials) {
    const { thickness = null } = tableAt(...path);
    if (plane === "axisymmetric") aside[asideKey(place(path), "thickness")] = thickness;
    else if (!isRevolved() || thickness !== null) continue;
    changes.push([[...path, "thickness"], plane === "axisymmetric" ? null : setAside(place(path), "thickness") ?? null]);
  }
  const isGuessed = isRevolved() && setAside(place(["material"]), "thickness") === undefined;
  request("edit", { changes, aside });
  if (isGuessed) Object.assign(ui, { toFocus: ["material", "thickness"], notice: "The thickness is 1 until you type another." });
}

const planeOfCase = () => String(valueAt(["material", "plane"]) ?? "").trim().toLowerCase();
const isRevolved = () => planeOfCase() === "axisymmetric";

// The axis is typed as "x = 20" or "y = 0", or chosen among the part's own lines.
function axisRow() {
  const place = (text) => {
    const [, name, at] = text.match(/^\s*([xy])\s*=(.*)$/i) ?? [];
    if (typeof parsed(at ?? "") === "number") return request("axis", { along: name.toLowerCase() === "x" ? 1 : 0, at: parsed(at) });
    ui.refusal = "Type the axis as x = 20 if it is upright, or as y = 20 if it is level.";
  };
  const box = known.scene.box ?? [];
  const lines = [["x", "left edge", "upright middle", "right edge"], ["y", "bottom edge", "level middle", "top edge"]]
    .flatMap(([name, ...words], i) => [box[i], (box[i] + box[i + 2]) / 2, box[i + 2]].map((at, k) =>
      [`${name} = ${+at?.toPrecision(12)}`, `The ${words[k]}`]));
  return row(["axis"], "Axis", "", textBox("x = 0", "Axis", place),
    box.length > 0 && choice("Move the axis to", Object.fromEntries(lines), "", place, "Move to…"));
}

function planeRows() {
  return [
    row(["material", "plane"], "Solid", "", choice("Solid", PLANES, planeOfCase(), choosePlane)),
    isRevolved() && axisRow(),
    (!isRevolved() || "thickness" in tableAt("material")) &&
      field(["material", "thickness"], "Thickness", "length", { placeholder: "1" }),
    known.tables.drawing && drawingRows(),
  ];
}

function partPanel() {
  const isPicking = ui.tool?.name === "faces";
  const system = Object.values(tableAt("units")).length ? [unitOf("length"), unitOf("force")].join(", ") : "";
  const chooseUnits = (value) => {
    const [length, force] = value.split(", ");
    request("units", { units: { length, force } });
  };
  const pick = () => useTool(isPicking ? null : { name: "faces" });
  return panel("Part", !isSolid && button(isPicking ? "Done" : "Pick faces", pick, { className: "small", "aria-pressed": String(isPicking) }),
    field(["title"], "Title", "", { words: true }),
    row(["units"], "Units", "",
      choice("Units", Object.fromEntries(SYSTEMS.map((each) => [each, each])), system, chooseUnits, system || "Not stated")),
    isSolid ? solidRows() : planeRows());
}
