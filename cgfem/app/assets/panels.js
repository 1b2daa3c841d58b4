// The forms beside the picture, in their order.

// The tables whose forms show a fault, and all that have forms.
const WITH_FAULTS = ["parameters", "material", "analysis", "drawing", "probes", "sections", "region", "contact", "cases", "ranges", ...Object.keys(KINDS)];
const WITH_FORMS = ["title", "units", "part", "curves", ...WITH_FAULTS];

function analysisPanel() {
  const tolerance = valueAt(["analysis", "tolerance"]) ?? 0.01;
  const options = { 0.05: "5%", 0.01: "1%", 0.005: "0.5%", 0.001: "0.1%", 0.0001: "0.01%" };
  const choose = (value) => edit([["analysis", "tolerance"], parsed(value)]);
  const other = typeof tolerance === "number" ? `${formatNumber(100 * tolerance)}%` : shown(tolerance);
  return panel("Accuracy", null,
    row(["analysis", "tolerance"], "Tolerance", "", choice("Tolerance", options, shown(tolerance), choose, other)),
    faultOfWhole(["analysis"], ["tolerance"]),
    otherKeys({ ...tableAt("analysis"), ...known.tables }, ["tolerance", ...WITH_FORMS]));
}

function forms() {
  const { tables } = known;
  if (!tables) return h("p.note", { key: "invalid" }, "The forms come back once the case file is valid TOML.");
  const has = (table) => Object.keys(tables[table] ?? {}).length > 0;
  const [heat, contacts, regions] = [entriesPanel("heat", "Heat conduction"), contactsPanel(), regionsPanel()];
  const part = [partPanel(), materialPanel(), has("region") && regions];
  const conditions = [
    has("heat") && heat,
    entriesPanel("support", "Supports", "Click a side or a hole to hold it."),
    has("contact") && contacts,
    entriesPanel("load", "Loads", "Click a side or a hole to load it."),
    casesPanel(),
    placesPanel(),
  ];
  const rest = [!has("region") && regions, !has("contact") && contacts, !has("heat") && heat, analysisPanel()];
  // A drawing starts with its part, and a case with what there is to vary.
  if (tables.drawing || !has("parameters")) return [part, conditions, parametersPanel(), rest];
  return [parametersPanel(), conditions, part, rest];
}
