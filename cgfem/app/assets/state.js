// What the page knows, and the requests that change it. session.py describes the messages.

// The last message of each type.
const known = { document: null, scene: {}, sheet: null, result: null, status: {}, compiling: false };

const ui = {
  open: null, // the path of the entry whose form is open
  tool: null, // what a click on the picture does, if not to open the menu
  refusal: null,
  lastTyped: null, // the path of the field that was changed last
  toFocus: null, // the path of a field that is about to appear
  connected: true,
};

const socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
const unanswered = [];

// Tells, once the server has replied, whether the request was met.
function request(type, details = {}) {
  if (socket.readyState !== WebSocket.OPEN) return Promise.resolve(false);
  socket.send(JSON.stringify({ type, ...details }));
  ui.refusal = null;
  if (["edit", "text", "undo", "redo"].includes(type)) ui.lastTyped = details.typed ?? null;
  document.body.dataset.state = "working";
  return new Promise((done) => unanswered.push(done));
}

// Each change is [path, value], and null removes. Together they are one step to undo.
const edit = (...changes) => request("edit", { changes });

const valueAt = (path) => path.reduce((parent, key) => parent?.[key], known.document.tables);
const tableAt = (...path) => (isTable(valueAt(path)) ? valueAt(path) : {});
const startsWith = (path, start) => same(path?.slice(0, start.length), start);

// "length", "force", "stress" and so on, joined by "/" or other signs. Nothing, if one is unknown.
function unitOf(formula = "") {
  const units = known.scene.units ?? {};
  const kinds = /length|area|volume|force|moment|stress|mass/g;
  if (formula.match(kinds)?.some((kind) => !units[kind])) return "";
  return formula.replace(kinds, (kind) => units[kind]);
}

// A fault that names no place is put down to the field that was just changed.
function faultPath() {
  const { fault } = known.status;
  if (!fault) return null;
  const hasForm = ["parameters", "material", "analysis", "drawing", "probes", "sections", ...Object.keys(KINDS)];
  const isVague = !hasForm.includes(fault.path[0]) || ui.lastTyped?.[0] === "parameters";
  const typed = ui.lastTyped;
  return typed && (isVague || startsWith(typed, fault.path)) ? typed : fault.path;
}
