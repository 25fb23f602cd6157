// The forms beside a section that is being drawn: its checklist, the chosen region or edges, and its flanks.

import { changes, move, remove, set, typed } from "./changes.js";
import { asPartOf, conditionForm, freeName, usualConditions } from "./conditions.js";
import { ask, button, element, reporting } from "./dom.js";
import { keyField } from "./fields.js";
import { askForK, libraryOptions, materialPicker, withContent } from "./materials.js";
import { rounded, short } from "./numbers.js";
import { lengthOf } from "./shapes.js";

const CONTENTS = { "air in a cavity": { cavity: "closed" }, "a vacuum": { cavity: "vacuum" }, "nothing: no heat passes": { void: true } };
// A polygon with more corners is changed by dragging them.
const MOST_CORNERS = 12;

const row = (...children) => element("div", { className: "controls" }, ...children);
const heading = (text) => element("h2", {}, text);
const acting = (label, act) => button(label, reporting(act));
export const listAt = (holder, key) => (Array.isArray(holder?.[key]) ? holder[key] : []);

/** A material with no k yet gets its own, or gives way to one of the library's in all of its regions. */
function unfilledMaterial(name) {
  const picker = element("select", { className: "material", ariaLabel: `Material for ${name}` }, new Option("choose…", ""), new Option("a k of my own…", "own"));
  picker.append(...libraryOptions((entry) => entry.name));
  picker.onchange = reporting(async () => {
    if (picker.value !== "own") {
      const users = listAt(changes.document, "regions").flatMap((region, index) => (region.material === name ? [index] : []));
      return changes.apply(...users.map((index) => set(["regions", index, "material"], JSON.parse(picker.value))), remove("materials", name));
    }
    const k = await askForK();
    picker.value = "";
    if (k !== null) await changes.apply(set(["materials", name, "k"], k));
  });
  return element("label", { className: "unfilled" }, element("span", {}, name), picker);
}

/** The importer's `todo` list. Materials and boundaries tick themselves off, and the rest is for the user to judge. */
export function checklist(document, use) {
  const todo = listAt(document, "todo");
  const unfilled = Object.keys(document.materials ?? {}).filter((name) => document.materials[name]?.k === "todo");
  const hasBoundary = Object.keys(document.boundaries ?? {}).some((name) => name !== "to be replaced");
  const firstOnK = todo.findIndex((text) => String(text).startsWith("Give the k of"));
  const item = (text, index) => {
    const box = element("input", { type: "checkbox", onchange: reporting(() => changes.apply(remove("todo", index))) });
    const labelled = (words, ...more) => element("li", {}, element("label", {}, box, words), ...more);
    if (text.startsWith("Give the k of") && unfilled.length) {
      box.disabled = true;
      return index === firstOnK ? labelled("Say what each material is.", ...unfilled.map(unfilledMaterial)) : "";
    }
    if (text.startsWith("Give the boundaries")) {
      box.disabled = !hasBoundary;
      return labelled("Give the boundaries. ", button("Choose edges", () => use("edges")));
    }
    if (!text.startsWith("Say what fills each hole")) return labelled(text);
    const holes = listAt(document, "regions").flatMap((region, at) => (region.void ? withContent(["regions", at], { cavity: "closed" }) : []));
    const words = "Say what fills each hole: select it, or tick this if no heat passes. ";
    return labelled(words, acting("Air in all", () => changes.apply(...holes)));
  };
  return todo.length ? [heading("Still to do"), element("ul", { id: "checklist" }, ...todo.map(String).map(item))] : [];
}

function boxSizes(sketch, region, keys, path) {
  return sketch.coordinates.map((name, axis) => {
    const [low, high] = region.handles.map((corner) => corner[axis]);
    const size = element("input", { type: "text", size: 7, name: `${name} size`, value: rounded(high - low) });
    size.onchange = reporting(() => {
      const [start, wanted] = [keys[name][0], typed(size.value)];
      const arePlain = typeof start === "number" && typeof wanted === "number";
      return changes.apply(set([...path, name, 1], arePlain ? rounded(start + wanted) : start === 0 ? wanted : `${start} + (${wanted})`));
    });
    return row(
      keyField(`${name} from`, [...path, name, 0], keys[name][0]),
      keyField("to", [...path, name, 1], keys[name][1]),
      element("label", { className: "key" }, axis ? "height" : "width", size, element("small", {}, sketch.lengthUnit)),
    );
  });
}

function sizes(sketch, region, keys, path) {
  const point = (label, own, at) => sketch.coordinates.map((name, axis) => keyField(axis ? name : `${label} ${name}`, [...own, axis], at[axis]));
  if (region.kind === "box") return boxSizes(sketch, region, keys, path);
  if (region.kind === "circle") {
    const radius = keyField("radius", [...path, "circle", "radius"], keys.circle.radius, sketch.lengthUnit);
    return [row(...point("centre", [...path, "circle", "center"], keys.circle.center), radius)];
  }
  if (keys.polygon.length > MOST_CORNERS) return [];
  return [row(...keys.polygon.map((at, corner) => element("span", {}, ...point(`${corner + 1}:`, [...path, "polygon", corner], at))))];
}

