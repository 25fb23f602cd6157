// The answer in a line: what the case is solved for, its verdicts, and how they differ from a pinned variant's.

import { byId, element } from "./dom.js";

const DIGITS = 3;
// In per cent. A deviation, or a change beside its base, is read to this place at best.
const PER_CENT_PLACE = -1;
// Beyond these places, a number has too many zeros to be read.
const PLAIN_PLACES = [-7, 5];
const ROUND_OFF = 1e-9;
const SIGNS = { safe: "✓", "at risk": "⚠", undecided: "?" };

const placeOf = (size) => Math.floor(Math.log10(size) + ROUND_OFF);

/**
 * A `number` and its `bar` as text. The last digit is at `place`, a power of ten, or at the bar's first if that is
 * coarser. The bar is widened by the rounding, so that it still holds the true value. It is "" if the number is exact.
 */
export function readable({ value, error }, place) {
  const last = error ? Math.max(place, placeOf(error)) : place;
  const step = 10 ** last;
  const steps = Math.round(value / step);
  const doubt = (error ?? 0) + Math.abs(steps * step - value);
  const text = (count) => {
    const isPlain = count === 0 || (PLAIN_PLACES[0] <= last && last <= PLAIN_PLACES[1]);
    if (!isPlain) return (count * step).toExponential(placeOf(Math.abs(count)));
    return (count * step).toFixed(Math.min(Math.max(-last, 0), -PLAIN_PLACES[0]));
  };
  const isExact = doubt <= ROUND_OFF * Math.max(Math.abs(value), step);
  return { number: text(steps + 0).replace(/^-/, "−"), bar: isExact ? "" : text(Math.ceil(doubt / step)) };
}

/** A number that starts with 1 gets a digit more, or its last would be worth up to 1 % of it. */
const lastPlace = ({ size, error }) => placeOf((size || error || 2) / 2) - DIGITS + 1;
const signed = (number) => (/^[\d.]*[1-9]/.test(number) ? `+${number}` : number);
const withBar = ({ number, bar }) => (bar ? `${number} ± ${bar}` : number);

function item(label, className, ...content) {
  const parts = [element("dt", { title: label }, label), element("dd", {}, ...content)];
  return element("div", { className }, ...parts);
}

function figureItem(figure) {
  const { number, bar } = readable(figure, lastPlace(figure));
  const doubt = figure.error === null ? " (no bar)" : bar && ` ± ${bar}`;
  const made = item(figure.label, "figure", element("b", {}, number), element("small", {}, doubt), ` ${figure.unit}`.trimEnd());
  made.lastChild.dataset.value = figure.value;
  return made;
}

function verdictItem({ label, verdict, words, caveat, coldest, limit, lowFilm }) {
  const [lowest, allowed] = [coldest, limit].map((figure) => readable(figure, lastPlace(figure)).number);
  const about = `${label}: coldest ${lowest}, limit ${allowed} ${limit.unit}`;
  const made = item(about, "verdict", element("b", {}, `${SIGNS[verdict]} ${words}`), element("small", {}, lowFilm));
  Object.assign(made, { title: caveat }).dataset.verdict = verdict;
  return made;
}

/** Its bar is left to the table if the digits here are sure. */
function deviationItem({ label, value, error }) {
  const { number, bar } = readable({ value, error }, PER_CENT_PLACE);
  const isSure = error !== null && error < 10 ** PER_CENT_PLACE / 2;
  const doubt = error === null ? " (no bar)" : ` ± ${bar}`;
  return item(label.replace(/^deviation of /, ""), "deviation", `${signed(number)}${isSure ? "" : doubt} %`);
}

/** The bars of the two solves add up. */
function changeOf(before, now) {
  if (before.unit === now.unit && before.value === now.value) return "as pinned";
  if (before.unit !== now.unit) return "pinned in another unit";
  if (before.error === null || now.error === null) return "";
  const change = { value: now.value - before.value, error: now.error + before.error };
  const place = lastPlace(now);
  const { number, bar } = readable(change, place);
  const unit = now.unit === "%" ? " points" : "";
  if (!/[1-9]/.test(number) || Math.abs(change.value) <= change.error) {
    const most = Math.abs(change.value) + change.error;
    return most <= ROUND_OFF * now.size ? "as pinned" : `as pinned, within ${readable({ value: 0, error: most }, place).bar}${unit}`;
  }
  const text = `${withBar({ number: signed(number), bar })}${unit}`;
  // A part of a temperature, or of a figure that changes its sign, would mean nothing.
  if (unit || now.isTemperature || before.value <= before.error || now.value < 0) return text;
  const ratio = now.value / before.value;
  const perCent = { value: 100 * (ratio - 1), error: (100 * (now.error + ratio * before.error)) / (before.value - before.error) };
  const isSure = perCent.error < 0.5 && Math.abs(perCent.value) >= 1;
  return isSure ? `${text} (${signed(readable(perCent, 0).number)} %)` : text;
}

let shown = []; // each figure and verdict, with its element

export function showHeadline(headline) {
  const { figures = [], verdicts = [], deviations = [] } = headline ?? {};
  const [main, ...others] = figures.map((figure) => [figure, figureItem(figure)]);
  const isAsked = ([{ path }]) => /^(probes|isotherms)\./.test(path);
  const judged = verdicts.map((verdict) => [verdict, verdictItem(verdict)]);
  shown = [...(main ? [main] : []), ...others.filter((one) => !isAsked(one)), ...judged, ...others.filter(isAsked)];
  const formulas = element("div", { id: "deviations" }, item("Hand formulas are off by", "deviation"), ...deviations.map(deviationItem));
  byId("headline").replaceChildren(...shown.map(([, made]) => made), ...(deviations.length ? [formulas] : []));
}

/** Under each figure on show, its change from the `pinned` headline, if there is one. */
export function showChanges(pinned) {
  for (const [now, made] of shown) {
    made.querySelector(".change")?.remove();
    if (!pinned) continue;
    const before = (now.words ? pinned.verdicts : pinned.figures).find(({ label }) => label === now.label);
    let text = "";
    if (before?.words) text = before.words === now.words ? "as pinned" : `pinned: ${before.words.toLowerCase()}`;
    else if (before) text = changeOf(before, now);
    made.append(element("span", { className: "change", title: "The change from the pinned variant" }, text));
  }
}
