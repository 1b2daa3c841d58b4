// What the page says: the bar at the top, the alerts below it, and the prompt over the picture.

function stateOfPage() {
  return !ui.connected ? "closed" : unanswered.length ? "working" : known.status.state ?? "working";
}

const isChoosingPart = () => ui.tool?.name === "faces" && !known.scene.outline;

function statusText(state) {
  const { result, compiling, status } = known;
  const meshes = result && result.revision === status.revision && `${result.dofs.toLocaleString("en")} unknowns`;
  if (state === "working") return compiling ? "Compiling…" : meshes ? `Mesh ${result.meshes}: ${meshes}…` : "Solving…";
  const solved = `${result?.converged ? "Solved" : "Not converged"}: ${meshes}`;
  return { solved, fault: isChoosingPart() ? "No part yet" : "Not solved", unloaded: "Not loaded yet", closed: "Disconnected" }[state];
}

function topBar() {
  const [{ file, undo, redo }, { tables }, saved] = [known.document, known, isSaved()];
  const state = stateOfPage();
  // Green is kept for a result with nothing alarming in its headline.
  const solved = !known.result?.converged ? "fault" : known.result.answers.some((each) => each.tone === "alert") ? "alert" : "solved";
  const tone = state === "solved" ? solved : isChoosingPart() ? "" : state;
  const act = (type) => ({ type: "button", onclick: () => command(type) });
  const isReportable = ["solved", "working"].includes(state);
  return [
    h("div.name", {}, h("h1", {}, shown(tables?.title) || file), h("span", {}, file, saved ? " · saved" : " · not saved")),
    h(`span.status.${tone}`, {}, statusText(state)),
    h("nav", {},
      h("button", { ...act("undo"), disabled: !undo, title: "Ctrl+Z" }, "Undo"),
      h("button", { ...act("redo"), disabled: !redo, title: "Ctrl+Shift+Z" }, "Redo"),
      h(`button.${saved ? "" : "primary"}`, { ...act("save"), title: "Ctrl+S" }, "Save"),
      h("button", { type: "button", disabled: !isReportable, onclick: openReport, title: "Write the report, and open it" }, "Report")),
  ];
}

// Both versions of a line that two edits changed, one conflict at a time.
function conflictBox() {
  const { conflicts, file, text } = known.document;
  const [{ number, on_disk: isOnDisk, start, end, lines }] = conflicts;
  const settle = (numbers, other) => () => ((ui.refusal = null), request("settle", { conflicts: numbers, other }));
  const version = (name, shown, label, other) => h("div.version", {},
    h("span", {}, name), h("pre", {}, shown.join("\n").trim() || "(nothing)"), button(label, settle([number], other)));
  const all = conflicts.map((each) => each.number);
  const cause = isOnDisk ? `${file} has changed on disk, and differs from the page at line ${start + 1}.` : `Two edits changed line ${start + 1}.`;
  return h("div.conflict", { key: "conflict" },
    h("p", {}, h("span", {}, `${cause} Choose a version before you save. All other changes are merged.`),
      all.length > 1 && [button(`Keep all ${all.length} as they are`, settle(all, false)), button(`Take all ${all.length} others`, settle(all, true))]),
    version("On the page", text.split("\n").slice(start, end), "Keep this", false),
    version(isOnDisk ? "In the file" : "The other edit", lines, "Take this", true));
}

function alerts() {
  if (!ui.connected) return h("p", {}, "cgfem has ended, so nothing more can be solved or saved. The case's text is still here to copy.");
  const isUnsent = editor.area.value !== editor.base && editor.isTooLong;
  return [
    isUnsent && h("p", {}, "The text is too long to solve or save from here. Shorten it, or copy it to an editor; the page follows the file."),
    known.document.conflicts.length > 0 && conflictBox(),
    ui.refusal && h("p", { key: "refusal" }, sentence(ui.refusal), button("Dismiss", () => ((ui.refusal = null), render()))),
  ];
}

function goToFault({ line }) {
  if (line) editor.selectLine(line);
  else document.querySelector("#forms .fault")?.scrollIntoView({ block: "center" });
}

function promptOverPicture() {
  const dismiss = () => ((ui.notice = null), render());
  return [ui.notice && h("p.notice", { key: "notice" }, h("span", {}, ui.notice), button("OK", dismiss)), guidance()];
}

// What to do next: with the tool in hand, about a fault, or to get a result.
function guidance() {
  const { fault, state } = known.status;
  const remedy = remedyOnOffer();
  const suggest = remedy && button(fault?.adrift ? `Move with the ${isSolid ? "face" : "edge"}` : "Use the suggested reading", () => edit(...remedy));
  if (ui.tool) {
    const { prompt, goesOn } = TOOLS[ui.tool.name];
    return h("p.tool", {}, h("span", {}, prompt(ui.tool)), ui.tool.name === "faces" && suggest,
      button(goesOn ? "Done" : "Cancel", () => useTool(null), { className: goesOn ? "primary" : "" }));
  }
  if (fault) {
    const canShow = fault.line || document.querySelector("#forms .fault");
    return h("p.problem", {}, h("span", {}, sentence(fault.message)), suggest,
      fault.adrift && button("Keep as written", () => request("release")), canShow && button("Show", () => goToFault(fault)));
  }
  if (state === "unloaded") {
    return h("p.tool", {}, entriesOf("support").length ? `The part has no load yet. Click ${A_PLACE} to add one.`
      : `The part has no support and no load yet. Click ${A_PLACE} to add them.${isSolid ? " Drag to turn the part." : ""}`);
  }
  return state === "working" && known.compiling &&
    h("p.tool", {}, `The first run compiles the solver, which takes ${isSolid ? "up to a minute" : "10 to 20 s"}. You can go on editing.`);
}
