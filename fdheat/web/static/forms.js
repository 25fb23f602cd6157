// The New button, and the form that changes a layered body or a fin.

import { changes } from "./changes.js";
import { button, byId, element } from "./dom.js";
import { keyword, refill, wordsField } from "./fields.js";
import { finForm } from "./finform.js";
import { layeredForm, layeredSizes } from "./layers.js";
import { starterCards } from "./starters.js";

const HEADINGS = { wall: "Wall", cylinder: "Cylinder", sphere: "Sphere", fin: "Fin" };

function mountNew(files) {
  const dialog = element("dialog", { id: "starters", ariaLabel: "New case" });
  const close = button("Close", () => dialog.close(), { className: "pushed" });
  dialog.append(
    element("div", { className: "controls" }, element("h2", {}, "New case"), close),
    element("div", { className: "cards" }, ...starterCards(files, dialog)),
  );
  document.body.append(dialog);
  byId("new").onclick = () => dialog.showModal();
}

function formOf(model, keys) {
  const title = wordsField(["title"], keys.title, { className: "title", ariaLabel: "Title", placeholder: "title" });
  const sizes = model === "fin" ? [] : layeredSizes(model, keys);
  return [element("div", { className: "controls" }, title, ...sizes), ...(model === "fin" ? finForm(keys) : layeredForm(model, keys))];
}

export function mountForms(files) {
  mountNew(files);
  const [section, form] = [byId("forms"), element("div", { className: "form" })];
  const fold = button("", () => {
    form.hidden = !form.hidden;
    fold.ariaExpanded = String(!form.hidden);
  });
  Object.assign(fold, { className: "fold", ariaExpanded: "true", title: "Show or hide the form" });
  section.append(element("h2", {}, fold), form);
  let shown = {};

  changes.watch((keys) => {
    const isSameCase = files.source === shown.source;
    // While a half-typed text is no TOML, the form stays in place, so that the editor does not jump.
    form.inert = !keys;
    if (!keys && isSameCase) return;
    const model = keyword(keys?.model);
    const written = JSON.stringify(keys);
    section.hidden = !Object.hasOwn(HEADINGS, model);
    if (!section.hidden && (written !== shown.written || !isSameCase)) {
      fold.textContent = HEADINGS[model];
      refill(form, ...formOf(model, keys));
    }
    if (!isSameCase) section.scrollTop = 0;
    shown = { source: files.source, written };
  });
}
