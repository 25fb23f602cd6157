// A slider for each parameter. It rewrites its number in the text, so what is solved is always what the editor shows.

import { button, byId, element, notice } from "./dom.js";
import { editor } from "./editor.js";
import { rounded, roundStep, short, toStep } from "./numbers.js";

const STEPS = 100;
// A range whose ends differ by this factor has a logarithmic scale, or its low values would share a few pixels.
const WIDE_RATIO = 100;

/** From a tenth of the value to twice it. A value that is not positive may well change its sign. */
function rangeAround(value) {
  const size = Math.abs(value) || 1;
  const step = roundStep(size / 10);
  if (value > 0) return [step, toStep(2 * value, step)];
  return [toStep(2 * value, step), toStep(size, step)];
}

/** With a decimal point or comma. "1,200" could be either of two numbers, and is refused as in a case file. */
function numberIn(box) {
  const text = box.value.trim().replace("−", "-");
  const isAmbiguous = /^[+-]?[1-9]\d{0,2},\d{3}$/.test(text);
  const value = text && !isAmbiguous ? Number(text.replace(",", ".")) : NaN;
  notice("number", Number.isFinite(value) ? "" : `${box.ariaLabel}: "${text}" is not a plain number, such as 1200 or 1.2.`);
  return value;
}

class Slider {
  constructor(name, owner) {
    const number = (className, label, onchange) =>
      element("input", { type: "text", className, ariaLabel: `${label} of ${name}`, onchange });
    const moveTo = (value) => owner.rewrite(this, `${this.before}${rounded(value)}${this.after}`, value);
    this.name = name;
    this.remark = element("small");
    this.box = number("", "Value", () => {
      const value = numberIn(this.box);
      if (Number.isFinite(value) && this.value !== null) moveTo(value);
      else this.showValue(this.value, true);
    });
    this.low = number("end", "Lowest value", () => this.setRange(numberIn(this.low), numberIn(this.high)));
    this.high = number("end", "Highest value", this.low.onchange);
    this.input = element("input", { type: "range", id: `slider-${name}`, oninput: () => moveTo(this.valueAt(this.input.valueAsNumber)) });
    this.back = button("↺", () => owner.rewrite(this, this.typed, this.value), { ariaLabel: `Put back ${name}`, title: "Put back" });
    this.plot = button("Plot", () => owner.onPlot(name), { ariaLabel: `Plot against ${name}` });
    this.formula = element("span");
    this.unlink = button("Unlink", () => moveTo(this.value), { ariaLabel: `Unlink ${name}`, title: "Replace the formula by a number, with a slider" });
    const label = element("label", { htmlFor: this.input.id }, name, this.remark);
    const derivation = element("span", { className: "derivation" }, this.formula, this.unlink);
    this.row = element("div", { className: "slider" }, label, this.box, this.low, this.input, this.high, this.back, this.plot, derivation);
  }

  /** What stands in the text now. `slid` is what the slider last put there, and `typed` what anything else did. */
  get written() {
    return editor.text.slice(this.start, this.stop);
  }

  get #isLogarithmic() {
    return this.range[0] > 0 && this.range[1] >= WIDE_RATIO * this.range[0] && !this.isWhole;
  }

  /** The value at a position of the handle. Positions run evenly over the range. */
  valueAt(position) {
    const [low, high] = this.range;
    if (!this.#isLogarithmic) return position;
    const value = rounded(low * (high / low) ** ((position - low) / (high - low)), 2);
    return Math.min(Math.max(value, low), high);
  }

  #moveHandle() {
    const [low, high] = this.range;
    const part = Math.log(this.value / low) / Math.log(high / low);
    this.input.value = this.#isLogarithmic ? low + part * (high - low) : this.value;
  }

  setRange(low, high) {
    if (low < high) this.range = [low, high];
    [this.low.value, this.high.value] = this.range;
    const even = (this.range[1] - this.range[0]) / STEPS;
    const step = this.#isLogarithmic ? rounded(even) : Math.max(roundStep(even), this.isWhole ? 1 : 0);
    Object.assign(this.input, { min: this.range[0], max: this.range[1], step });
    this.#moveHandle();
  }

  /** The inputs are left alone where they are right already, since they may be in the user's hand. */
  showValue(value, isNew = value !== this.value) {
    this.value = value;
    const holds = (range) => range?.[0] <= value && value <= range[1];
    if (value !== null && !holds(this.range)) this.setRange(...(holds(this.suggested) ? this.suggested : rangeAround(value)));
    if (value !== null && this.valueAt(this.input.valueAsNumber) !== value) this.#moveHandle();
    this.input.ariaValueText = value;
    if (isNew || document.activeElement !== this.box) this.box.value = value === null ? "" : rounded(value, 10);
    this.back.disabled = this.written === this.typed;
    this.input.disabled = this.box.disabled = this.plot.disabled = this.unlink.disabled = value === null;
  }

  update({ start, stop, value, unit, before, after, is_expression: isExpression, is_derived: isDerived, span }) {
    Object.assign(this, { start, stop, unit, before, after, suggested: span && [span.low, span.high], isWhole: span?.is_whole });
    if (this.written !== this.slid) this.typed = this.written; // what "Put back" restores
    const formula = `= ${this.written.slice(1, -1)}`;
    this.row.classList.toggle("derived", isDerived);
    if (isDerived) {
      this.remark.textContent = "";
      this.formula.textContent = value === null ? formula : `${formula} = ${short(value, 6)} ${unit}`;
      this.range = undefined; // it gets one round the value that it has when it is unlinked
    } else this.remark.textContent = isExpression ? `${formula}${unit && `, in ${unit}`}` : unit;
    this.showValue(value);
  }
}

export class Sliders {
  constructor(onMove, onPlot) {
    Object.assign(this, { onMove, onPlot, byName: new Map() });
  }

  /** The settings are those of the text as it stands. */
  update(settings) {
    const sliders = settings.map(({ name }) => this.byName.get(name) ?? new Slider(name, this));
    if (sliders.length !== this.byName.size || [...this.byName.values()].some((old, at) => old !== sliders[at])) {
      byId("sliders").replaceChildren(...sliders.map((slider) => slider.row));
    }
    this.byName = new Map(sliders.map((slider) => [slider.name, slider]));
    sliders.forEach((slider, at) => slider.update(settings[at]));
    byId("no-sliders").hidden = sliders.length > 0;
    this.arePlaced = true;
  }

  /** After any other edit, nobody knows where the numbers stand until the text has been read again. */
  suspend() {
    this.arePlaced = false;
    for (const slider of this.byName.values()) {
      for (const control of [slider.input, slider.box, slider.back, slider.plot, slider.unlink]) control.disabled = true;
    }
  }

  rewrite(slider, written, value) {
    if (!this.arePlaced) return;
    const growth = written.length - (slider.stop - slider.start);
    editor.text = editor.text.slice(0, slider.start) + written + editor.text.slice(slider.stop);
    for (const other of this.byName.values()) {
      if (other.start > slider.start) other.start += growth;
      if (other.start >= slider.start) other.stop += growth;
    }
    slider.slid = written;
    slider.showValue(value);
    this.onMove(slider.name);
  }

  /** Each parameter's value and unit, as text. */
  get values() {
    const described = (slider) => `${slider.value === null ? slider.written : rounded(slider.value)} ${slider.unit}`.trim();
    return new Map([...this.byName].map(([name, slider]) => [name, described(slider)]));
  }
}
