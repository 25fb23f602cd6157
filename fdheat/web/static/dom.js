// Making elements. Text only ever becomes a text node, so nothing that a user wrote is read as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const button = (text, onclick, properties = {}) => element("button", { onclick, ...properties }, text);

export function table({ title, topic, headings, rows, numeric = [], notes = [] }) {
  const row = (tag, cells) =>
    element("tr", {}, ...cells.map((text, at) => element(tag, { className: numeric.includes(at) ? "number" : "" }, text)));
  const caption = title || topic ? [element("caption", {}, title || topic)] : [];
  return element(
    "div",
    { className: "table" },
    element("table", {}, ...caption, row("th", headings), ...rows.map((cells) => row("td", cells))),
    ...notes.map((note) => element("p", { className: "quiet" }, note)),
  );
}

export function legendEntry(text, background, className = "") {
  const swatch = element("i", { className });
  swatch.style.background = background;
  return element("li", {}, swatch, text);
}

export const image = (png, alt) => element("img", { src: `data:image/png;base64,${png}`, alt });

function documentPart(part) {
  if (part.png) return image(part.png, part.caption);
  if (part.rows) return table(part);
  return element("div", { className: "listing" }, element("h3", {}, part.title), element("pre", {}, part.text));
}

/** The warnings of a document from the server, and then its tables, pictures and listings. */
export const documentParts = ({ warnings, parts }) => [
  ...warnings.map((warning) => element("p", { className: "warning" }, warning)),
  ...parts.map(documentPart),
];

/** A message at the top of the page. It replaces the last one of its topic. `actions` are functions, by label. */
export function notice(topic, text, actions = {}) {
  const id = `notice-${topic}`;
  if (byId(id)?.firstChild.textContent === text) return;
  byId(id)?.remove();
  if (!text) return;
  const buttons = Object.entries({ ...actions, Dismiss: () => {} }).map(([label, act]) =>
    button(label, () => (notice(topic, ""), act())),
  );
  const parts = [element("span", {}, text), element("span", { className: "pushed" }, ...buttons)];
  byId("notices").append(element("div", { id, className: "notice controls" }, ...parts));
}

/** Resolves to the label of the chosen answer and the fields' values, or to null. Enter gives the first answer. */
export function ask(title, text, answers, fields = {}) {
  const dialog = byId("question");
  const inputs = Object.entries(fields).map(([name, { label, value = "" }]) =>
    element("label", {}, label, element("input", { type: "text", name, value })),
  );
  const buttons = [...answers, "Cancel"].map((label) => element("button", { value: label }, label));
  const form = element("form", {}, ...inputs, element("div", { className: "controls" }, ...buttons));
  dialog.replaceChildren(element("h2", { id: "question-title" }, title), element("p", { id: "question-text" }, text), form);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.oncancel = () => resolve(null);
    form.onsubmit = (event) => {
      event.preventDefault();
      dialog.close();
      const answer = event.submitter.value;
      resolve(answer === "Cancel" ? null : { answer, ...Object.fromEntries(new FormData(form)) });
    };
  });
}

/** For a handler whose failure the user must hear of. */
export const reporting =
  (handler) =>
  async (...given) => {
    try {
      await handler(...given);
    } catch (error) {
      notice("error", error.message);
    }
  };
