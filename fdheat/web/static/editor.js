// The text of the case, with its faults marked on their lines.

import { button, byId, element } from "./dom.js";

const area = byId("text");
const lines = byId("lines");
// The browser forgets its own undo whenever a slider sets the text. Changes within this many ms are one step.
const ONE_STEP = 700;
const MOST_STEPS = 100;
const history = { undo: [], redo: [], last: -Infinity };
let copied = [];

function remember() {
  const before = copied.join("\n");
  if (before === area.value) return;
  if (performance.now() - history.last > ONE_STEP) history.undo = [...history.undo.slice(-MOST_STEPS), before];
  Object.assign(history, { redo: [], last: performance.now() });
}

/** Returns whether there was a step to take. The caret goes to where the two texts part. */
function step(from, to) {
  if (!from.length) return false;
  const [before, after] = [area.value, from.pop()];
  let same = 0;
  while (same < after.length && before[same] === after[same]) same++;
  to.push(before);
  history.last = -Infinity;
  area.value = after;
  area.setSelectionRange(same, same);
  copyLines();
  return true;
}

/** Only the lines that changed are replaced: an imported drawing can have thousands. */
function copyLines() {
  const wanted = area.value.split("\n");
  const most = Math.min(wanted.length, copied.length);
  let head = 0;
  let tail = 0;
  while (head < most && wanted[head] === copied[head]) head++;
  while (tail < most - head && wanted.at(-1 - tail) === copied.at(-1 - tail)) tail++;
  const old = [...lines.children];
  const fresh = document.createDocumentFragment();
  for (const text of wanted.slice(head, wanted.length - tail)) fresh.append(element("div", {}, text));
  lines.insertBefore(fresh, old[copied.length - tail] ?? null);
  for (const line of old.slice(head, copied.length - tail)) line.remove();
  copied = wanted;
}

function goTo(line) {
  const start = copied.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  area.focus({ preventScroll: true });
  area.setSelectionRange(start, start);
  lines.children[line - 1]?.scrollIntoView({ block: "center" });
}

export const editor = {
  get text() {
    return area.value;
  },

  set text(text) {
    area.value = text;
    remember();
    copyLines();
  },

  /** As a step of its own for undo, however soon it follows another. */
  commit(text) {
    history.last = -Infinity;
    this.text = text;
    history.last = -Infinity;
  },

  /** Each returns whether there was a step to take. */
  undo: () => step(history.undo, history.redo),
  redo: () => step(history.redo, history.undo),

  forgetHistory() {
    Object.assign(history, { undo: [], redo: [], last: -Infinity });
  },

  onTyping(handler) {
    addEventListener("keydown", (event) => {
      const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
      // Other fields of text have their own undo.
      if ((key !== "z" && key !== "y") || event.target.matches?.("dialog *, input:is([type=text], [type=search])")) return;
      event.preventDefault();
      if (key === "z" && !event.shiftKey ? this.undo() : this.redo()) handler();
    });
    byId("undo").onclick = () => this.undo() && handler();
    byId("redo").onclick = () => this.redo() && handler();
    area.addEventListener("input", () => {
      remember();
      copyLines();
      area.scrollTop = 0; // it scrolls for a moment, before its copy has grown
      handler();
    });
  },

  showFaults(faults) {
    for (const line of lines.querySelectorAll(".faulty")) line.className = "";
    for (const { line } of faults) lines.children[line - 1]?.classList.add("faulty");
    const item = ({ line, text }) => element("li", {}, line ? button(`Line ${line}`, () => goTo(line)) : "", text);
    byId("faults").replaceChildren(...faults.map(item));
    area.ariaInvalid = String(faults.length > 0);
  },
};
