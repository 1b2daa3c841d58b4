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
  const finish = async ({ target }) => {
    const isNew = target.isChanging && (target.awaited || target.value !== value);
    target.isChanging = false;
    if (isNew) {
      target.awaited = (target.awaited ?? 0) + 1; // what was typed stays in sight until the server has answered
      await commit(target.value);
      target.awaited--;
    }
    renderSoon();
  };
  return h("input.text", {
    value, "aria-label": label, autocomplete: "off", spellcheck: false,
    oninput: ({ target }) => ((target.isChanging = true), render()),
    onchange: finish, onblur: finish,
    ...properties,
  });
}

// Puts back what the field held before the typing began.
function dropTyping(box) {
  Object.assign(box, { isChanging: false, value: box.given.value });
  render();
  box.select();
}

// A box for the name of a parameter, a probe, a section or a load case.
function nameBox(path, label, properties) {
  const rename = async (typed) => {
    const isMet = typed.trim() && await edit({ rename: path, to: typed.trim() });
    if (isMet && same(ui.open, path)) ui.open = [path[0], typed.trim()];
  };
  return textBox(path[1], label, rename, properties);
}

const nameRow = (path) => row([...path, "name"], "Name", "", nameBox(path, "Name"));

// `words` keeps the text as it is typed, and `empty` is the value that no text stands for.
function input(path, label, { placeholder, words, empty = null } = {}) {
  const commit = (text) => {
    const value = (words ? text.trim() || null : parsed(text)) ?? empty;
    return request("edit", { changes: [[path, value]], typed: path });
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

// Heat has long units, which go below the field, with the value in the units of a handbook.
function row(path, label, unit, ...controls) {
  const inSI = IN_SI[unit] && unitOf("force") && [unitOf(unit), handbookValue(valueAt(path), ...IN_SI[unit])];
  return h("div.row", { key: path.join("/") },
    h("span.label", {}, label), h("span.values", {}, controls),
    inSI ? h("span.worked", {}, inSI.filter(Boolean).join(", or ")) : h("span.unit", {}, unitOf(unit)), faultBelow(path));
}

// The SI unit for each of heat's, and its power of the metre beside the newton.
const IN_SI = {
  "power per length K": ["W/(m K)", 0], "power per area K": ["W/(m² K)", -1],
  "power per area": ["W/m²", -1], "power per volume": ["W/m³", -2],
};

function handbookValue(value, unit, metres) {
  const { force, length } = known.scene.sizes ?? {};
  return typeof value === "number" && force && `${formatNumber(value * force * length ** metres)} ${unit}`;
}

// One box, or one for each component of a list.
function field(path, label, unit, options = {}) {
  const value = valueAt(path);
  if (!Array.isArray(value)) return row(path, label, unit, input(path, label, options));
  const names = options.components ?? (value.length === 6 ? ["xx", "yy", "zz", "xy", "yz", "xz"] : value.length === 3 && !isSolid ? ["xx", "yy", "xy"] : "xyz");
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
  const onchange = async ({ target }) => {
    target.awaited = (target.awaited ?? 0) + 1; // it stays as it was clicked until the server has answered
    await choose(target.checked);
    target.awaited--;
    renderSoon();
  };
  return h("label.tick", {}, h("input", { type: "checkbox", checked, onchange }), label);
}

// The keys that a form has no field for stay in the case, and are named here.
function otherKeys(table, keys) {
  const others = Object.keys(table).filter((key) => !keys.includes(key));
  return others.length > 0 && h("p.note", { key: "others" }, `Also in the case file: ${others.join(", ")}.`);
}

function panel(title, actions, ...content) {
  return h("section.panel", { key: title, "aria-label": title }, h("h2", {}, h("span", {}, title), actions), content);
}

function card(path, title, summary, ...content) {
  const isFaulty = startsWith(faultPath(), path);
  const isOpen = isFaulty || same(ui.open, path);
  const toggle = () => ((ui.open = isOpen ? null : path), useTool(null));
  const remove = () => ((ui.open = ui.tool = null), edit({ remove: path }));
  return h(`div.card.${path[0]}.${isOpen ? "open" : ""}.${isFaulty ? "faulty" : ""}`, { key: path.join("/") },
    h("div.head", {},
      button([h("b", {}, title), " ", h("span", {}, summary)], toggle, { className: "quiet summary", "aria-expanded": String(isOpen) }),
      removeButton(entryName(path), remove)),
    isOpen && h("div.body", {}, content));
}

function entryName([table, key]) {
  return typeof key === "number" ? `${table} ${shown(tableAt(table, key).name) || key + 1}` : key;
}

function removeButton(what, act) {
  return button("×", act, { className: "quiet", title: `Remove ${what}`, "aria-label": `Remove ${what}` });
}

function freeName(table, stem) {
  for (let n = 1; ; n++) if (!Object.hasOwn(tableAt(table), stem + n)) return stem + n;
}

function addNamed(table, stem, value) {
  ui.open = [table, freeName(table, stem)];
  return edit({ add: ui.open, value });
}

const pointText = (at) => `(${listOf(at).map((each) => (typeof each === "number" ? formatNumber(each, 5) : shown(each))).join(", ")})`;
