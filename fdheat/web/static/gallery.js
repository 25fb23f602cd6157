// The cases that can be opened: unsaved edits, the folder's files, and the examples.

import { job, request } from "./api.js";
import { byId, element, reporting } from "./dom.js";
import { starterCards } from "./starters.js";

const GROUPS = {
  "Examples: sections in two dimensions": ["planar", "axisymmetric"],
  "Examples: walls, pipes and spheres": ["wall", "cylinder", "sphere"],
  "Examples: fins": ["fin"],
  "Examples: solids": ["solid"],
};
const DRAFT_OF = { file: "Edits to a file", example: "Edits to an example", new: "Never saved" };
const dialog = byId("gallery");
const thumbnails = new Map(); // by the example's name
const nothingFound = element("p", { className: "quiet", role: "status" }, "No case matches all of these words.");

function thumbnailOf(name) {
  if (!thumbnails.has(name)) thumbnails.set(name, element("span", { className: "thumbnail" }));
  return thumbnails.get(name);
}

/** In lower case, each word after one space. So "U-value" is "u value", and "psi" is not found in "epsilon". */
const spaced = (text) => ` ${text.toLowerCase().replace(/[^\p{L}\d]+/gu, " ").trim()} `;

/** A word matches the start of one, or its singular does. Those joined by a hyphen must stand together. */
function matches(card, query) {
  const known = spaced([...[...card.children].map((part) => part.textContent), card.dataset.about ?? ""].join(" "));
  return query.split(/\s+/).every((word) => {
    const wanted = spaced(word).trimEnd();
    return known.includes(wanted) || known.includes(wanted.replace(/s?$/, "") + " ");
  });
}

function search() {
  const groups = [...byId("gallery-cases").children].filter((child) => child !== nothingFound);
  for (const group of groups) {
    const cards = [...group.querySelectorAll("button")];
    for (const card of cards) card.hidden = !matches(card, byId("gallery-search").value);
    group.hidden = cards.every((card) => card.hidden);
  }
  nothingFound.hidden = groups.some((group) => !group.hidden);
}

async function drawThumbnails() {
  if ([...thumbnails.values()].every((frame) => frame.firstChild)) return;
  const control = new AbortController();
  const thumbnail = ({ name, png }) =>
    thumbnailOf(name).replaceChildren(element("img", { alt: "", src: `data:image/png;base64,${png}` }));
  dialog.onclose = () => control.abort();
  await job("thumbnails", { names: [...thumbnails.keys()] }, { thumbnail }, control.signal);
}

export async function showGallery(files) {
  await files.drafts.send();
  const contents = await request("contents");
  const card = (kind, { name, title, about = "" }, ...picture) => {
    const made = element(
      "button",
      { onclick: reporting(async () => (await files.open({ kind, name }), dialog.close())) },
      ...picture,
      element("span", {}, title || name),
      element("small", { className: "quiet" }, name),
    );
    made.dataset.about = about;
    return made;
  };
  const group = (title, cards) =>
    element("div", {}, element("h3", {}, title), element("div", { className: "cards" }, ...cards));
  const drafts = new Map([...contents.drafts, ...files.drafts.sources].map((draft) => [`${draft.kind}/${draft.name}`, draft]));
  const examples = (models) => contents.examples.filter(({ model }) => models.includes(model));
  byId("gallery-cases").replaceChildren(
    group("Start a new case", starterCards(files, dialog)),
    group("Unsaved edits", [...drafts.values()].map(({ kind, name }) => card(kind, { name, title: DRAFT_OF[kind] }))),
    group(`Files in ${files.folder}`, contents.files.map((file) => card("file", file))),
    ...Object.entries(GROUPS).map(([heading, models]) =>
      group(heading, examples(models).map((example) => card("example", example, thumbnailOf(example.name)))),
    ),
    nothingFound,
  );
  search();
  dialog.showModal();
  await drawThumbnails();
}

byId("gallery-search").oninput = search;
byId("gallery-close").onclick = () => dialog.close();
