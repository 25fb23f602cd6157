// The form of a wall, a cylinder or a sphere: its sizes, and its layers between its two surfaces.

import { changes, insert, move, remove, set } from "./changes.js";
import { element } from "./dom.js";
import { editButton, isTable, keyField, lengthUnit, millimetres, tickBox, wordsField } from "./fields.js";
import { materialPicker, withContent } from "./materials.js";
import { boundariesOn, surfaceRows } from "./surfaces.js";

const INSULATION = { material: "mineral wool (100 kg/m3)" };
const TIMBER = { material: "timber (500 kg/m3)" };
// In mm. A new layer, and the studs that new strips start as.
const THICKNESS = 50;
const STUD = 45;
const SPACING = 600;
const AIR = Object.fromEntries(["sideways", "up", "down"].map((air) => [`unventilated air, heat flowing ${air}`, { air }]));
const STRIPS = "strips side by side, such as studs";
// The layers that have no thickness, by the key that makes them so.
const THIN = {
  resistance: ["contact or thin gap", "m² K/W"],
  h: ["contact or thin gap", "W/(m² K)"],
  heat_flux: ["thin heater", "W/m²"],
  heat_rate: ["thin heater", "W"],
};

const tablesIn = (list) => (Array.isArray(list) && list.every(isTable) ? list : null);
const cell = (...parts) => element("td", {}, ...parts);
const lengthField = (path, value, ariaLabel) => keyField("", path, value, lengthUnit(), { isRequired: true, ariaLabel });

/** The pattern repeats as its mirror image, so the stud stands in the middle. */
function studsIn({ material, k, air, emissivity }) {
  const filling = (material ?? k ?? air) === undefined ? INSULATION : { material, k, air, emissivity };
  const half = { ...filling, width: millimetres((SPACING - STUD) / 2) };
  return [half, { ...TIMBER, width: millimetres(STUD) }, half];
}

function picker(path, part, label, others) {
  const choose = (content) => {
    // An emissivity that is left behind would make a solid into a radiating gap.
    const stale = [...(content.air ? [] : ["emissivity"]), ...(content.strips ? [] : ["crossed"])];
    return changes.apply(...withContent(path, content), ...stale.map((key) => remove(...path, key)));
  };
  return Object.assign(materialPicker(part, choose, others), { ariaLabel: `Material of ${label}`, name: `Material of ${label}` });
}

/** For the item at `path`, in a list of `count`. */
function orderButtons(path, count, label) {
  const at = path.at(-1);
  return element(
    "td",
    { className: "order" },
    editButton("↑", `Move ${label} up`, [move(path, at - 1)], at === 0),
    editButton("↓", `Move ${label} down`, [move(path, at + 1)], at === count - 1),
    editButton("×", `Remove ${label}`, [remove(...path)], count === 1),
  );
}

function stripRows(layer, at) {
  const strips = tablesIn(layer.strips);
  if (!strips) return [];
  const ofLayer = `layer ${at + 1}`;
  const rows = strips.map((strip, index) => {
    const [path, label] = [["layers", at, "strips", index], `strip ${index + 1} of ${ofLayer}`];
    const width = lengthField([...path, "width"], strip.width, `Width of ${label}`);
    width.append(element("small", {}, " wide"));
    return [cell(picker(path, strip, label, AIR)), cell(width), orderButtons(path, strips.length, label)];
  });
  const add = insert(["layers", at, "strips", strips.length], { ...TIMBER, width: millimetres(STUD) });
  const path = ["layers", at, "crossed"];
  const crossed = tickBox("at right angles to other layers' strips", path, layer.crossed === true, (isOn) => (isOn ? set(path, true) : remove(...path)));
  const last = element("td", { colSpan: 3 }, editButton("Add a strip", `Add a strip to ${ofLayer}`, [add]), " ", crossed);
  return [...rows, [last]].map((cells) => element("tr", { className: "strip" }, cell(), ...cells));
}

/** What a layer is, and its size. */
function layerCells(layer, path, label, isWall) {
  const thin = Object.keys(THIN).find((key) => key in layer);
  if (thin) {
    const [words, unit] = THIN[thin];
    const ariaLabel = `${thin.replace("_", " ")} of ${label}`;
    return [words, keyField("", [...path, thin], layer[thin], unit, { isRequired: true, ariaLabel })];
  }
  const thickness = lengthField([...path, "thickness"], layer.thickness, `Thickness of ${label}`);
  if ("emissivity" in layer && !layer.air) {
    const words = "k" in layer || "material" in layer ? "radiating gap of gas" : "radiating vacuum";
    return [words, thickness];
  }
  const others = isWall ? { ...AIR, [STRIPS]: { strips: layer.strips ?? studsIn(layer) } } : AIR;
  return [picker(path, layer, label, others), thickness];
}

function layerTable(layers, isWall) {
  const rows = layers.flatMap((layer, at) => {
    const [path, label] = [["layers", at], `layer ${at + 1}`];
    const [content, size] = layerCells(layer, path, label, isWall);
    const name = "name" in layer ? wordsField([...path, "name"], layer.name, { className: "name", ariaLabel: `Name of ${label}` }) : "";
    const source = "source" in layer ? element("small", { title: `source = ${layer.source}` }, "heated") : "";
    const what = cell(element("div", { className: "content" }, name, content, source));
    return [element("tr", {}, cell(`${at + 1}`), what, cell(size), orderButtons(path, layers.length, label)), ...stripRows(layer, at)];
  });
  const add = insert(["layers", layers.length], { ...INSULATION, thickness: millimetres(THICKNESS) });
  const last = element("tr", {}, cell(), element("td", { colSpan: 3 }, editButton("Add a layer", "Add a layer", [add])));
  return element("table", { className: "layers", ariaLabel: "Layers" }, ...rows, last);
}

/** The placeholders are what holds without the key. */
export function layeredSizes(model, keys) {
  if (model === "wall") return [keyField("area", ["area"], keys.area, "m²", { placeholder: "1" })];
  const radius = keyField("inner radius", ["inner_radius"], keys.inner_radius, lengthUnit(), { placeholder: "0" });
  const length = keyField("length", ["length"], keys.length, lengthUnit(), { placeholder: millimetres(1000) });
  return model === "cylinder" ? [radius, length] : [radius];
}

export function layeredForm(model, keys) {
  const layers = tablesIn(keys.layers ?? []);
  const table = layers ? layerTable(layers, model === "wall") : element("p", {}, "The layers have a fault: see the text.");
  if (model === "wall") return [...surfaceRows("left", true), table, ...surfaceRows("right", true)];
  const isSolid = !keys.inner_radius && !boundariesOn("inner").length;
  return [...(isSolid ? [] : surfaceRows("inner", false)), table, ...surfaceRows("outer", true)];
}
