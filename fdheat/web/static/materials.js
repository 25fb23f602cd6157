// Choosing a material: one of the case's own, one of the library's, or a bare k.

import { request } from "./api.js";
import { changes, remove, set, typed } from "./changes.js";
import { ask, element, reporting } from "./dom.js";

export const library = await request("library");
const CONTENTS = ["material", "k", "cavity", "void", "boundary", "air", "resistance", "strips"];

/** A conductivity as it is written, or as the library has it. */
function conductivityWords(k) {
  if (k === "todo" || k === undefined) return "no k yet";
  if (Array.isArray(k)) return `k = ${k.join(", ")} along the axes`;
  const parameters = changes.document?.parameters ?? {};
  if (typeof k === "string" && Object.hasOwn(parameters, k)) return `k = ${parameters[k]}, by the parameter ${k}`;
  return typeof k === "object" ? "k varies with T" : `k = ${k}`;
}

const withK = (name, k) => `${name}, ${conductivityWords(k)}`;
const keyWords = ([key, value]) => (key === "k" ? conductivityWords(value) : `${key} = ${JSON.stringify(value)}`);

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
    { className: "material", ariaLabel: "Material" },
    ...(own.length ? [element("optgroup", { label: "in this case" }, ...own)] : []),
    element("optgroup", { label: "other" }, new Option("a k of my own…", ""), ...Object.entries(others).map(([label, keys]) => option(label, keys))),
    ...libraryOptions(({ name }) => ({ material: name })),
  );
  const now = JSON.stringify(Object.fromEntries(CONTENTS.filter((key) => part[key]).map((key) => [key, part[key]])));
  if (![...picker.options].some(({ value }) => value === now)) {
    const words = Object.entries(JSON.parse(now)).map(keyWords);
    picker.prepend(new Option(words.join(", ") || "choose…", now));
  }
  picker.value = now;
  picker.onchange = reporting(async () => {
    const chosen = picker.value;
    const k = chosen ? null : await askForK(typeof part.k === "object" ? "" : part.k);
    try {
      if (chosen || k !== null) await onChoose(chosen ? JSON.parse(chosen) : { k });
      else picker.value = now;
    } catch (error) {
      picker.value = now;
      throw error;
    }
  });
  return picker;
}

/** The edits that give the part at `path` another content. */
export const withContent = (path, content) => [
  ...Object.entries(content).map(([key, value]) => set([...path, key], value)),
  ...CONTENTS.filter((key) => !(key in content)).map((key) => remove(...path, key)),
];
