// Starts the page, and keeps it in step with the server's messages.

const TYPING_PAUSE = 400; // milliseconds, after which the case's text is sent
const viewer = new Viewer(byId("viewer"));
const overlay = new Overlay(byId("overlay"), viewer);
let typing = null; // the timer of that pause
let nextRender = null;
let heldScene = null; // during a drag, a scene waits for its result, so that the two move together

function render() {
  clearTimeout(nextRender);
  if (!known.document) return;
  patch(byId("top"), topBar());
  patch(byId("alerts"), alerts());
  if (drag) patch(byId("forms").querySelector('[aria-label="Parameters"]'), [...parametersPanel().childNodes]);
  else patch(byId("forms"), forms());
  patch(byId("prompt"), promptOverPicture());
  patch(byId("results"), results());
  renderMenu();
  if (!drag) overlay.drawSoon();
  showText();
  const wanted = ui.toFocus && [...document.querySelectorAll("[data-path]")].filter(({ dataset }) =>
    `${dataset.path}/`.startsWith(`${ui.toFocus.join("/")}/`)).at(-1);
  if (wanted) {
    ui.toFocus = null;
    wanted.focus();
    wanted.select();
  }
  document.title = `${known.document.saved ? "" : "• "}${known.document.file} – cgfem`;
  document.body.classList.toggle("outdated", known.result?.revision !== known.document.revision && !known.document.dragging);
  document.body.dataset.state = stateOfPage();
}

// The view follows a change that was made elsewhere.
function showText() {
  const [area, { text, editable }] = [byId("text"), known.document];
  area.readOnly = !editable;
  if (typing || unanswered.length || area.value === text || (ui.refusal && area === document.activeElement)) return;
  let first = 0;
  while (first < text.length && text[first] === area.value[first]) first++;
  const { scrollTop } = area;
  area.value = text;
  const top = (text.slice(0, first).split("\n").length - 1) * parseFloat(getComputedStyle(area).lineHeight);
  const isInSight = top >= scrollTop && top < scrollTop + area.clientHeight - 60;
  area.scrollTop = isInSight ? scrollTop : top - area.clientHeight / 3;
}

function sendText() {
  if (!typing) return;
  clearTimeout(typing);
  typing = null;
  const text = byId("text").value;
  if (JSON.stringify(text).length < 600_000) return request("text", { text });
  ui.refusal = "The text is too long to edit here. Use an editor; the page follows the file.";
  render();
}

// Whatever is still being typed comes first.
function command(type) {
  sendText();
  if (isBeingChanged(document.activeElement)) document.activeElement.blur();
  return request(type);
}

function openReport() {
  const tab = open("", "_blank");
  tab?.document.body.append("Writing the report…");
  command("wait").then(() => tab?.location.replace(new URL("report", location.href)));
}

function showPicture() {
  const { scene, sheet, result, document: { dragging } } = known;
  const showsSheet = ui.tool?.name === "faces" || !scene.outline;
  const corners = (scene.glyphs ?? []).flatMap(({ lines }) => lines.flat());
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
  },
  sheet({ sheet }) {
    known.sheet = sheet;
  },
  scene(message) {
    // Text that is not valid yet leaves the last picture of the part in place.
    heldScene = message.outline || known.sheet ? message : { ...known.scene, revision: message.revision };
    if (known.document.dragging && known.result && known.result.revision !== message.revision) return;
    const isFirst = known.scene.revision === undefined;
    takeScene();
    const { drawing, part, support, load } = known.document.tables ?? {};
    if (isFirst && drawing && !part && !support && !load && known.sheet && isInDoubt()) useTool({ name: "faces" });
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

byId("text").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(sendText, TYPING_PAUSE);
  document.body.dataset.state = "working";
});
byId("text").addEventListener("blur", sendText);

addEventListener("keydown", (event) => {
  if (event.key === "Escape" && known.document) return useTool(null);
  const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
  const type = { s: "save", z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
  // What is being typed has the browser's own undo.
  const isTyping = event.target === byId("text") || (event.target.type === "text" && isBeingChanged(event.target));
  if (!type || (isTyping && type !== "save")) return;
  event.preventDefault();
  command(type);
});

viewer.parts.canvas.parentElement.append(byId("overlay"));
viewer.parts.canvas.closest(".stage").append(byId("prompt"));
viewer.camera.takesWheel = () => document.documentElement.scrollHeight <= innerHeight;
viewer.root.addEventListener("painted", () => known.document && overlay.drawSoon());
listenToPicture();
window.viewer = viewer; // for the tests and the benchmark, which need to know where a point is drawn
