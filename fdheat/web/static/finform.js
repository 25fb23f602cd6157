// The form of a fin: its profile, sizes, material and conditions.

import { changes, remove, set } from "./changes.js";
import { element, reporting } from "./dom.js";
import { isTable, keyField, keyword, lengthUnit, millimetres, tickBox } from "./fields.js";
import { materialPicker, withContent } from "./materials.js";
import { adiabaticRow, boundariesOn, boundaryRow, surfacesOf } from "./surfaces.js";

const PROFILES = {
  "straight-rectangular": "straight, rectangular",
  "straight-triangular": "straight, triangular",
  "straight-parabolic": "straight, parabolic",
  annular: "annular, round a tube",
  "pin-rectangular": "pin, cylindrical",
  "pin-triangular": "pin, conical",
  "pin-parabolic": "pin, parabolic",
  "pin-parabolic-blunt": "pin, parabolic and blunt",
};
// By the first word of a profile. A width is the one size that may be left out.
const SIZES = { straight: ["thickness", "width"], annular: ["thickness", "inner_radius"], pin: ["diameter"] };
// In mm, for a size that a new profile needs.
const USUAL = { length: 40, thickness: 2, diameter: 4, inner_radius: 15 };
// The keys that give a shape in place of a profile.
const OWN_SHAPES = { table: "from a table", section: "from a polygon", radius: "from its radius", area: "from area and perimeter" };
const SHAPE_KEYS = [...Object.keys(OWN_SHAPES), "perimeter", ...Object.values(SIZES).flat()];

const sizesOf = (profile) => SIZES[profile.split("-")[0]] ?? [];

/** A pin's diameter and a plate's thickness stand in for each other. */
function withProfile(fin, profile) {
  const sizes = ["length", ...sizesOf(profile)];
  const carried = { thickness: fin.diameter, diameter: fin.thickness };
  const missing = sizes.filter((key) => !(key in fin) && key in USUAL);
  return [
    set(["fin", "profile"], profile),
    ...missing.map((key) => set(["fin", key], carried[key] ?? millimetres(USUAL[key]))),
    ...SHAPE_KEYS.filter((key) => key in fin && !sizes.includes(key)).map((key) => remove("fin", key)),
  ];
}

function profilePicker(fin, profile) {
  const picker = element("select", { name: "fin.profile", ariaLabel: "Profile" }, ...Object.entries(PROFILES).map(([value, words]) => new Option(words, value)));
  const own = OWN_SHAPES[Object.keys(OWN_SHAPES).find((key) => key in fin)];
  if (!(profile in PROFILES)) picker.prepend(new Option(own ?? "choose…", profile));
  picker.value = profile;
  picker.onchange = reporting(() => changes.apply(...withProfile(fin, picker.value)));
  return picker;
}

function conditionRows() {
  const shown = new Map(["base", "side", "tip"].flatMap(boundariesOn));
  const [sides, tips] = [boundariesOn("side"), boundariesOn("tip")];
  const rows = [...shown].map(([name, keys]) => {
    const on = surfacesOf(keys);
    const mayTakeTip = sides.length === 1 && on.includes("side") && !on.includes("base") && tips.every(([other]) => other === name);
    const path = ["boundaries", name, "on"];
    const tip = tickBox("also on the tip", path, on.includes("tip"), (isOn) => set(path, isOn ? ["side", "tip"] : "side"));
    return boundaryRow(name, keys, false, ...(mayTakeTip ? [tip] : []));
  });
  const ifBare = (surface) => (boundariesOn(surface).length ? [] : [adiabaticRow(surface)]);
  return [...ifBare("base"), ...rows, ...ifBare("side"), ...ifBare("tip")];
}

export function finForm(keys) {
  const fin = isTable(keys.fin) ? keys.fin : {};
  const profile = keyword(fin.profile);
  const field = (label, key, unit, options) => keyField(label, ["fin", key], fin[key], unit, options);
  const size = (key) => {
    const options = key === "width" ? { placeholder: millimetres(1000) } : { isRequired: !("table" in fin) };
    return field(key.replace("_", " "), key, key === "area" ? "m²" : lengthUnit(), options);
  };
  const sizes = profile ? sizesOf(profile) : ["radius", "area", "perimeter", "width"].filter((key) => key in fin);
  const material = materialPicker(fin, (content) => changes.apply(...withContent(["fin"], content)));
  material.name = "fin.material";
  const line = (...parts) => element("div", { className: "controls" }, ...parts);
  return [
    line(profilePicker(fin, profile), "of", material, profile.startsWith("straight") ? element("small", {}, "Its two narrow sides pass no heat.") : ""),
    line(...["length", ...sizes].map(size), field("contact at the root", "contact_resistance", "m² K/W", { placeholder: "0" })),
    line(field("as a heat sink: count", "count", ""), field("on a base of", "base_area", "m²")),
    ...conditionRows(),
  ];
}
