// The forms beside the picture: the part, its material, and the analysis.

const PLANES = { stress: "Thin plate (plane stress)", strain: "Long prism (plane strain)", axisymmetric: "Revolved about y" };
const SYSTEMS = ["mm, N", "m, N", "m, kN", "inch, lbf"];
const MATERIAL = {
  young: ["Modulus E", "stress"], poisson: ["Poisson ν", ""], shear_modulus: ["Shear G12", "stress"],
  angle: ["Axis 1 at", "°"], strength: ["Strength", "stress"], density: ["Density", "mass/volume"],
  expansion: ["Expansion α", "1/K"], conductivity: ["Conductivity", "force/(s K)"],
};
const WITH_FORMS = ["title", "units", "part", "parameters", "material", "curves", "drawing", "probes", "sections", "analysis"];

function drawingRows() {
  const drawing = tableAt("drawing");
  const layers = known.sheet?.layers ?? [];
  const read = listOf(drawing.layers).map((layer) => String(layer).toLowerCase());
  const isRead = (layer) => !read.length || read.includes(layer.toLowerCase());
  const choose = (layer, on) => {
    const chosen = layers.filter((each) => (each === layer ? on : isRead(each)));
    edit([["drawing", "layers"], chosen.length % layers.length ? chosen : null]);
  };
  const isPicking = ui.tool?.name === "faces";
  const isShown = (key) => isPicking || key in drawing;
  return [
    isPicking && layers.length > 1 && row(["drawing", "layers"], "Layers", "",
      h("span.chips", {}, layers.map((layer) => tick(layer, isRead(layer), (on) => choose(layer, on))))),
    isShown("gap") && field(["drawing", "gap"], "Close gaps", "length", { placeholder: "tiny ones" }),
    field(["drawing", "fillet"], "Inner fillets", "length", { placeholder: "none" }),
    isShown("smooth") && row(["drawing", "smooth"], "Facets", "",
      tick("Read as curves", drawing.smooth === true, (on) => edit([["drawing", "smooth"], on || null]))),
  ];
}

function partPanel() {
  const { tables } = known.document;
  const isPicking = ui.tool?.name === "faces";
  const plane = String(valueAt(["material", "plane"]) ?? "").trim().toLowerCase();
  const choosePlane = (value) =>
    edit([["material", "plane"], value], ...(value === "axisymmetric" ? [[["material", "thickness"], null]] : []));
  const system = Object.values(tableAt("units")).length ? [unitOf("length"), unitOf("force")].join(", ") : "";
  const chooseUnits = (value) => {
    const [length, force] = value.split(", ");
    edit([["units"], { length, force }]);
  };
  const pick = () => useTool(isPicking ? null : { name: "faces" });
  return panel("Part", button(isPicking ? "Done" : "Pick faces", pick, { className: "small", "aria-pressed": String(isPicking) }),
    field(["title"], "Title", "", { words: true }),
    row(["units"], "Units", "", Object.assign(
      choice("Units", Object.fromEntries(SYSTEMS.map((each) => [each, each])), system, chooseUnits, system || "Not stated"),
      { title: "The numbers in the case are not converted" })),
    row(["material", "plane"], "Solid", "", choice("Solid", PLANES, plane, choosePlane)),
    (plane !== "axisymmetric" || "thickness" in tableAt("material")) &&
      field(["material", "thickness"], "Thickness", "length", { placeholder: "1" }),
    tables.drawing && drawingRows());
}

function materialPanel() {
  const [material, listed] = [tableAt("material"), known.scene.materials ?? {}];
  const name = Object.keys(listed).find((each) =>
    Object.entries(listed[each]).every(([key, value]) => material[key] === value));
  const choose = (each) => {
    const keys = { shear_modulus: null, angle: null, ...listed[each] };
    if (listed[each]) edit(...Object.entries(keys).map(([key, value]) => [["material", key], value]));
  };
  const options = Object.fromEntries(Object.keys(listed).map((each) => [each, each]));
  const isLoadedBy = (...kinds) => listOf(valueAt(["load"])).some((load) => kinds.some((kind) => load?.[kind] !== undefined));
  const [hasHeat, isOrthotropic] = [listOf(valueAt(["heat"])).length > 0, "shear_modulus" in material || "angle" in material];
  const isNeeded = {
    shear_modulus: isOrthotropic, angle: isOrthotropic,
    density: ui.allOfMaterial || isLoadedBy("gravity", "spin"),
    expansion: ui.allOfMaterial || hasHeat || isLoadedBy("temperature"),
    conductivity: ui.allOfMaterial || hasHeat,
  };
  const keys = Object.keys(MATERIAL).filter((key) => (isNeeded[key] ?? true) || faultPath()?.[1] === key);
  const more = () => ((ui.allOfMaterial = !ui.allOfMaterial), render());
  return panel("Material", button(ui.allOfMaterial ? "Less" : "More", more, { className: "small" }),
    Object.keys(listed).length
      ? row(["material", "list"], "Typical", "", choice("Typical material", options, name ?? "", choose, "As typed"))
      : h("p.note", { key: "units" }, "State the units, to choose from a list of materials."),
    keys.map((key) => field(["material", key], ...MATERIAL[key], { components: ["1", "2"], placeholder: "none" })),
    faultOfWhole(["material"], [...keys, "plane", "thickness"]),
    otherKeys(material, [...Object.keys(MATERIAL), "plane", "thickness"]));
}

function analysisPanel() {
  const tolerance = valueAt(["analysis", "tolerance"]) ?? 0.01;
  const options = { 0.05: "5%", 0.01: "1%", 0.005: "0.5%", 0.001: "0.1%", 0.0001: "0.01%" };
  const choose = (value) => edit([["analysis", "tolerance"], parsed(value)]);
  const other = typeof tolerance === "number" ? `${formatNumber(100 * tolerance)}%` : shown(tolerance);
  return panel("Accuracy", null,
    row(["analysis", "tolerance"], "Tolerance", "", choice("Tolerance", options, shown(tolerance), choose, other)),
    faultOfWhole(["analysis"], ["tolerance"]),
    otherKeys({ ...tableAt("analysis"), ...known.document.tables }, ["tolerance", ...WITH_FORMS, ...Object.keys(KINDS)]));
}

function forms() {
  const { tables } = known.document;
  if (!tables) return h("p.note", { key: "invalid" }, "The forms come back once the case file is valid TOML.");
  const hasParameters = Object.keys(tableAt("parameters")).length > 0;
  const part = [partPanel(), materialPanel()];
  const [heat, hasHeat] = [entriesPanel("heat", "Heat conduction"), listOf(tables.heat).length > 0];
  const conditions = [
    hasHeat && heat,
    entriesPanel("support", "Supports", "Click a side or a hole to hold it."),
    entriesPanel("load", "Loads", "Click a side or a hole to load it."),
    placesPanel(),
  ];
  const rest = [!hasHeat && heat, analysisPanel()];
  // A drawing starts with its part, and a case with what there is to vary.
  if (tables.drawing || !hasParameters) return [part, conditions, parametersPanel(), rest];
  return [parametersPanel(), conditions, part, rest];
}
