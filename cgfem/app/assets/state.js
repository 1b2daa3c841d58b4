// What the page knows, and the requests that change it. session.py describes the messages.

// The last message of each type. The forms show `tables`, which are those of the text's `version`.
const known = { document: null, tables: null, version: 0, scene: {}, sheet: null, result: null, status: {}, compiling: false };

const isSolid = document.body.classList.contains("solid");
const SIDE = isSolid ? "face" : "side";
const A_PLACE = isSolid ? "a face" : "a side or a hole";

const ui = {
  open: null, // the path of the entry whose form is open
  tool: null, // what a click on the picture does, if not to open the menu
  refusal: null,
  notice: null, // what the last edit did beyond what was asked
  lastTyped: null, // the path of the field that was changed last
  toFocus: null, // the path of a field that is about to appear
  connected: true,
};

const socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
const unanswered = [];
const EDITS = ["edit", "text", "cut", "units", "drawn_in", "axis", "undo", "redo"];

// Tells, once the server has replied, whether the request was met. Typed text goes before any other.
function request(type, details = {}) {
  if (socket.readyState !== WebSocket.OPEN) return Promise.resolve(false);
  if (type !== "text") editor.send();
  socket.send(JSON.stringify({ type, version: known.version, ...details }));
  if (EDITS.includes(type)) Object.assign(ui, { lastTyped: details.typed ?? null, refusal: null, notice: null });
  document.body.dataset.state = "working";
  document.body.ariaBusy = "true";
  return new Promise((done) => unanswered.push(done));
}

// The changes of edits.py, such as [path, value], where null removes. Together they are one step to undo.
const edit = (...changes) => request("edit", { changes });

// Called as the forms are drawn, so that an edit names the version that was in sight. They stay as they are
// while one of their fields is being typed in, so that its path keeps its meaning, and while the text is half typed.
function updateTables() {
  const { tables, version } = known.document;
  if (fieldInHand() || (!tables && known.tables && stateOfPage() === "working")) return;
  Object.assign(known, { tables, version });
}

const fieldInHand = () => (document.activeElement?.type === "text" && isBeingChanged(document.activeElement) ? document.activeElement : null);

// Saved means that all on the screen is on the disk.
const isSaved = () => known.document.saved && editor.area.value === known.document.text && !fieldInHand();

const valueAt = (path) => path.reduce((parent, key) => parent?.[key], known.tables);
const tableAt = (...path) => (isTable(valueAt(path)) ? valueAt(path) : {});
const entriesOf = (table) => listOf(valueAt([table])).map((_, index) => tableAt(table, index));
const startsWith = (path, start) => same(path?.slice(0, start.length), start);

// A value that a form takes out of the case is set aside, to come back with the choice that it belongs to.
const asideKey = (...what) => JSON.stringify([tableAt("units"), ...what]);
const setAside = (...what) => known.document.aside[asideKey(...what)];

// "length", "force", "stress" and so on, joined by "/" or other signs. Nothing, if one is unknown.
function unitOf(formula = "") {
  const units = known.scene.units ?? {};
  const kinds = /length|area|volume|force|moment|stress|mass|power/g;
  if (formula.match(kinds)?.some((kind) => !units[kind])) return "";
  return formula.replace(kinds, (kind) => (formula.includes("/") && units[kind].includes("/") ? `(${units[kind]})` : units[kind]));
}

// A fault that names no place is put down to the field that was just changed.
function faultPath() {
  const { fault } = known.status;
  if (!fault || fault.adrift) return fault?.path ?? null;
  const isVague = !WITH_FAULTS.includes(fault.path[0]) || ui.lastTyped?.[0] === "parameters";
  const typed = ui.lastTyped;
  return typed && (isVague || startsWith(typed, fault.path)) ? typed : fault.path;
}
