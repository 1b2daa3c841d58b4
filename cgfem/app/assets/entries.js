// The forms for supports, loads, heat, probes and sections.

// A value to start from: an SI value of this dimension in the case's units, or 1 if it has none.
function usual(value, newtons, metres, digits = 1) {
  const { sizes } = known.scene;
  return sizes ? +(value / sizes.force ** newtons / sizes.length ** metres).toPrecision(digits) : 1;
}

// For each list of tables, its kinds: their names, the keys that they start with, and where they
// can act. That is `on` sides, also `at` a point, or throughout the material.
const KINDS = {
  support: {
    fixed: { name: "Fixed", keys: () => ({ ux: 0, uy: 0 }), at: true },
    roller: { name: "Roller", keys: () => ({ normal: 0 }), at: true },
    x: { name: "Held in x", keys: () => ({ ux: 0 }), at: true },
    y: { name: "Held in y", keys: () => ({ uy: 0 }), at: true },
    wall: { name: "Rigid contact", keys: () => ({ normal: 0, contact: true }) },
  },
  load: {
    force: { name: "Force", keys: () => ({ force: [0, -usual(1000, 1, 0)] }), at: true },
    pressure: { name: "Pressure", keys: () => ({ pressure: usual(1e6, 1, -2) }) },
    bearing: { name: "Pin bearing", keys: () => ({ bearing: [0, -usual(1000, 1, 0)] }) },
    moment: { name: "Moment", keys: () => ({ moment: usual(10, 1, 1) }) },
    traction: { name: "Traction", keys: () => ({ traction: [0, -usual(1e6, 1, -2)] }) },
    shear: { name: "Shear", keys: () => ({ shear: usual(1e6, 1, -2) }) },
    stress: { name: "Stress field", keys: () => ({ stress: [usual(1e6, 1, -2), 0, 0] }) },
    body: { name: "Body force", keys: () => ({ body: [0, -usual(1e5, 1, -3)] }), throughout: true },
    gravity: { name: "Own weight", keys: () => ({ gravity: [0, -usual(9.81, 0, 1, 3)] }), throughout: true },
    spin: { name: "Spin", keys: () => ({ spin: 100 }), throughout: true },
    temperature: { name: "Temperature", keys: () => ({ temperature: 100 }), throughout: true },
  },
  heat: {
    temperature: { name: "Temperature", keys: () => ({ temperature: 100 }) },
    convection: { name: "Convection", keys: () => ({ convection: usual(25, 1, -1, 2), ambient: 20 }) },
    flux: { name: "Heat flux", keys: () => ({ flux: usual(1e4, 1, -1) }) },
    source: { name: "Heat source", keys: () => ({ source: usual(1e6, 1, -2) }), throughout: true },
  },
};

// The label and the unit of each key that has a field.
const KEYS = {
  ux: ["Moves in x", "length"], uy: ["Moves in y", "length"], normal: ["Moves out", "length"],
  force: ["Total force", "force"], bearing: ["Pin force", "force"], moment: ["Moment ↺", "moment"],
  pressure: ["Pressure", "stress"], shear: ["Shear", "stress"], traction: ["Traction", "stress"],
  stress: ["Stress", "stress"], through: ["Through", "length"], body: ["Body force", "force/volume"],
  gravity: ["Gravity", "length/s²"], spin: ["Speed", "rad/s"], center: ["About", "length"],
  temperature: ["Temperature", "°"], convection: ["Coefficient", "force/(length s K)"],
  ambient: ["Ambient", "°"], flux: ["Flux inward", "force/(length s)"], source: ["Source", "force/(area s)"],
  region: ["Region at", "length"], at: ["At", "length"],
};

const keysOf = (kind) => Object.keys(kind.keys());

// The kind that has the most of its keys in the entry, and all of them.
function kindOf(table, entry) {
  const fitting = Object.entries(KINDS[table]).filter(([, kind]) =>
    keysOf(kind).every((key) => entry[key] !== undefined && entry[key] !== false));
  return fitting.sort(([, a], [, b]) => keysOf(b).length - keysOf(a).length)[0]?.[0];
}

async function addEntry(table, kind, place) {
  const path = [table, listOf(valueAt([table])).length];
  const keys = KINDS[table][kind].keys();
  ui.open = path;
  if (table !== "support") ui.toFocus = [...path, Object.keys(keys)[0]];
  await edit([path, { ...place, ...keys }]);
}

function changeKind(path, name) {
  const [entry, kind] = [tableAt(...path), KINDS[path[0]][name]];
  const old = KINDS[path[0]][kindOf(path[0], entry)];
  const keys = kind.keys();
  if (entry.force && keys.bearing) keys.bearing = entry.force;
  if (entry.bearing && keys.force) keys.force = entry.bearing;
  const gone = [...keysOf(old), "through", "center", ...(keys.contact ? ["stiffness"] : [])];
  const kept = Object.entries(keys).map(([key, value]) => [[...path, key], entry[key] ?? value]);
  edit(...gone.filter((key) => !(key in keys)).map((key) => [[...path, key], null]), ...kept);
}

function selectorText(selector) {
  if (!isTable(selector)) return shown(selector);
  const [key, at] = Object.entries(selector)[0] ?? ["", []];
  return `${key} ${pointText(at)}`;
}

function whereText(entry) {
  if (entry.on !== undefined) return `on ${listOf(entry.on).map(selectorText).join(", ")}`;
  return entry.at ? `at ${pointText(entry.at)}` : entry.region ? "in one region" : "everywhere";
}