/** `onContent` is told what the region was given, and `onMoved` its new index, or null once it is gone. */
export function regionPanel(sketch, region, document, onContent, onMoved) {
  const [regions, { index }] = [listAt(document, "regions"), region];
  const [keys, path] = [regions[index], ["regions", index]];
  const filled = (content) => {
    onContent(content);
    const stale = content.k || content.material ? [] : [remove(...path, "source"), remove(...path, "transparent")];
    return changes.apply(...withContent(path, content), ...stale);
  };
  const picker = Object.assign(materialPicker(keys, filled, CONTENTS), { ariaLabel: "Material of the region" });
  const isUnfilled = document.materials?.[keys.material]?.k === "todo";
  const moved = (to) => () => changes.apply(to === null ? remove(...path) : move(path, to)).then(() => onMoved(to));
  const order = [acting("To the back", moved(0)), acting("To the front", moved(regions.length - 1)), acting("Delete", moved(null))];
  return [
    row(heading(`Region ${index + 1}${keys.name ? `: ${keys.name}` : ""}`), element("span", { className: "pushed" }, ...order)),
    row(isUnfilled ? unfilledMaterial(keys.material) : picker),
    ...sizes(sketch, region, keys, path),
  ];
}

/** `assign` takes a boundary's name, or null for none, and the condition of a new one. */
export function edgePanel(sketch, runs, document, assign, turn) {
  const stated = Object.keys(document.boundaries ?? {}).filter((name) => name !== "to be replaced");
  const usual = Object.entries(usualConditions());
  // A floor and a ceiling have their own films, but the air, and so the verdict on mould, is that of the whole room.
  const room = document.boundaries?.inside?.ambient === undefined || document.boundaries.inside.part_of ? null : document.boundaries.inside;
  const otherFilms = usual.filter(([, [name, keys]]) => room && name === "inside" && keys.resistance !== room.resistance);
  const choices = [
    ...stated.map((name) => [`part of ${name}`, () => assign(name)]),
    ...otherFilms.map(([label, [name, { resistance }]]) => [`part of ${label}`, () => assign(freeName(name), { resistance, ...asPartOf(name, room) })]),
    ...usual.map(([label, [name, keys]]) => [`${room && name === "inside" ? "another room" : "new"}: ${label}`, () => assign(freeName(name), keys)]),
    ["adiabatic: no heat passes", () => assign(null)],
  ];
  const offer = element("select", { ariaLabel: "Boundary of the edges" }, new Option("make them…", ""), ...choices.map(([label]) => new Option(label)));
  offer.onchange = reporting(() => choices[offer.selectedIndex - 1][1]().finally(() => (offer.value = "")));
  const [edges] = runs;
  const length = edges.reduce((sum, index) => sum + lengthOf(sketch.edges[index]), 0);
  const what = `${edges.length > 1 ? `${edges.length} edges` : "One edge"}, ${short(length, 5)} ${sketch.lengthUnit}`;
  return [row(heading(what), offer, runs.length > 1 ? button("The other way round", turn) : "")];
}

export function boundaryPanel(document) {
  const stated = Object.entries(document.boundaries ?? {}).filter(([name, keys]) => name !== "to be replaced" && keys instanceof Object);
  return stated.flatMap(([name, keys]) => [heading(keys.part_of ? `${name}, a part of ${keys.part_of}` : name), conditionForm(name, keys)]);
}

export function flankPanel(sketch, document) {
  const flanks = listAt(document.psi, "flanks");
  const form = (flank, index) => {
    const gone = flanks.length > 1 ? remove("psi", "flanks", index) : remove("psi");
    const length = keyField("length", ["psi", "flanks", index, "length"], flank.length, sketch.lengthUnit);
    return row(heading(`Flank ${index + 1}`), length, acting("Delete", () => changes.apply(gone)));
  };
  return flanks.map(form);
}

/** Inside and outside dimensions give different values of psi, so the user has to say. Null if they do not. */
export async function askForLength(sketch, [start, end]) {
  const along = Number(Math.abs(end[0] - start[0]) > Math.abs(end[1] - start[1]));
  const whole = rounded(sketch.bounds[along][1] - sketch.bounds[along][0]);
  const text = `Psi is the heat of the section, less each flank's U-value times its length. Measure all lengths outside or all inside, as your heat loss calculation does. The section is ${short(whole)} ${sketch.lengthUnit} long in that direction.`;
  const answer = await ask("The length of this flank", text, ["Add the flank"], { length: { label: `Length [${sketch.lengthUnit}]`, value: whole } });
  return answer?.length.trim() ? typed(answer.length) : null;
}
