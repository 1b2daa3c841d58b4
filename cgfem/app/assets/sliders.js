// A slider for each parameter. During a drag, a value is sent only once the last has a result,
// so the picture keeps up however fast the hand moves.

const ranges = new Map();
let drag = null; // the parameter's path and first value, the value that waits, and the revision that is awaited

// The optimiser's bounds, or else half the value to each side. It moves on once the value reaches its end.
function rangeOf(name, value) {
  const old = ranges.get(name);
  if (old && (drag || (old.min < value && value < old.max))) return old;
  const bounds = listOf(tableAt("optimize", "variables")[name]);
  const isBounded = bounds.every(Number.isFinite) && bounds[0] <= value && value <= bounds[1];
  const [x0, y0, x1, y1] = known.scene.box ?? [0, 0, 10, 10];
  const reach = Math.abs(value) / 2 || Math.min(x1 - x0, y1 - y0) / 4;
  const [low, high] = isBounded ? bounds : [value && value - reach, value + reach];
  const step = +(10 ** Math.floor(Math.log10((high - low) / 40))).toPrecision(1);
  const [min, max] = [Math.ceil, Math.floor].map((round, i) => +(round([low, high][i] / step) * step).toPrecision(12));
  ranges.set(name, { min, max, step });
  return ranges.get(name);
}

function dragTo(path, slider) {
  drag ??= { path, slider, first: valueAt(path), gesture: ++gestures, awaited: null };
  drag.waiting = slider.valueAsNumber;
  if (drag.awaited === null) sendDrag();
}

// The forms lag behind during a drag, but a parameter's path means the same in the newest version.
const sendSlider = (path, value, details) =>
  request("edit", { changes: [[path, value]], version: known.document.version, typed: path, ...details });

async function sendDrag() {
  const [own, { path, waiting, gesture }] = [drag, drag];
  Object.assign(own, { waiting: null, awaited: Infinity });
  await sendSlider(path, waiting, { gesture, drag: true });
  own.awaited = known.document.revision;
}

// Called when a revision has a result, or has turned out faulty.
function dragMayGoOn(revision) {
  if (!drag || drag.awaited === null || revision < drag.awaited) return;
  drag.awaited = null;
  if (drag.waiting !== null) sendDrag();
}

function endDrag(slider, value = slider.valueAsNumber) {
  if (!drag) return;
  const { path, gesture } = drag;
  drag = null;
  const sent = sendSlider(path, value, { gesture });
  sent.then(() => (slider.isChanging = Boolean(drag)));
}

// The slider goes back to where it was taken, and stays there until it is let go.
function cancelDrag() {
  const { slider, first } = drag;
  slider.cancelledAt = slider.value = first;
  endDrag(slider, first);
}

function parameterRow(name, written) {
  const path = ["parameters", name];
  const isFormula = typeof written !== "number";
  const value = isFormula ? known.scene.parameters?.[name] ?? 0 : written;
  const letGo = ({ target }) => ((target.cancelledAt = undefined), endDrag(target));
  const slider = h("input", {
    type: "range", ...rangeOf(name, value), value: String(value), disabled: isFormula,
    "aria-label": `${name} slider`, title: isFormula ? "It follows its formula" : "",
    oninput: ({ target }) => {
      if (target.cancelledAt !== undefined) return void (target.value = target.cancelledAt);
      target.isChanging = true;
      target.nextSibling.value = target.value;
      dragTo(path, target);
    },
    onchange: letGo, onpointerup: letGo, onpointercancel: letGo, onblur: letGo,
  });
  const remove = async () => {
    if (await edit({ remove: path })) ui.notice = `Wherever ${name} was used, ${shown(written)} now stands.`;
  };
  return h(`div.row.parameter.${isFormula ? "formula" : ""}`, { key: name },
    nameBox(path, `Name of ${name}`, { className: "text name", title: "Type to rename it, wherever it is used" }),
    slider, input(path, name), removeButton(`parameter ${name}`, remove),
    isFormula && known.scene.parameters && h("span.worked", {}, `= ${formatNumber(value)}`), faultBelow(path));
}

function parametersPanel() {
  const parameters = Object.entries(tableAt("parameters"));
  const add = (text) => {
    const [name, value] = text.split("=").map((part) => part.trim());
    const path = ["parameters", name];
    ui.isNaming = false;
    if (name) request("edit", { changes: [{ add: path, value: parsed(value ?? "") ?? 1 }], typed: path });
  };
  const begin = () => (Object.assign(ui, { isNaming: !ui.isNaming, toFocus: ["new"] }), render());
  return panel("Parameters", button("Add…", begin, { className: "small", "aria-label": "Add parameter" }),
    parameters.map(([name, written]) => parameterRow(name, written)),
    ui.isNaming && textBox("", "New parameter", add, { key: "new", placeholder: "name = value", "data-path": "new" }),
    !parameters.length && h("p.note", {}, "A parameter gets a slider, and its name can go in any field."));
}
