// Choosing a material: one of the case's own, one of the library's, or a bare k.

import { request } from "./api.js";
import { changes, remove, set, typed } from "./changes.js";
import { ask, element, reporting } from "./dom.js";

export const library = await request("library");
const CONTENTS = ["material", "k", "cavity", "void", "boundary", "air", "resistance"];

const withK = (name, k) => `${name} (${typeof k === "number" ? `k = ${k}` : k === "todo" ? "no k yet" : "k varies"})`;

/** The library as groups of options. Each one's value is `valueOf` its entry, as JSON. */
export function libraryOptions(valueOf) {
  const option = (entry) => new Option(withK(entry.name, entry.k), JSON.stringify(valueOf(entry)));
  const groups = [...new Set(library.map(({ group }) => group))];
  return groups.map((label) => element("optgroup", { label }, ...library.filter(({ group }) => group === label).map(option)));
}

export async function askForK(value = "") {
  const answer = await ask("Conductivity", "", ["Use it"], { k: { label: "k, in W/(m K) or with its unit", value } });
  return answer?.k.trim() ? typed(answer.k) : null;
}

/**
 * A list in which `part`, a layer or a region as it is written, has its content chosen.
 * `others` has further contents by their labels, such as { "void": { void: true } }. `onChoose` gets the keys of one.
 */
export function materialPicker(part, onChoose, others = {}) {
  const option = (label, keys) => new Option(label, JSON.stringify(keys));
  const materials = Object.entries(changes.document?.materials ?? {});
  const own = materials.map(([material, keys]) => option(withK(material, keys?.k), { material }));
  const picker = element(
    "select",
    { className: "material" },
    ...(own.length ? [element("optgroup", { label: "in this case" }, ...own)] : []),
    element("optgroup", { label: "other" }, new Option("a k of my own…", ""), ...Object.entries(others).map(([label, keys]) => option(label, keys))),
    ...libraryOptions(({ name }) => ({ material: name })),
  );
  const now = JSON.stringify(Object.fromEntries(CONTENTS.filter((key) => part[key]).map((key) => [key, part[key]])));
  if (![...picker.options].some(({ value }) => value === now)) {
    const words = Object.entries(JSON.parse(now)).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
    picker.prepend(new Option(words.join(", ") || "choose…", now));
  }
  picker.value = now;
  picker.onchange = reporting(async () => {
    const chosen = picker.value;
    const k = chosen ? null : await askForK(typeof part.k === "object" ? "" : part.k);
    if (chosen || k !== null) await onChoose(chosen ? JSON.parse(chosen) : { k });
    else picker.value = now;
  });
  return picker;
}

/** The edits that give the part at `path` another content. */
export const withContent = (path, content) => [
  ...Object.entries(content).map(([key, value]) => set([...path, key], value)),
  ...CONTENTS.filter((key) => !(key in content)).map((key) => remove(...path, key)),
];