function toggleSelector(path, selector) {
  const old = listOf(valueAt([...path, "on"]));
  const others = old.filter((each) => !same(each, selector));
  const on = others.length < old.length ? others : [...old, selector];
  if (on.length) edit([[...path, "on"], on.length > 1 ? on : on[0]]);
}

function sidesRow(path) {
  const selectors = listOf(valueAt([...path, "on"]));
  const picking = ui.tool?.name === "sides" && same(ui.tool.path, path);
  return row([...path, "on"], "On", "", h("span.chips", {},
    selectors.map((each) => h("span.chip", {}, selectorText(each),
      selectors.length > 1 && removeButton(selectorText(each), () => toggleSelector(path, each)))),
    button(picking ? "Done" : "+ side", () => useTool(picking ? null : { name: "sides", path }),
      { className: "small", "aria-pressed": String(picking) })));
}

function card(path, title, summary, ...content) {
  const isFaulty = startsWith(faultPath(), path);
  const isOpen = isFaulty || same(ui.open, path);
  const toggle = () => ((ui.open = isOpen ? null : path), useTool(null));
  const remove = () => ((ui.open = ui.tool = null), edit([path, null]));
  return h(`div.card.${path[0]}.${isOpen ? "open" : ""}.${isFaulty ? "faulty" : ""}`, { key: path.join("/") },
    h("div.head", {},
      button([h("b", {}, title), " ", h("span", {}, summary)], toggle, { className: "quiet summary", "aria-expanded": String(isOpen) }),
      removeButton(entryName(path), remove)),
    isOpen && h("div.body", {}, content));
}

function entryName([table, key]) {
  return typeof key === "number" ? `${table} ${shown(tableAt(table, key).name) || key + 1}` : key;
}

function entryCard(table, index) {
  const path = [table, index];
  const entry = tableAt(...path);
  const kind = kindOf(table, entry);
  const valued = Object.keys(entry).filter((key) => Object.hasOwn(KEYS, key));
  const fits = ({ at, throughout }) => (entry.at ? at : (entry.on === undefined) === Boolean(throughout));
  const offered = Object.entries(KINDS[table]).filter(([name, each]) => name === kind || fits(each));
  const optional = { name: ["Name", "", { words: true, placeholder: "none" }] };
  if (entry.at) optional.width = ["Width", "length", { placeholder: "1% of the part" }];
  if (table === "support" && !entry.contact) {
    optional.stiffness = ["Spring", entry.at ? "force/length" : "stress/length", { placeholder: "rigid" }];
  }
  const labelled = (key) => (key === "normal" && entry.contact ? ["Gap", "length"] : KEYS[key]);
  const [main] = table === "support" || !kind ? [] : keysOf(KINDS[table][kind]);
  const amount = main ? `${Array.isArray(entry[main]) ? pointText(entry[main]) : shown(entry[main])} ${unitOf(KEYS[main][1])} ` : "";
  const keys = ["on", ...valued, ...Object.keys(optional)];
  return card(path, `${shown(entry.name) || index + 1} · ${KINDS[table][kind]?.name ?? "Other"}`, amount + whereText(entry),
    kind && row([...path, "kind"], "Kind", "",
      choice("Kind", Object.fromEntries(offered.map(([name, each]) => [name, each.name])), kind, (name) => changeKind(path, name))),
    entry.on !== undefined && sidesRow(path),
    valued.map((key) => field([...path, key], ...labelled(key), { empty: 0 })),
    Object.entries(optional).map(([key, spec]) => field([...path, key], ...spec)),
    faultOfWhole(path, keys),
    otherKeys(entry, [...keys, "contact"]));
}

function entriesPanel(table, title, hint) {
  const entries = listOf(valueAt([table]));
  const kinds = Object.fromEntries(Object.entries(KINDS[table]).map(([key, { name }]) => [key, name]));
  const add = (kind) =>
    KINDS[table][kind]?.throughout ? addEntry(table, kind, {}) : useTool(kind && { name: "entry", table, kind });
  return panel(title, choice(`Add ${table}`, kinds, "", add, "Add…"),
    entries.map((_, index) => entryCard(table, index)),
    !entries.length && hint && h("p.note", {}, hint));
}

function nameRow(path) {
  const rename = (typed) => {
    const name = typed.trim();
    if (Object.hasOwn(tableAt(path[0]), name) || !name) {
      ui.refusal = name === path[1] ? null : `Choose a name that none of the ${path[0]} has.`;
      return render();
    }
    ui.open = [path[0], name];
    edit([ui.open, valueAt(path)], [path, null]);
  };
  return row([...path, "name"], "Name", "", textBox(path[1], "Name", rename));
}

function placesPanel() {
  const probes = Object.entries(tableAt("probes")).map(([name, at]) => {
    const path = ["probes", name];
    return card(path, name, `probe at ${pointText(at)}`, nameRow(path), field(path, "At", "length"));
  });
  const sections = Object.entries(tableAt("sections")).map(([name, ends]) => {
    const path = ["sections", name];
    return card(path, name, `section ${listOf(ends).map(pointText).join(" to ")}`, nameRow(path),
      ["From", "To"].map((label, end) => field([...path, end], label, "length")), faultOfWhole(path, [0, 1]));
  });
  const add = choice("Add probe or section", { probe: "Probe", section: "Section" }, "", (name) => useTool(name && { name }), "Add…");
  return panel("Probes and sections", add, probes, sections);
}

function addPlace(table, stem, value) {
  ui.open = [table, freeName(table, stem)];
  return edit([ui.open, value]);
}
