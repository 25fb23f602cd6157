// The boundaries of a layered body or a fin, by the surfaces that they are on.

import { changes, remove, set } from "./changes.js";
import { conditionForm, conditionOffer, freeName } from "./conditions.js";
import { element } from "./dom.js";
import { editButton, isTable, keyword } from "./fields.js";

// A case may also name the two ends by their coordinate, as "xmin" or "rmax".
const ENDS = { wall: ["left", "right"], cylinder: ["inner", "outer"], sphere: ["inner", "outer"], fin: ["base", "tip"] };

export function surfacesOf(keys) {
  const [first, last] = ENDS[keyword(changes.document.model)];
  return [keys.on ?? []].flat().map((word) => keyword(word).replace(/^[xr]min$/, first).replace(/^[xr]max$/, last));
}

/** As pairs of a name and its keys. "rest" takes a surface that no other boundary has. */
export function boundariesOn(surface) {
  const all = Object.entries(changes.document.boundaries ?? {}).filter(([, keys]) => isTable(keys));
  const on = (word) => all.filter(([, keys]) => surfacesOf(keys).includes(word));
  return on(surface).length ? on(surface) : on("rest");
}

const row = (name, where, ...parts) =>
  element("div", { className: "surface" }, element("span", {}, element("b", {}, name), " ", element("small", {}, where === name ? "" : where)), ...parts);

/** `extras` go after the fields of its condition. */
export function boundaryRow(name, keys, mayBeHumid, ...extras) {
  const form = conditionForm(name, keys, mayBeHumid);
  form.lastChild.before(...extras);
  const drop = editButton("×", `Remove the boundary ${name}`, [remove("boundaries", name)]);
  return row(name, surfacesOf(keys).join(", "), form, drop);
}

export function adiabaticRow(surface) {
  const offer = conditionOffer("change…", `Condition of the ${surface} surface`, (name, keys) => [
    set(["boundaries", freeName(name)], { on: surface, ...keys }),
  ]);
  return row(surface, surface, element("div", { className: "controls condition" }, "adiabatic: no heat crosses it", offer));
}

export function surfaceRows(surface, mayBeHumid) {
  const rows = boundariesOn(surface).map(([name, keys]) => boundaryRow(name, keys, mayBeHumid));
  return rows.length ? rows : [adiabaticRow(surface)];
}
