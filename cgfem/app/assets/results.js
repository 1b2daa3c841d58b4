// The results beside the picture.

const WIDEST_TABLE = 50; // letters that fit across the panel

function resultTable({ title, header, rows, words, note }, onRow) {
  const cells = (tag, texts) => texts.map((text, i) => h(`${tag}.${i < words ? "words" : ""}`, {}, text));
  return h("div.result", { key: title },
    h("table", {}, h("caption", {}, title), h("thead", {}, h("tr", {}, cells("th", header))),
      h("tbody", {}, rows.map((texts, i) =>
        h(`tr.${onRow ? "clickable" : ""}`, { onclick: onRow && (() => onRow(i)) }, cells("td", texts))))),
    note && h("p.note", {}, note));
}

// A table that is too wide for the panel shows each row as a block, with its numbers below its words.
function resultBlocks({ title, header, rows, words, note }) {
  const block = (texts) => h("div.block", {},
    h("p", {}, h("b", {}, texts[0]), texts.slice(1, words).map((text) => ` · ${text}`)),
    h("dl", {}, texts.map((text, i) => i >= words && text && h("div", {}, h("dt", {}, header[i]), h("dd", {}, text)))));
  return h("div.result", { key: title }, h("h3", {}, title), rows.map(block), note && h("p.note", {}, note));
}

const widthOf = ({ header, rows }) =>
  header.reduce((sum, name, i) => sum + 2 + Math.max(...name.split(" ").map((word) => word.length), ...rows.map((texts) => texts[i].length)), 0);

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
  const goToSpot = (i) => {
    if (isSolid) viewer.goTo(result.spots[i].at);
    else viewer.camera.closeUp(deformation().moved(result.spots[i].at));
    viewer.paint();
    byId("view").scrollIntoView({ block: "nearest" });
  };
  const shownAs = (table) =>
    table.title === "Hot spots" ? resultTable(table, goToSpot) : widthOf(table) > WIDEST_TABLE ? resultBlocks(table) : resultTable(table);
  return [
    h("dl.answers", { key: "answers" }, answers.map(({ name, value, detail, tone }) =>
      h(`div.${tone}`, {}, h("dt", {}, name), h("dd.value", {}, value), h("dd.detail", {}, detail)))),
    !isRefining && warningsBox(result.warnings),
    result.overall.map(shownAs),
    result.views.length > 0 && result.tables.length > 0 && h("h3.case", { key: "case" }, `In the picture and below: ${result.shown || result.governing || "under load"}`),
    result.tables.map(shownAs),
  ];
}

// Among the picture's controls: which load case it shows, or the change between which two.
function viewChoice() {
  const { views = [], governing, shown: chosen } = known.result ?? {};
  const options = Object.fromEntries([["", governing ? `Governing case: ${governing}` : "Under load"], ...views.map((name) => [name, name])]);
  return views.length > 0 && choice("Load case", options, chosen, (name) => request("show", { case: name }));
}
