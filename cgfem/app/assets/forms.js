// The fields that forms are made of. Each shows the value at a path of the case, and edits it.

function shown(value) {
  if (typeof value !== "number") return isTable(value) || Array.isArray(value) ? JSON.stringify(value) : value ?? "";
  const size = Math.abs(value);
  return size && (size < 1e-4 || size >= 1e7) ? value.toExponential().replace("+", "") : String(value);
}

// A number, or else an expression for the server to judge. Nothing removes the key.
function parsed(text) {
  const typed = text.trim().replaceAll("−", "-");
  const isNumber = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(typed) && Number.isFinite(+typed);
  return isNumber ? +typed : typed || null;
}

function textBox(value, label, commit, properties = {}) {
  return h("input.text", {
    value, "aria-label": label, autocomplete: "off", spellcheck: false,
    oninput: ({ target }) => (target.isChanging = true),
    onchange: ({ target }) => ((target.isChanging = false), commit(target.value)),
    ...properties,
  });
}

// `words` keeps the text as it is typed, and `empty` is the value that no text stands for.
function input(path, label, { placeholder, words, empty = null } = {}) {
  const commit = (text) => {
    const value = (words ? text.trim() || null : parsed(text)) ?? empty;
    request("edit", { changes: [[path, value]], typed: path });
  };
  const faulty = faultPath();
  const isFaulty = same(faulty, path) || (typeof path.at(-1) === "number" && same(faulty, path.slice(0, -1)));
  return textBox(shown(valueAt(path)), label, commit, {
    placeholder, "data-path": path.join("/"), "aria-invalid": String(isFaulty),
  });
}

function faultBelow(path) {
  return startsWith(faultPath(), path) && h("p.fault", { key: "fault" }, sentence(known.status.fault.cause));
}

// For a fault of the table or entry that none of its fields shows.
function faultOfWhole(path, keys) {
  const faulty = faultPath();
  return !keys.includes(faulty?.[path.length]) && faultBelow(path);
}

const sentence = (text) => text.replace(/^(it|the|there|this|one|only|a|an|no) /, (word) => word[0].toUpperCase() + word.slice(1));

function row(path, label, unit, ...controls) {
  return h("div.row", { key: path.join("/") },
    h("span.label", {}, label), h("span.values", {}, controls), h("span.unit", {}, unitOf(unit)), faultBelow(path));
}

// One box, or one for each component of a list.
function field(path, label, unit, options = {}) {
  const value = valueAt(path);
  if (!Array.isArray(value)) return row(path, label, unit, input(path, label, options));
  const names = options.components ?? (value.length === 3 ? ["xx", "yy", "xy"] : ["x", "y"]);
  const boxes = value.map((_, i) =>
    h("label.component", {}, h("i", {}, names[i]), input([...path, i], `${label} ${names[i]}`, { empty: 0 })));
  return row(path, label, unit, boxes);
}

// `options` gives each value its text. A value that is not among them is shown too.
function choice(label, options, value, choose, other = shown(value)) {
  const all = Object.hasOwn(options, value) ? options : { [value ?? ""]: other || "Choose…", ...options };
  return h("select", { "aria-label": label, value: value ?? "", onchange: ({ target }) => choose(target.value) },
    Object.entries(all).map(([key, text]) => h("option", { value: key }, text)));
}

function tick(label, checked, choose) {
  return h("label.tick", {}, h("input", { type: "checkbox", checked, onchange: ({ target }) => choose(target.checked) }), label);
}

// The keys that a form has no field for stay in the case, and are named here.
function otherKeys(table, keys) {
  const others = Object.keys(table).filter((key) => !keys.includes(key));
  return others.length > 0 && h("p.note", { key: "others" }, `Also in the case file: ${others.join(", ")}.`);
}

function panel(title, actions, ...content) {
  return h("section.panel", { key: title, "aria-label": title }, h("h2", {}, h("span", {}, title), actions), content);
}

function removeButton(what, act) {
  return button("×", act, { className: "quiet", title: `Remove ${what}`, "aria-label": `Remove ${what}` });
}

function freeName(table, stem) {
  for (let n = 1; ; n++) if (!Object.hasOwn(tableAt(table), stem + n)) return stem + n;
}

const pointText = (at) => `(${listOf(at).map((each) => (typeof each === "number" ? formatNumber(each, 5) : shown(each))).join(", ")})`;
