// A result against a parameter, over the range of its slider.

import { job } from "./api.js";
import { Chart, shape } from "./chart.js";
import { byId, element, table } from "./dom.js";
import { short, toStep } from "./numbers.js";

// Of twelve equal steps. The ends come first and then the gaps, so that the curve's shape shows early.
const ORDER = [0, 12, 6, 3, 9, 1, 11, 2, 4, 5, 7, 8, 10];
const BLUE = "#0b62a4";
const card = byId("sweep");
const choice = byId("sweep-reading");

export class Sweep {
  #slider = null;
  #points = [];
  #control = null;

  constructor(question, sliders) {
    Object.assign(this, { question, sliders });
    choice.onchange = () => this.#draw();
    byId("sweep-close").onclick = () => this.close();
    byId("sweep-again").onclick = () => this.plot(this.#slider.name);
    new ResizeObserver(() => this.#draw()).observe(byId("sweep-chart"));
  }

  close() {
    this.#control?.abort();
    card.hidden = true;
  }

  /** The curve stays true while only its own slider moves. */
  edited(parameter) {
    if (card.hidden) return;
    if (parameter === this.#slider.name) return this.#draw();
    this.#control.abort();
    card.dataset.stale = "";
    this.#say("Out of date: the case has changed.", true);
  }

  #say(text, canRepeat) {
    byId("sweep-status").textContent = text;
    byId("sweep-again").hidden = !canRepeat;
  }

  async plot(name) {
    const slider = this.sliders.byName.get(name);
    if (!slider?.range) return this.close();
    const [low, high] = slider.range;
    const step = Number(slider.input.step);
    const values = [...new Set(ORDER.map((at) => slider.valueAt(low + toStep(((high - low) * at) / (ORDER.length - 1), step))))];
    const progress = () => this.#say(`Solving point ${this.#points.length + 1} of ${values.length}…`);
    this.#control?.abort();
    const control = (this.#control = new AbortController());
    [this.#slider, this.#points] = [slider, []];
    card.hidden = false;
    delete card.dataset.stale;
    card.scrollIntoView({ block: "nearest" });
    progress();
    this.#draw();
    const point = (found) => {
      this.#points = [...this.#points, found].sort((a, b) => a.value - b.value);
      progress();
      this.#draw();
    };
    let fault = "";
    const faults = ({ faults: [first] }) => (fault = first.text);
    const isDone = await job("sweep", { ...this.question(), name, values }, { point, faults }, control.signal).catch(
      (error) => void (fault = error.message),
    );
    if (control.signal.aborted) return;
    const marked = this.#points.filter(({ remark }) => remark).length;
    if (!isDone || fault) this.#say(`The plot is unfinished. ${fault}`, true);
    else this.#say(marked ? `${marked} of the points failed or missed the tolerance; the table says why.` : "");
  }

  #offer(labels) {
    const chosen = choice.value;
    if (!labels.length || String(labels) === String([...choice.options].map(({ value }) => value))) return;
    choice.replaceChildren(...labels.map((label) => element("option", { value: label }, label)));
    if (labels.includes(chosen)) choice.value = chosen;
  }

  #draw() {
    if (card.hidden) return;
    this.#offer([...new Set(this.#points.flatMap(({ readings }) => Object.keys(readings)))]);
    const { name, unit, range, value: present } = this.#slider;
    const points = this.#points.map(({ value, readings, remark }) => ({ at: value, remark, ...readings[choice.value] }));
    const titled = (text, its) => (its ? `${text} [${its}]` : text);
    const across = { title: titled(name, unit), values: [...range, ...points.map(({ at }) => at)] };
    const up = {
      title: titled(choice.value, points.find((point) => point.unit)?.unit),
      values: points.flatMap(({ value, error }) => [value - error, value + error]),
    };
    const chart = new Chart(byId("sweep-chart"), across, up);
    chart.upright(present, { stroke: "#6b7580", "stroke-dasharray": "4 3" });
    chart.line(points.map(({ at }) => at), points.map(({ value }) => value), { stroke: BLUE, "stroke-width": 1.5 });
    for (const { at, value, error, text, remark } of points.filter((point) => point.text)) {
      chart.line([at, at], [value - error, value + error], { stroke: BLUE });
      chart.dot(at, value, { stroke: BLUE, fill: remark ? "#fff" : BLUE }, shape("title", {}, `${short(at)}: ${text}`));
    }
    const rows = points.map(({ at, text = "", remark }) => [short(at), text, remark]);
    byId("sweep-table").replaceChildren(table({ headings: [across.title, choice.value, ""], rows, numeric: [0, 1] }));
  }
}
