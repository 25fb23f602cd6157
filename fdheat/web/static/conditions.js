// The condition of a boundary as a form, with the usual ones on offer.

import { changes, remove, set, typed } from "./changes.js";
import { element, reporting } from "./dom.js";

const KEYS = ["temperature", "h", "resistance", "ambient", "emissivity", "surroundings", "heat_flux", "heat_rate"];
// What makes sense only beside air, or beside radiation.
const BESIDE = { humidity: "ambient", moisture_resistance: "ambient", view_factors: "emissivity" };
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
  "a fixed temperature": ["held", { temperature: celsius(20) }],
  "a given heat flux": ["heated", { heat_flux: 100 }],
});

const unitOf = (key) =>
  ({ h: "W/(m² K)", resistance: "m² K/W", heat_flux: "W/m²", heat_rate: "W", emissivity: "", humidity: "of 1" })[key] ??
  temperatureUnit();

/** A labelled field for one key. An empty one removes its key. */
export function keyField(label, path, value, unit = "") {
  const input = element("input", { type: "text", value: value ?? "", size: 7, name: path.join(".") });
  input.onchange = reporting(() => changes.apply(input.value.trim() ? set(path, typed(input.value)) : remove(...path)));
  return element("label", { className: "key" }, label, input, element("small", {}, unit));
}

/** For the boundary of this name, whose `keys` are as they are written. */
export function conditionForm(name, keys) {
  const path = ["boundaries", name];
  const usual = usualConditions();
  const offer = element("select", { ariaLabel: `Condition of ${name}` }, new Option("change to…", ""), ...Object.keys(usual).map((label) => new Option(label)));
  offer.onchange = reporting(() => {
    const wanted = { ...usual[offer.value][1] };
    // A film keeps the temperature that the user gave its fluid.
    if ("ambient" in wanted && "ambient" in keys) wanted.ambient = keys.ambient;
    const stale = [...KEYS.filter((key) => !(key in wanted)), ...Object.keys(BESIDE).filter((key) => !(BESIDE[key] in wanted))];
    return changes.apply(...Object.entries(wanted).map(([key, value]) => set([...path, key], value)), ...stale.map((key) => remove(...path, key)));
  });
  const shown = [...KEYS.filter((key) => key in keys), ...("ambient" in keys ? ["humidity"] : [])];
  const fields = shown.map((key) => keyField(key.replace("_", " "), [...path, key], keys[key], unitOf(key)));
  return element("div", { className: "controls condition" }, ...fields, offer);
}

/** Replaces a form, and keeps the focus on the field of the same name. */
export function refill(holder, ...children) {
  const { name, value } = holder.contains(document.activeElement) ? document.activeElement : {};
  const isBeingTyped = name && document.activeElement.dataset.typed !== undefined;
  holder.oninput = (event) => (event.target.dataset.typed = "");
  holder.onchange = (event) => delete event.target.dataset.typed;
  if (isBeingTyped && value !== undefined) return; // its change will bring another refill
  holder.replaceChildren(...children);
  const again = name && [...holder.querySelectorAll("[name]")].find((field) => field.name === name);
  again?.focus();
  again?.select?.();
}
