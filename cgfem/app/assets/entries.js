// The forms for supports, loads, heat, probes and sections.

const ROOM_TEMPERATURE = 20;
const STRESS_FREE = ["material", "stress_free_temperature"];

const isThermal = () => entriesOf("heat").length > 0 || entriesOf("load").some((load) => "temperature" in load);

// A part's first temperature comes with the one at which it has no stress, which would else be 0.
function stressFreeFor(table, keys) {
  const isFirst = (table === "heat" || "temperature" in keys) && !isThermal();
  return isFirst && valueAt(STRESS_FREE) === undefined ? [[STRESS_FREE, ROOM_TEMPERATURE]] : [];
}

function appendEntry(table, entry, ...changes) {
  ui.open = [table, entriesOf(table).length];
  return edit([ui.open, entry], ...changes);
}

// The `place` may also have values that suit it better than the usual ones.
function addEntry(table, kind, place) {
  const keys = KINDS[table][kind].keys();
  const [main] = Object.keys(keys);
  const sizes = listOf(place[main] ?? keys[main]).map(Math.abs);
  const largest = sizes.length > 2 ? [sizes.indexOf(Math.max(...sizes))] : [];
  if (table !== "support") ui.toFocus = [table, entriesOf(table).length, main, ...largest];
  return appendEntry(table, { ...place, ...keys, ...place }, ...stressFreeFor(table, keys));
}

// The old kind's values are set aside, and come back with it.
function changeKind(path, name) {
  const [entry, [table]] = [tableAt(...path), path];
  const [old, place] = [kindOf(table, entry), [table, entry.on, entry.at, entry.region]];
  const usual = KINDS[table][name].keys();
  const own = [...keysOf(KINDS[table][old]), "through", "center", "axis", ...(usual.contact || entry.contact ? ["stiffness"] : [])];
  const had = Object.fromEntries(own.filter((key) => key in entry).map((key) => [key, entry[key]]));
  // A force and a pin's force are one vector. A wall's gap is no displacement of a roller.
  const shared = usual.contact || entry.contact ? {} : { force: entry.bearing, bearing: entry.force, ...had };
  const carried = Object.entries(shared).filter(([key, value]) => key in usual && value !== undefined);
  const keys = { ...usual, ...setAside(place, name), ...Object.fromEntries(carried) };
  const gone = Object.keys(had).filter((key) => !(key in keys)).map((key) => [key, null]);
  const changes = [...gone, ...Object.entries(keys)].map(([key, value]) => [[...path, key], value]);
  request("edit", { changes: [...changes, ...stressFreeFor(table, keys)], aside: { [asideKey(place, old)]: had } });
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

// `path` leads to a selection. A side that is added takes the place of those that have lost their edge.
function toggleSelector(path, selector) {
  const old = listOf(valueAt(path));
  const adrift = known.status.fault?.adrift ?? [];
  const isSound = (each) => !adrift.some((value) => same(value, isTable(each) ? Object.values(each)[0] : each));
  const others = old.filter((each) => !same(each, selector));
  const on = others.length < old.length ? others : [...old.filter(isSound), selector];
  if (on.length) edit([path, on.length > 1 ? on : on[0]]);
}

function sidesRow(path, label = "On") {
  const selectors = listOf(valueAt(path));
  const picking = ui.tool?.name === "sides" && same(ui.tool.path, path);
  return row(path, label, "", h("span.chips", {},
    selectors.map((each) => h("span.chip", {}, selectorText(each),
      selectors.length > 1 && removeButton(selectorText(each), () => toggleSelector(path, each)))),
    button(picking ? "Done" : `+ ${SIDE}`, () => useTool(picking ? null : { name: "sides", path }),
      { className: "small", "aria-pressed": String(picking) })));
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
  const unit = main && !IN_SI[KEYS[main][1]] ? unitOf(KEYS[main][1]) : "";
  const amount = main ? `${Array.isArray(entry[main]) ? pointText(entry[main]) : shown(entry[main])} ${unit} ` : "";
  const keys = ["on", ...valued, ...Object.keys(optional)];
  return card(path, `${shown(entry.name) || index + 1} · ${KINDS[table][kind]?.name ?? "Other"}`, amount + whereText(entry),
    kind && row([...path, "kind"], "Kind", "",
      choice("Kind", Object.fromEntries(offered.map(([name, each]) => [name, each.name])), kind, (name) => changeKind(path, name))),
    entry.on !== undefined && sidesRow([...path, "on"]),
    valued.map((key) => field([...path, key], ...labelled(key), { empty: 0 })),
    table === "load" && kind === "temperature" && field(STRESS_FREE, ...MATERIAL.stress_free_temperature, { placeholder: "0" }),
    Object.entries(optional).map(([key, spec]) => field([...path, key], ...spec)),
    faultOfWhole(path, keys),
    otherKeys(entry, [...keys, "contact"]));
}

function entriesPanel(table, title, hint) {
  const entries = entriesOf(table);
  const kinds = Object.fromEntries(Object.entries(KINDS[table]).map(([key, { name }]) => [key, name]));
  const add = (kind) =>
    KINDS[table][kind]?.throughout ? addEntry(table, kind, {}) : useTool(kind && { name: "entry", table, kind });
  return panel(title, choice(`Add ${table}`, kinds, "", add, "Add…"),
    entries.map((_, index) => entryCard(table, index)),
    !entries.length && hint && h("p.note", {}, hint));
}

function placesPanel() {
  const probes = Object.entries(tableAt("probes")).map(([name, at]) => {
    const path = ["probes", name];
    return card(path, name, `probe at ${pointText(at)}`, nameRow(path), field(path, "At", "length"));
  });
  const sections = Object.entries(tableAt("sections")).map(([name, ends]) => {
    if (isSolid) return planeCard(name, ends);
    const path = ["sections", name];
    return card(path, name, `section ${listOf(ends).map(pointText).join(" to ")}`, nameRow(path),
      ["From", "To"].map((label, end) => field([...path, end], label, "length")), faultOfWhole(path, [0, 1]));
  });
  const add = choice("Add probe or section", { probe: "Probe", section: "Section" }, "", (name) => useTool(name && { name }), "Add…");
  return panel("Probes and sections", add, probes, sections);
}
