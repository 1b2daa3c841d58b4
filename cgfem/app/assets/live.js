// Starts the page, and keeps it in step with the server's messages.

const viewer = new (isSolid ? SolidViewer : Viewer)(byId("viewer"));
const overlay = new (isSolid ? SolidOverlay : Overlay)(byId("overlay"), viewer);
let nextRender = null;
let heldScene = null; // during a drag, a scene waits for its result, so that the two move together

function render() {
  clearTimeout(nextRender);
  if (!known.document) return;
  editor.show(known.document.text);
  updateTables();
  patch(byId("top"), topBar());
  patch(byId("alerts"), alerts());
  if (drag) patch(byId("forms").querySelector('[aria-label="Parameters"]'), [...parametersPanel().childNodes]);
  else patch(byId("forms"), forms());
  patch(byId("prompt"), promptOverPicture());
  patch(byId("results"), results());
  patch(byId("shown-case"), viewChoice());
  renderMenu();
  if (!drag) overlay.drawSoon();
  const wanted = ui.toFocus && [...document.querySelectorAll("[data-path]")].filter(({ dataset }) =>
    `${dataset.path}/`.startsWith(`${ui.toFocus.join("/")}/`)).at(-1);
  if (wanted) {
    ui.toFocus = null;
    wanted.focus();
    wanted.select();
  }
  document.title = `${isSaved() ? "" : "• "}${known.document.file} – cgfem`;
  document.body.classList.toggle("outdated", known.result?.revision !== known.document.revision && !known.document.dragging);
  document.body.dataset.state = stateOfPage();
  document.body.ariaBusy = String(unanswered.length > 0);
}

// Whatever is still being typed comes first.
async function command(type) {
  ui.refusal = null;
  fieldInHand()?.blur();
  await request(type);
  if (type === "undo" || type === "redo") editor.show(known.document.text, true);
}

// Escape ends the one thing that is in hand, and leaves the case as it was.
function cancel() {
  const box = fieldInHand();
  if (drag) return cancelDrag();
  if (ui.isNaming) ui.isNaming = false;
  else if (!box && !ui.tool && !menu) ui.open = ui.notice = ui.refusal = null;
  if (box) dropTyping(box);
  else useTool(null);
}

function openReport() {
  const tab = open("", "_blank");
  tab?.document.body.append("Writing the report…");
  command("wait").then(() => tab?.location.replace(new URL("report", location.href)));
}

function showPicture() {
  if (isSolid) return showSolid();
  const { scene, sheet, result, document: { dragging } } = known;
  const showsSheet = ui.tool?.name === "faces" || !scene.outline;
  const corners = (scene.glyphs ?? []).flatMap(({ lines }) => lines.flat());
  if (isRevolved() && !result && scene.box) corners.push([0, scene.box[1]]); // the axis is kept in sight
  const around = (box) => corners.reduce((b, [x, y]) =>
    [Math.min(b[0], x), Math.min(b[1], y), Math.max(b[2], x), Math.max(b[3], y)], box);
  const box = showsSheet ? sheet?.box : around(scene.box);
  if (box && (!dragging || !viewer.alsoFramed)) viewer.alsoFramed = box;
  const data = showsSheet ? null : result?.viewer ?? null;
  // An outdated picture stays as it is until the next, and only then is the view fitted again.
  if (data && data === viewer.data && result.revision !== scene.revision) return;
  viewer.show(data, Boolean(data) && dragging);
}

function takeScene() {
  if (heldScene) [known.scene, heldScene] = [heldScene, null];
}

const handlers = {
  document(message) {
    known.document = message;
    if (message.solid !== isSolid) location.reload(); // which brings the other kind of viewer
  },
  notice({ text }) {
    ui.notice = text;
  },
  async sheet({ sheet }) {
    known.sheet = isSolid ? (await unpack(sheet)) ?? known.sheet : sheet;
  },
  async scene(message) {
    if (isSolid) await unpack(message);
    // Text that is not valid yet leaves the last picture of the part in place.
    heldScene = message.box || (known.sheet && !isSolid) ? message : { ...known.scene, revision: message.revision };
    if (known.document.dragging && known.result && known.result.revision !== message.revision) return;
    const isFirst = known.scene.revision === undefined;
    takeScene();
    const { drawing, part, support, load } = known.document.tables ?? {};
    if (isFirst && !isSolid && drawing && !part && !support && !load && known.sheet && isInDoubt()) useTool({ name: "faces" });
    showPicture();
  },
  async result(message) {
    dragMayGoOn(message.revision); // the next design is solved while this one is drawn
    known.result = { ...message, viewer: await unpack(message.viewer) };
    known.compiling = false;
    takeScene();
    showPicture();
    render();
    dispatchEvent(new CustomEvent("drawn", { detail: { converged: message.converged } }));
  },
  compiling() {
    known.compiling = true;
  },
  status(message) {
    // A fault stays in sight until its mending is known, or the forms would jump.
    const isPending = message.state === "working" && known.scene.revision !== message.revision;
    known.status = isPending ? { ...message, fault: known.status.fault } : message;
    if (message.state === "working") return;
    if (message.state === "solved") Object.assign(known.result ?? {}, { isLast: true });
    else {
      known.result = null;
      takeScene();
      showPicture();
    }
    dragMayGoOn(message.revision);
  },
  reply({ refusal }) {
    ui.refusal = refusal ?? ui.refusal;
    unanswered.shift()(!refusal);
  },
};

// Messages are handled in turn, and the page is rendered once for those that come together.
let [turn, queued] = [Promise.resolve(), 0];
socket.addEventListener("message", ({ data }) => {
  queued++;
  turn = turn.then(async () => {
    const message = JSON.parse(data);
    await handlers[message.type](message);
  }).catch(reportError).finally(() => --queued || renderSoon());
});
socket.addEventListener("close", () => ((ui.connected = false), render()));

function renderSoon() {
  // During a drag each result renders the page, and the processor is better spent on solving.
  const pause = drag && stateOfPage() === "working" ? 400 : 0;
  clearTimeout(nextRender);
  nextRender = setTimeout(render, pause);
}

addEventListener("keydown", (event) => {
  if (!known.document) return;
  if (event.key === "Escape") return cancel();
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  const type = { s: "save", z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
  if (!type) return;
  event.preventDefault(); // the browser's own undo would be a second history
  if (type === "undo" && fieldInHand()) dropTyping(fieldInHand());
  else command(type);
});

// What was typed last goes to the server before the page does. Only if it cannot is the user asked.
addEventListener("beforeunload", (event) => {
  if (!known.document) return;
  fieldInHand()?.blur();
  editor.send();
  if (ui.connected ? editor.area.value !== editor.base : !isSaved()) event.preventDefault();
});

const edgeNames = h("input", { type: "checkbox", id: "edge-names", onchange: () => overlay.drawSoon() });
viewer.parts.field.after(h("span", { id: "shown-case" }));
viewer.parts.labels.parentElement.after(h("label.always", {}, edgeNames, isSolid ? " Face names" : " Edge names"));
viewer.parts.canvas.parentElement.append(byId("overlay"));
viewer.parts.canvas.closest(".stage").append(byId("prompt"));
viewer.camera.takesWheel = () => document.documentElement.scrollHeight <= innerHeight;
viewer.root.addEventListener("painted", () => known.document && overlay.drawSoon());
listenToPicture();
window.viewer = viewer; // for the tests and the benchmark, which need to know where a point is drawn
