// The condition of a boundary as a form, with the usual ones on offer.

import { changes, remove, set } from "./changes.js";
import { element, reporting } from "./dom.js";
import { isTable, keyField, keyword } from "./fields.js";

const KEYS = ["temperature", "h", "resistance", "ambient", "emissivity", "surroundings", "heat_flux", "heat_rate"];
// What makes sense only beside air, or beside radiation.
const BESIDE = { humidity: "ambient", moisture_resistance: "ambient", view_factors: "emissivity" };
const OF_A_ROOM = ["ambient", "humidity", "moisture_resistance"];
// In m² K/W: the inside surface resistance with which ISO 13788 checks for mould.
const MOULD_RESISTANCE = 0.25;
const CELSIUS = /^\s*(deg|°)?\s*c(elsius)?\s*$/i;

const temperatureUnit = () => changes.document?.units?.temperature ?? "degC";
const celsius = (value) => (CELSIUS.test(temperatureUnit()) ? value : `${value} degC`);

/** By their labels: a name for such a boundary, and its keys. The surface resistances are those of ISO 6946. */
export const usualConditions = () => ({
  "inside air, at a wall": ["inside", { resistance: 0.13, ambient: celsius(20) }],
  "inside air, heat flowing up": ["inside", { resistance: 0.1, ambient: celsius(20) }],
  "inside air, heat flowing down": ["inside", { resistance: 0.17, ambient: celsius(20) }],
  "outside air": ["outside", { resistance: 0.04, ambient: celsius(0) }],
  "a fluid with its own h": ["fluid", { h: 10, ambient: celsius(20) }],
  "a fluid, and radiation": ["fluid", { h: 10, ambient: celsius(20), emissivity: 0.9 }],
  "a fixed temperature": ["held", { temperature: celsius(20) }],
  "a given heat flux": ["heated", { heat_flux: 100 }],
  "a given heat rate": ["heated", { heat_rate: 10 }],
});

const UNITS = {
  h: "W/(m² K)",
  resistance: "m² K/W",
  moisture_resistance: "m² K/W",
  heat_flux: "W/m²",
  heat_rate: "W",
  emissivity: "",
  humidity: "0 to 1",
};
const unitOf = (key) => UNITS[key] ?? String(temperatureUnit()).replace(/^deg/, "°");

/** The keys that a new part of a room shares with it. */
export const asPartOf = (name, room) => ({ ...Object.fromEntries(OF_A_ROOM.filter((key) => key in room).map((key) => [key, room[key]])), part_of: name });

/** The other parts of a room follow an edit to its air. Air that becomes humid gets the resistance for mould. */
function inWholeRoom(name, keys, edit) {
  const key = edit.path.at(-1);
  const roomOf = (own, { part_of }) => part_of ?? own;
  const all = Object.entries(changes.document.boundaries).filter(([, other]) => isTable(other));
  const parts = all.filter(([own, other]) => roomOf(own, other) === roomOf(name, keys) && other.ambient === keys.ambient);
  const edits = parts.filter(([own]) => own !== name).map(([own]) => ({ ...edit, path: ["boundaries", own, key] }));
  const isOfBuilding = ["wall", "planar"].includes(keyword(changes.document.model));
  const hasLowFilm = ([, other]) => other.resistance < MOULD_RESISTANCE && !("moisture_resistance" in other || "emissivity" in other);
  if (key === "humidity" && edit.op === "set" && !("humidity" in keys) && isOfBuilding && parts.every(hasLowFilm)) {
    edits.push(...parts.map(([own]) => set(["boundaries", own, "moisture_resistance"], MOULD_RESISTANCE)));
  }
  return edits;
}

/** A name for a new boundary, that no other has. */
export function freeName(wanted) {
  let name = wanted;
  for (let number = 2; name in (changes.document.boundaries ?? {}); number++) name = `${wanted}_${number}`;
  return name;
}

/** A list of the usual conditions. `editsOf` gets the name and the keys of the one that is chosen. */
export function conditionOffer(prompt, label, editsOf) {
  const usual = usualConditions();
  const options = Object.keys(usual).map((words) => new Option(words));
  const offer = element("select", { className: "offer", ariaLabel: label, name: label }, new Option(prompt, ""), ...options);
  offer.onchange = reporting(() => {
    const chosen = usual[offer.value];
    offer.value = "";
    return changes.apply(...editsOf(...chosen));
  });
  return offer;
}

/** For the boundary of this name, whose `keys` are as they are written. Air that `mayBeHumid` has a field for that. */
export function conditionForm(name, keys, mayBeHumid = true) {
  const path = ["boundaries", name];
  const offer = conditionOffer("change…", `Condition of ${name}`, (_, wanted) => {
    const stale = [...KEYS.filter((key) => !(key in wanted)), ...Object.keys(BESIDE).filter((key) => !(BESIDE[key] in wanted))];
    // What the user gave stays. Only a surface resistance is what the choice itself says.
    const fresh = Object.entries(wanted).filter(([key]) => key === "resistance" || !(key in keys));
    return [...fresh.map(([key, value]) => set([...path, key], value)), ...stale.map((key) => remove(...path, key))];
  });
  const more = (edit) => (OF_A_ROOM.includes(edit.path.at(-1)) ? inWholeRoom(name, keys, edit) : []);
  const field = (key, isRequired) => keyField(key.replace("_", " "), [...path, key], keys[key], unitOf(key), { isRequired, more });
  const optional = ["humidity", "moisture_resistance"].filter((key) => key in keys);
  if (mayBeHumid && "ambient" in keys && !("humidity" in keys)) optional.unshift("humidity");
  if ("humidity" in keys && !("moisture_resistance" in keys) && !("emissivity" in keys)) optional.push("moisture_resistance");
  const fields = [...KEYS.filter((key) => key in keys).map((key) => field(key, true)), ...optional.map((key) => field(key, false))];
  return element("div", { className: "controls condition" }, ...fields, offer);
}
