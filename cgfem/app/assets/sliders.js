// A slider for each parameter. During a drag, a value is sent only once the last has a result,
// so the picture keeps up however fast the hand moves.

const ranges = new Map();
let drag = null; // the parameter's path, the value that waits, and the revision that is awaited

// The optimiser's bounds, or else half the value to each side. It moves on once the value reaches its end.
function rangeOf(name, value) {
  const old = ranges.get(name);
  if (old && (drag || (old.min < value && value < old.max))) return old;
  const bounds = listOf(tableAt("optimize", "variables")[name.toLowerCase()]);
  const isBounded = bounds.every(Number.isFinite) && bounds[0] <= value && value <= bounds[1];
  const [x0, y0, x1, y1] = known.scene.box ?? [0, 0, 10, 10];
  const reach = Math.abs(value) / 2 || Math.min(x1 - x0, y1 - y0) / 4;
  const [low, high] = isBounded ? bounds : [value && value - reach, value + reach];
  const step = +(10 ** Math.floor(Math.log10((high - low) / 40))).toPrecision(1);
  const [min, max] = [Math.ceil, Math.floor].map((round, i) => +(round([low, high][i] / step) * step).toPrecision(12));
  ranges.set(name, { min, max, step });
  return ranges.get(name);
}

function dragTo(path, value) {
  drag ??= { path, awaited: null };
  drag.waiting = value;
  if (drag.awaited === null) sendDrag();
}

async function sendDrag() {
  const [own, { path, waiting }] = [drag, drag];
  Object.assign(own, { waiting: null, awaited: Infinity });
  await request("edit", { changes: [[path, waiting]], drag: true, typed: path });
  own.awaited = known.document.revision;
}

// Called when a revision has a result, or has turned out faulty.
function dragMayGoOn(revision) {
  if (!drag || drag.awaited === null || revision < drag.awaited) return;
  drag.awaited = null;
  if (drag.waiting !== null) sendDrag();
}

function endDrag({ target }) {
  if (!drag) return;
  const { path } = drag;
  drag = null;
  const sent = request("edit", { changes: [[path, target.valueAsNumber]], typed: path });
  sent.then(() => (target.isChanging = Boolean(drag)));
}

function parameterRow(name, written) {
  const path = ["parameters", name];
  const isFormula = typeof written !== "number";
  const value = isFormula ? known.scene.parameters?.[name] ?? 0 : written;
  const slider = h("input", {
    type: "range", ...rangeOf(name, value), value: String(value), disabled: isFormula,
    "aria-label": `${name} slider`, title: isFormula ? "It follows its formula" : "",
    oninput: ({ target }) => {
      target.isChanging = true;
      target.nextSibling.value = target.value;
      dragTo(path, target.valueAsNumber);
    },
    onchange: endDrag, onpointerup: endDrag, onpointercancel: endDrag, onblur: endDrag,
  });
  return h(`div.row.parameter.${isFormula ? "formula" : ""}`, { key: name },
    h("span.label", { title: name }, name), slider, input(path, name),
    isFormula && known.scene.parameters && h("span.worked", {}, `= ${formatNumber(value)}`), faultBelow(path));
}

function parametersPanel() {
  const parameters = Object.entries(tableAt("parameters"));
  const add = (text) => {
    const [name, value = "1"] = text.split("=").map((part) => part.trim());
    ui.isNaming = false;
    if (name) request("edit", { changes: [[["parameters", name], parsed(value)]], typed: ["parameters", name] });
    render();
  };
  const begin = () => (Object.assign(ui, { isNaming: !ui.isNaming, toFocus: ["new"] }), render());
  return panel("Parameters", button("Add…", begin, { className: "small", "aria-label": "Add parameter" }),
    parameters.map(([name, written]) => parameterRow(name, written)),
    ui.isNaming && textBox("", "New parameter", add, { key: "new", placeholder: "name = value", "data-path": "new" }),
    !parameters.length && h("p.note", {}, "A parameter gets a slider, and its name can go in any field."));
}
