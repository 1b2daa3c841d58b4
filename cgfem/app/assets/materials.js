// The forms of the material, and of the regions that have their own.

const MATERIAL = {
  young: ["Modulus E", "stress"], poisson: ["Poisson ν", ""], shear_modulus: ["Shear G12", "stress"],
  angle: ["Axis 1 at", "°"], strength: ["Strength", "stress"], hardening: ["Hardening", "stress"],
  density: ["Density", "mass/volume"],
  expansion: ["Expansion α", "1/K"], stress_free_temperature: ["Stress-free at", "°"],
  conductivity: ["Conductivity", "power per length K"],
};

// The material of the page's list that has these numbers, also after a change of units.
function typicalName(material) {
  const listed = known.scene.materials ?? {};
  return Object.keys(listed).find((name) =>
    Object.entries(listed[name]).every(([key, value]) => Math.abs(material[key] / value - 1) < 1e-3));
}

function typicalRow(path) {
  const listed = known.scene.materials ?? {};
  if (!Object.keys(listed).length) return h("p.note", { key: "units" }, "State the units, to choose from a list of materials.");
  const choose = (name) => {
    const keys = { shear_modulus: null, angle: null, ...listed[name] };
    if (listed[name]) edit(...Object.entries(keys).map(([key, value]) => [[...path, key], value]));
  };
  const options = Object.fromEntries(Object.keys(listed).map((name) => [name, name]));
  const label = path[0] === "material" ? "Typical material" : `Material of ${entryName(path)}`;
  return row([...path, "list"], "Typical", "", choice(label, options, typicalName(tableAt(...path)) ?? "", choose, "As typed"));
}

// The keys that matter to this case, or all of them.
function materialKeys(path) {
  const material = tableAt(...path);
  const isWeighed = entriesOf("load").some((load) => "gravity" in load || "spin" in load);
  const isOrthotropic = "shear_modulus" in material || "angle" in material;
  const isNeeded = {
    shear_modulus: isOrthotropic, angle: isOrthotropic,
    // A curve has no form, and is typed in the case file.
    hardening: !Array.isArray(material.hardening) && ("hardening" in material || valueAt(["analysis", "plastic"]) === true),
    density: ui.allOfMaterial || isWeighed || valueAt(["analysis", "modes"]) !== undefined,
    expansion: ui.allOfMaterial || isThermal(),
    stress_free_temperature: ui.allOfMaterial || isThermal(),
    conductivity: ui.allOfMaterial || entriesOf("heat").length > 0,
  };
  return Object.keys(MATERIAL).filter((key) => (isNeeded[key] ?? true) || (key !== "hardening" && startsWith(faultPath(), [...path, key])));
}

// An empty field shows what stands in for it, which in a region is the main material's value.
function materialField(path, key, label = MATERIAL[key]) {
  const unstated = { stress_free_temperature: 0, hardening: 0, thickness: 1 }[key] ?? "none";
  const placeholder = String(shown((path[0] === "region" ? valueAt(["material", key]) : null) ?? unstated));
  return field([...path, key], ...label, { components: ["1", "2"], placeholder });
}

// The S-N line, which gives each stress range a life. It starts as an example to type over.
function fatigueRows(path) {
  const line = [...path, "fatigue"];
  const add = () => {
    ui.toFocus = [...line, "range"];
    edit([line, { range: usual(160e6, 1, -2, 3), cycles: 2e6, slope: 3 }]);
  };
  if (valueAt(line) === undefined) {
    return Object.keys(tableAt("ranges")).length > 0 && row(line, "S-N line", "", button("Add, for a life", add, { className: "small" }));
  }
  return [
    field([...line, "range"], "S-N range", "stress"), field([...line, "cycles"], "At cycles"), field([...line, "slope"], "Slope"),
    row(line, "", "", button("Remove the S-N line", () => edit([line, null]), { className: "small" })),
  ];
}

function materialPanel() {
  const [path, keys] = [["material"], materialKeys(["material"])];
  const more = () => ((ui.allOfMaterial = !ui.allOfMaterial), render());
  return panel("Material", button(ui.allOfMaterial ? "Less" : "More", more, { className: "small" }),
    typicalRow(path),
    keys.map((key) => materialField(path, key)),
    fatigueRows(path),
    faultOfWhole(path, [...keys, "plane", "thickness", "fatigue"]),
    otherKeys(tableAt(...path), [...Object.keys(MATERIAL), "plane", "thickness", "fatigue"]));
}

function regionCard(region, index) {
  const path = ["region", index];
  const keys = materialKeys(path);
  const hasThickness = !(isSolid || isRevolved()) || "thickness" in region;
  return card(path, `${index + 1} · ${typicalName(region) ?? "Region"}`, `around ${pointText(region.at)}`,
    field([...path, "at"], "Around", "length"),
    typicalRow(path),
    hasThickness && materialField(path, "thickness", ["Thickness", "length"]),
    keys.map((key) => materialField(path, key)),
    fatigueRows(path),
    faultOfWhole(path, [...keys, "at", "thickness", "fatigue"]),
    otherKeys(region, [...Object.keys(MATERIAL), "at", "thickness", "fatigue"]));
}

function regionsPanel() {
  const [regions, isDivided] = [entriesOf("region"), known.scene.regions > 1];
  const add = button("Add…", () => useTool({ name: "region" }), { className: "small", "aria-label": "Add region", disabled: !isDivided });
  return panel("Regions", add, regions.map(regionCard),
    !regions.length && h("p.note", {}, isDivided ? (isSolid ? "Give a body its own material." : "Give a body or a region its own material or thickness.")
      : isSolid ? "Another material needs a second body." : "Another material needs a second body, or a curve with interface = true."));
}
