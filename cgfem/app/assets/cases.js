// The forms for load cases, which put a factor on each load, and for the ranges of stress between them.

const isInCases = (name) => Object.keys(tableAt("cases")).some((each) => Object.hasOwn(tableAt("cases", each), name));

// The loads, the heat and the supports that move. Those that share a name count once. One that
// `actsAlways` does so without being listed: a load with no name, or a support that no case names.
function factoredEntries() {
  const moves = (support) => isInCases(support.name) || (!support.contact && ["ux", "uy", "normal"].some((key) => support[key]));
  const entries = ["load", "heat", "support"].flatMap((table) => entriesOf(table).flatMap((entry, index) => {
    const actsAlways = table === "support" ? !isInCases(entry.name) : entry.name === undefined;
    return table !== "support" || moves(entry) ? { name: entry.name, path: [table, index], actsAlways } : [];
  }));
  return entries.filter(({ name }, i) => name === undefined || entries.findIndex((each) => each.name === name) === i);
}

// For an entry's label in the picture, whose arrows show it as it is stated: its factor in the case that is shown.
function factorText(path) {
  const [pictured, { name }] = [known.result?.shown || known.result?.governing, tableAt(...path)];
  const isFactored = Object.hasOwn(tableAt("cases"), pictured) && factoredEntries().some((each) => each.name === name && !each.actsAlways);
  const factor = isFactored ? valueAt(["cases", pictured, name]) ?? 0 : 1;
  return factor === 1 ? "" : ` × ${typeof factor === "number" ? formatNumber(factor) : factor}`;
}

function nameFor({ name, path: [table, index] }) {
  const taken = ["load", "heat", "support"].flatMap(entriesOf).map((entry) => entry.name);
  let free = `${table[0].toUpperCase()}${index + 1}`;
  while (taken.includes(free)) free += "b";
  return String(name ?? free);
}

// The changes that list such an entry in every case, under a name, so that it acts as before.
function listing(entry) {
  const name = nameFor(entry);
  const factors = Object.keys(tableAt("cases")).map((each) => [["cases", each, name], 1]);
  return entry.actsAlways ? [[[...entry.path, "name"], name], ...factors] : [];
}

// It starts with every load at its full size.
function addCase() {
  const entries = factoredEntries();
  ui.open = ["cases", freeName("cases", "LC")];
  edit(...entries.flatMap(listing), { add: ui.open, value: Object.fromEntries(entries.map((entry) => [nameFor(entry), 1])) });
}

function factorRow(path, entry) {
  const place = [...path, nameFor(entry)];
  const label = entry.name ?? entryName(entry.path);
  const empty = entry.path[0] === "support" ? 0 : null; // a support that no case names would move in all
  const commit = (text) => request("edit", { changes: [...listing(entry), [place, parsed(text) ?? empty]], typed: place });
  const factor = entry.actsAlways ? "1" : shown(valueAt(place));
  return row(place, `${label} ×`, "", textBox(factor, `Factor of ${label}`, commit, { placeholder: "0", "data-path": place.join("/") }));
}

function caseCard(name) {
  const [path, entries] = [["cases", name], factoredEntries()];
  const factors = tableAt(...path);
  const unknown = Object.keys(factors).filter((key) => !entries.some((entry) => entry.name === key));
  const always = entries.filter((entry) => entry.actsAlways).map((entry) => entryName(entry.path));
  const terms = [...Object.entries(factors).map(([load, factor]) => `${shown(factor)} × ${load}`), ...always];
  return card(path, name, terms.join(" + ") || "no load", nameRow(path),
    entries.map((entry) => factorRow(path, entry)),
    unknown.map((key) => field([...path, key], `${key} ×`)),
    faultOfWhole(path, Object.keys(factors)));
}

function rangeCard(name) {
  const path = ["ranges", name];
  const pair = listOf(valueAt(path));
  const cases = Object.fromEntries(Object.keys(tableAt("cases")).map((each) => [each, each]));
  const end = (label, i) => row([...path, i], label, "", choice(label, cases, pair[i], (chosen) => edit([[...path, i], chosen])));
  return card(path, name, `range from ${shown(pair[1])} to ${shown(pair[0])}`, nameRow(path),
    end("From case", 1), end("To case", 0), faultOfWhole(path, [0, 1]));
}

function casesPanel() {
  const cases = Object.keys(tableAt("cases"));
  const add = button("Add…", addCase, { className: "small", "aria-label": "Add load case", disabled: !factoredEntries().length });
  const addRange = () => addNamed("ranges", "r", cases.slice(0, 2));
  return panel("Load cases", add, cases.map(caseCard), Object.keys(tableAt("ranges")).map(rangeCard),
    cases.length > 1 && h("p.note", { key: "range" }, button("Add a stress range", addRange, { className: "small" }), " for fatigue"));
}
