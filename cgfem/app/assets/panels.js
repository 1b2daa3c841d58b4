// The forms beside the picture, in their order.

// The tables whose forms show a fault, and all that have forms.
const WITH_FAULTS = ["parameters", "material", "analysis", "drawing", "probes", "sections", "region", "contact", "cases", "ranges", ...Object.keys(KINDS)];
const WITH_FORMS = ["title", "units", "part", "curves", "solid", ...WITH_FAULTS];
const OF_MODES = ["modes", "prestress", "buckling"];

function modesPanel() {
  const [modes, prestress] = ["modes", "prestress"].map((key) => ["analysis", key]);
  const addMass = () => useTool({ name: "entry", table: "mass", kind: "mass" });
  return panel("Vibration and buckling", button("+ mass", addMass, { className: "small" }),
    field(modes, "Frequencies", "", { placeholder: "how many" }),
    valueAt(modes) !== undefined &&
      row(prestress, "", "", tick("Under the loads' stress", valueAt(prestress) === true, (is) => edit([prestress, is || null]))),
    field(["analysis", "buckling"], "Buckling factors", "", { placeholder: "how many" }),
    entriesOf("mass").map((_, index) => entryCard("mass", index)));
}

function analysisPanel() {
  const tolerance = valueAt(["analysis", "tolerance"]) ?? (isSolid ? 0.02 : 0.01);
  const options = isSolid ? { 0.1: "10%", 0.05: "5%", 0.02: "2%", 0.01: "1%", 0.005: "0.5%" } : { 0.05: "5%", 0.01: "1%", 0.005: "0.5%", 0.001: "0.1%", 0.0001: "0.01%" };
  const choose = (value) => edit([["analysis", "tolerance"], parsed(value)]);
  const other = typeof tolerance === "number" ? `${formatNumber(100 * tolerance)}%` : shown(tolerance);
  return panel("Accuracy", null,
    row(["analysis", "tolerance"], "Tolerance", "", choice("Tolerance", options, shown(tolerance), choose, other)),
    faultOfWhole(["analysis"], ["tolerance", ...OF_MODES, ...Object.keys(BEYOND_YIELD)]),
    otherKeys({ ...tableAt("analysis"), ...known.tables }, ["tolerance", ...OF_MODES, ...Object.keys(BEYOND_YIELD), ...WITH_FORMS]));
}

const BEYOND_YIELD = {
  limit_load: ["Limit load", "Find when it collapses"],
  ...(!isSolid && { plastic: ["Plasticity", "Let it yield, then unload it"] }),
};

function yieldPanel() {
  const switches = Object.entries(BEYOND_YIELD).map(([key, [label, words]]) =>
    row(["analysis", key], label, "", tick(words, valueAt(["analysis", key]) === true, (on) => edit([["analysis", key], on || null]))));
  return panel("Beyond yield", null, switches);
}

function forms() {
  const { tables } = known;
  if (!tables) return h("p.note", { key: "invalid" }, "The forms come back once the case file is valid TOML.");
  const has = (table) => Object.keys(tables[table] ?? {}).length > 0;
  const [heat, contacts, regions] = [entriesPanel("heat", "Heat conduction"), contactsPanel(), regionsPanel()];
  const part = [partPanel(), materialPanel(), has("region") && regions];
  const conditions = [
    has("heat") && heat,
    entriesPanel("support", "Supports", `Click ${A_PLACE} to hold it.`),
    has("contact") && contacts,
    entriesPanel("load", "Loads", `Click ${A_PLACE} to load it.`),
    casesPanel(),
    placesPanel(),
  ];
  const rest = [!has("region") && regions, !isSolid && !has("contact") && contacts, !has("heat") && heat, modesPanel(), yieldPanel(), analysisPanel()];
  // A drawing starts with its part, and a case with what there is to vary.
  if (tables.drawing || tables.solid?.file || !has("parameters")) return [part, conditions, parametersPanel(), rest];
  return [parametersPanel(), conditions, part, rest];
}
