// The fields of a form. Each shows one key of the case, and a change to it rewrites that key in the text.

import { changes, remove, set, typed } from "./changes.js";
import { button, byId, element, reporting } from "./dom.js";

const NUMBER = /^[+-]?(\d+[.,]?\d*|\.\d+)(e[+-]?\d+)?$/i;
// A number and its unit, as in "8 mm". With a plus or a star it could be an expression.
const MEASURED = /^([+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s*(?!e[+-]?\d)([\p{L}°%][^+*]*)$/iu;
const ARITHMETIC = /^[\d\s.,+*/^()-]+$/;
const OPEN_LIST = CSS.supports("selector(:open)") ? ", select:open" : "";
const RETRY_AFTER = 50; // in milliseconds
const postponed = new WeakMap(); // the timer of a refill, by its holder

export const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
/** A keyword as fdheat reads it. */
export const keyword = (written) => String(written ?? "").trim().toLowerCase().replace(/[\s_]+/g, "-");
export const lengthUnit = () => String(changes.document?.units?.length ?? "m");
const isParameter = (name) => typeof name === "string" && Object.hasOwn(changes.document?.parameters ?? {}, name);

/** As a value for this case, whatever its unit of length. */
export function millimetres(length) {
  if (lengthUnit() === "mm") return length;
  return lengthUnit() === "m" ? length / 1000 : `${length} mm`;
}

/** The `number` of a value, and its `ownUnit` if it is written with one. Null for an expression. */
function measured(value) {
  if (NUMBER.test(String(value))) return { number: String(value) };
  const [, number, ownUnit] = MEASURED.exec(value) ?? [];
  const hasParameter = ownUnit?.match(/[\p{L}\w]+/gu)?.some(isParameter); // in "2 L", L may be no unit
  return number && !hasParameter ? { number, ownUnit } : null;
}

/** `editOf` makes an edit of what was typed, or a list of them. If it makes none, or that is refused, the old value comes back. */
function textInput(path, value, editOf, properties = {}) {
  const input = element("input", { type: "text", value, name: path.join("."), autocomplete: "off", ...properties });
  input.onchange = reporting(async () => {
    try {
      const edits = editOf(input.value.trim());
      if (edits) return await changes.apply(...[edits].flat());
    } catch (error) {
      input.value = value;
      throw error;
    }
    input.value = value;
  });
  // Once its value is in the text, a field has nothing of its own to undo.
  input.onkeydown = (event) => {
    const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
    if ((key !== "z" && key !== "y") || "typed" in input.dataset) return;
    event.preventDefault();
    byId(key === "z" && !event.shiftKey ? "undo" : "redo").click();
  };
  return input;
}

/** A field for a name or a title. An empty one removes its key. */
export const wordsField = (path, value, properties) =>
  textInput(path, value ?? "", (text) => (text ? set(path, text) : remove(...path)), properties);

/**
 * A labelled field for a quantity. A bare number is in `unit`, unless the value is written with a unit of its own.
 * Where the value is a parameter, the field shows and sets that parameter, so that its slider still counts.
 * An empty field removes its key, unless that `isRequired`, as an item of a list is.
 * `more` gives further edits, from the one of this key. Other options are properties of the input.
 */
export function keyField(label, path, value, unit = "", { isRequired = Number.isInteger(path.at(-1)), more = () => [], ...properties } = {}) {
  const labelled = (...parts) => element("label", { className: "key" }, label, ...parts);
  if (typeof value === "object") return labelled(element("small", {}, " see the text"));
  const parameter = isParameter(value) && measured(changes.document.parameters[value]);
  const { number, ownUnit } = parameter || measured(value ?? "") || {};
  const withMore = (edit) => [edit, ...more(edit)];
  const editOf = (text) => {
    if (!text) return isRequired ? null : withMore(remove(...path));
    if (ownUnit && ARITHMETIC.test(text) && !NUMBER.test(text)) throw new Error(`A sum would not be read in ${ownUnit}. Type its result.`);
    const wanted = ownUnit && NUMBER.test(text) ? `${text} ${ownUnit}` : typed(text);
    return parameter && measured(text) ? set(["parameters", value], wanted) : withMore(set(path, wanted));
  };
  const isExpression = value !== undefined && number === undefined;
  const look = isExpression ? { className: "expression", title: value } : {};
  const input = textInput(path, number ?? value ?? "", editOf, { size: 5, ...look, ...properties });
  const link = element("small", { className: "link", title: `This sets the parameter ${value}` }, value);
  return labelled(input, element("small", {}, ownUnit ?? (isExpression ? "" : unit)), parameter ? link : "");
}

/** A button that makes these edits. Its label names it, so that it keeps the focus. */
export const editButton = (text, label, edits, disabled = false) =>
  button(text, reporting(() => changes.apply(...edits)), { ariaLabel: label, title: label, name: label, disabled });

/** `editOf` makes an edit of whether it is ticked. */
export function tickBox(label, path, checked, editOf) {
  const onchange = reporting((event) => changes.apply(editOf(event.target.checked)));
  return element("label", { className: "key" }, element("input", { type: "checkbox", name: path.join("."), checked, onchange }), label);
}

/**
 * Replaces a form, and keeps the focus on the field of the same name.
 * It waits while the form is in the user's hand, since a click or half a number would be lost.
 */
export function refill(holder, ...children) {
  clearTimeout(postponed.get(holder));
  holder.oninput = ({ target }) => target.type === "text" && (target.dataset.typed = "");
  holder.onchange = ({ target }) => delete target.dataset.typed;
  if (holder.querySelector(`:active, [data-typed]:focus${OPEN_LIST}`)) {
    postponed.set(holder, setTimeout(() => refill(holder, ...children), RETRY_AFTER));
    return;
  }
  const name = holder.contains(document.activeElement) && document.activeElement.name;
  holder.replaceChildren(...children);
  const again = name && [...holder.querySelectorAll("[name]")].find((field) => field.name === name);
  if (!again) return;
  again.focus({ preventScroll: true });
  again.select?.();
}
