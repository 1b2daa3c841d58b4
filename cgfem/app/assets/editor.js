// The case's text. The server owns it: each keystroke is sent with the text that it was typed into,
// and is merged there. The editor has no history of its own.

const LONGEST_TEXT = 900_000; // bytes, of which a request holds two
const NEW_STEP_AFTER = 1000; // milliseconds without a keystroke, after which typing is another step to undo

let gestures = 0; // the edits of one gesture are undone together

class Editor {
  constructor(area) {
    // `base` is what the area held when it was last in step with the server, or last sent.
    Object.assign(this, { area, base: "", awaited: 0, lastKey: { at: -Infinity } });
    area.addEventListener("input", (event) => this.typed(event));
    area.addEventListener("compositionstart", () => (this.isComposing = true));
    area.addEventListener("compositionend", () => ((this.isComposing = false), renderSoon()));
    area.addEventListener("beforeinput", (event) => {
      const type = { historyUndo: "undo", historyRedo: "redo" }[event.inputType];
      if (type) event.preventDefault(), command(type);
    });
  }

  get isTooLong() {
    return new Blob([JSON.stringify(this.area.value)]).size > LONGEST_TEXT;
  }

  typed({ data, inputType = "", timeStamp }) {
    const isKey = data?.length === 1 || /^(deleteContent|insertLineBreak|insertComposition)/.test(inputType);
    const goesOn = isKey && timeStamp - this.lastKey.at < NEW_STEP_AFTER;
    this.lastKey = { at: isKey ? timeStamp : -Infinity, gesture: goesOn ? this.lastKey.gesture : ++gestures };
    if (!this.awaited) this.send(); // else it goes with the next, so that a slow server gets no backlog
    render();
  }

  async send() {
    const { base, lastKey, area: { value: text } } = this;
    if (text === base || this.isTooLong) return;
    this.base = text;
    this.awaited++;
    const isMet = await request("text", { base, text, gesture: lastKey.gesture, typing: lastKey.at > 0 });
    this.awaited--;
    if (!isMet) this.base = base; // the text stays, and goes with the next keystroke
    else if (!this.awaited) this.send();
  }

  // Takes the server's text, once that has all that was typed. The caret keeps its place in it,
  // unless it `goesToChange`.
  show(text, goesToChange = false) {
    const { area, base: old } = this;
    if (this.awaited || this.isComposing || area.value !== old || text === old) return;
    const { scrollTop, selectionStart, selectionEnd, selectionDirection } = area;
    area.value = text;
    this.base = area.value;
    area.readOnly = this.isTooLong;
    const first = commonStart(old, text);
    if (area === document.activeElement && !goesToChange) {
      area.setSelectionRange(...[selectionStart, selectionEnd].map((at) => caretAfter(old, text, at)), selectionDirection);
      area.scrollTop = scrollTop;
      return;
    }
    const end = text.length - commonStart(reversed(old.slice(first)), reversed(text.slice(first)));
    area.setSelectionRange(end, end);
    const top = (text.slice(0, first).split("\n").length - 1) * parseFloat(getComputedStyle(area).lineHeight);
    const isInSight = top >= scrollTop && top < scrollTop + area.clientHeight - 60;
    area.scrollTop = isInSight ? scrollTop : top - area.clientHeight / 3;
  }

  selectLine(line) {
    const lines = this.area.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    this.area.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
    this.area.focus();
  }
}

const reversed = (text) => text.split("").reverse().join("");

function commonStart(a, b) {
  let count = 0;
  while (count < a.length && a[count] === b[count]) count++;
  return count;
}

// Where a place in the old text is in the new. Between two changes, it is found by what surrounds it.
function caretAfter(old, text, at) {
  if (at <= commonStart(old, text)) return at;
  if (text.endsWith(old.slice(at))) return text.length - (old.length - at);
  const [before, after] = [reversed(old.slice(0, at)), old.slice(at)];
  const [lines, column] = [text.split("\n"), at - old.lastIndexOf("\n", at - 1) - 1];
  const backwards = reversed(text);
  let [start, best, most] = [0, Math.min(at, text.length), 0];
  for (const line of lines) {
    const place = start + Math.min(column, line.length);
    const alike = commonStart(before, backwards.slice(text.length - place)) + commonStart(after, text.slice(place));
    if (alike > most) [best, most] = [place, alike];
    start += line.length + 1;
  }
  return best;
}

const editor = new Editor(byId("text"));
