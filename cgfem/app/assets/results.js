// The bar at the top, the prompt over the picture, and the results beside it.

function stateOfPage() {
  return !ui.connected ? "closed" : unanswered.length || typing ? "working" : known.status.state ?? "working";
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
  const { file, saved, undo, redo, tables } = known.document;
  const state = stateOfPage();
  const tone = state === "solved" && !known.result?.converged ? "fault" : isChoosingPart() ? "" : state;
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

function alerts() {
  const { conflict, file } = known.document;
  if (!ui.connected) return h("p", {}, "cgfem has ended, so nothing more can be solved or saved. The case's text is still here to copy.");
  if (conflict) {
    return h("p", {}, `${file} has changed on disk, so the edits here cannot be saved over it. After you load it, Undo brings them back.`,
      button("Load the file", () => request("load_file")));
  }
  return ui.refusal && h("p", {}, ui.refusal, button("Dismiss", () => ((ui.refusal = null), render())));
}

function goToFault({ line }) {
  const text = byId("text");
  if (!line) return document.querySelector("#forms .fault")?.scrollIntoView({ block: "center" });
  const lines = text.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  text.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
  text.focus();
}

function promptOverPicture() {
  const { fault, state } = known.status;
  const remedy = remedyOnOffer();
  const suggest = remedy && button("Use the suggested reading", () => edit(...remedy));
  if (ui.tool) {
    const goesOn = ["faces", "sides"].includes(ui.tool.name);
    return h("p.tool", {}, h("span", {}, toolPrompt()), ui.tool.name === "faces" && suggest,
      button(goesOn ? "Done" : "Cancel", () => useTool(null), { className: goesOn ? "primary" : "" }));
  }
  if (fault) {
    const canShow = fault.line || document.querySelector("#forms .fault");
    return h("p.problem", {}, h("span", {}, sentence(fault.message)), suggest, canShow && button("Show", () => goToFault(fault)));
  }
  if (state === "unloaded") {
    const isHeld = listOf(valueAt(["support"])).length > 0;
    return h("p.tool", {}, isHeld ? "The part has no load yet. Click a side or a hole to add one."
      : "The part has no support and no load yet. Click a side or a hole to add them.");
  }
  return state === "working" && known.compiling &&
    h("p.tool", {}, "The first run compiles the solver, which takes 10 to 20 s. You can go on editing.");
}

function resultTable({ title, header, rows, words, note }, onRow) {
  const cells = (tag, texts) => texts.map((text, i) => h(`${tag}.${i < words ? "words" : ""}`, {}, text));
  return h("div.scroll", { key: title },
    h("table", {}, h("caption", {}, title), h("thead", {}, h("tr", {}, cells("th", header))),
      h("tbody", {}, rows.map((texts, i) =>
        h(`tr.${onRow ? "clickable" : ""}`, { onclick: onRow && (() => onRow(i)) }, cells("td", texts))))),
    note && h("p.note", {}, note));
}

function warningsBox(warnings) {
  return warnings.length > 0 && h("div.warnings", { key: "warnings" }, h("ul", {}, warnings.map((each) => h("li", {}, each))));
}

function results() {
  const { result, scene, status } = known;
  if (!result) {
    const remarks = (scene.warnings ?? []).map(([text]) => text);
    const once = status.fault && !isChoosingPart() ? "the fault is mended" : "the part is held and loaded";
    const waiting = status.state === "working" ? "Solving…" : `The results appear here as soon as ${once}.`;
    return [h("p.note", { key: "none" }, waiting), warningsBox(ui.tool && status.fault ? [status.fault.message, ...remarks] : remarks)];
  }
  // Until the last mesh, a tolerance that is not met is no cause for alarm.
  const isRefining = !result.converged && !result.isLast;
  const answers = result.answers.map((answer, i, all) =>
    isRefining && i === all.length - 1 ? { ...answer, tone: "", detail: "still refining" } : answer);
  const cases = Object.fromEntries([["", `The governing one (${result.governing})`], ...result.cases.map((name) => [name, name])]);
  const goToSpot = (i) => (viewer.camera.closeUp(result.spots[i].at), viewer.paint(), byId("view").scrollIntoView({ block: "nearest" }));
  return [
    result.cases.length > 0 && h("label.cases", { key: "cases" }, "Load case",
      choice("Load case", cases, result.shown, (name) => request("show", { case: name }))),
    h("dl.answers", { key: "answers" }, answers.map(({ name, value, detail, tone }) =>
      h(`div.${tone}`, {}, h("dt", {}, name), h("dd.value", {}, value), h("dd.detail", {}, detail)))),
    !isRefining && warningsBox(result.warnings),
    result.tables.map((table) => resultTable(table, table.title === "Hot spots" ? goToSpot : undefined)),
  ];
}
