// The temperature along a wall, a shell or a fin.

import { Chart } from "./chart.js";
import { drawFin } from "./fin-shape.js";
import { roundStep, short, toStep } from "./numbers.js";

export const CURVE_STYLES = [
  { stroke: "#1d232a", "stroke-width": 2.2 },
  { stroke: "#e69f00", "stroke-width": 1.8, "stroke-dasharray": "6 5" },
];
export const PINNED_STYLE = { stroke: "#7e4f9a", "stroke-width": 1.8, "stroke-dasharray": "2 3" };
const KEY_STEPS = 50;
const FIN_PART = 0.4; // of the width

/** NaN outside the body, and in a vacuum. */
function temperatureAt({ x, y }, at) {
  const after = x.findIndex((value, index) => index > 0 && value >= at && value > x[index - 1]);
  if (after < 0 || at < x[0]) return NaN;
  return y[after - 1] + ((y[after] - y[after - 1]) * (at - x[after - 1])) / (x[after] - x[after - 1]);
}

/** Between the middles of the two nearest cells, unless a surface or a layer's end lies between them. */
function fluxAt({ cellEnds, flux, bands }, at) {
  const band = bands.find(({ start, stop }) => start < stop && start <= at && at <= stop);
  const middles = Array.from(flux, (value, cell) => [(cellEnds[2 * cell] + cellEnds[2 * cell + 1]) / 2, value]);
  const nearest = middles.filter(([x]) => x > band?.start && x < band.stop);
  const [[x, q] = [], [nextX, nextQ] = []] = nearest.sort((a, b) => Math.abs(a[0] - at) - Math.abs(b[0] - at));
  return nextX === undefined ? q : q + ((nextQ - q) * (at - x)) / (nextX - x);
}

export class Profile {
  view = null;
  #chart = null;
  #cursor = null;
  #at = null;

  /** `owner` gives the `pinned` view, and takes a `readout` and a `probe`. */
  constructor(holder, owner) {
    Object.assign(this, { holder, owner });
    const under = (event) => this.#chart?.valueAt(event.clientX - holder.getBoundingClientRect().left);
    new ResizeObserver(() => this.show(this.view)).observe(holder);
    holder.onpointermove = (event) => this.#point(under(event));
    holder.onpointerleave = holder.onblur = () => this.#point(null);
    holder.onclick = (event) => this.#probe(under(event));
    holder.onkeydown = (event) => {
      const { x } = this.view.curves[0];
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const at = this.#at ?? (x[0] + x.at(-1)) / 2;
      if (direction) this.#point(Math.min(Math.max(at + (direction * (x.at(-1) - x[0])) / KEY_STEPS, x[0]), x.at(-1)));
      else if (event.key === "Enter") this.#probe(at);
      else return;
      event.preventDefault();
    };
  }

  /** The pinned variant's curve, if it can share the axes. */
  get pinnedCurve() {
    const pinned = this.owner.pinned;
    const isAlike = ["kind", "lengthUnit", "temperatureUnit"].every((key) => pinned?.[key] === this.view[key]);
    return isAlike ? pinned.curves[0] : null;
  }

  show(view) {
    this.view = view;
    if (!view || !this.holder.clientWidth) return;
    const pinned = this.pinnedCurve;
    const curves = [...view.curves, ...(pinned ? [pinned] : [])];
    const indent = view.fin ? FIN_PART * this.holder.clientWidth : 0;
    const chart = (this.#chart = new Chart(
      this.holder,
      { title: `${view.coordinates[0]} [${view.lengthUnit}]`, values: [view.curves[0], pinned ?? { x: [] }].flatMap(({ x }) => [...x]) },
      {
        title: `temperature [${view.temperatureUnit}]`,
        values: [...curves.flatMap(({ y }) => [...y]), ...[...view.fluids, ...view.limits].map(({ level }) => level), ...view.coldest.map(({ y }) => y)],
      },
      indent,
    ));
    for (const { start, stop, colour } of view.fin ? [] : view.bands) {
      const [left, right] = [chart.x(start), Math.min(chart.x(stop), chart.right)];
      const box = { x: left, y: chart.top, width: Math.max(right - left, 1), height: chart.bottom - chart.top };
      if (colour) chart.add("rect", { ...box, fill: colour, "fill-opacity": 0.75, stroke: "#aab3bd", "stroke-width": 0.5 });
      else chart.upright(start, { stroke: "#000", "stroke-dasharray": "2 3" });
    }
    for (const { level, colour } of view.fluids) chart.line(chart.spans[0], [level, level], { stroke: colour, "stroke-width": 1.5 });
    for (const { name, level, colour } of view.limits) {
      chart.line(chart.spans[0], [level, level], { stroke: colour, "stroke-dasharray": "8 3 2 3" });
      chart.write(name, chart.right, chart.y(level) - 3, { "text-anchor": "end" });
    }
    if (view.fin) drawFin(chart, indent, view);
    if (pinned) chart.line(pinned.x, pinned.y, PINNED_STYLE);
    view.curves.forEach(({ x, y }, at) => chart.line(x, y, CURVE_STYLES[at]));
    const { x, y } = view.curves[0];
    const isBesideVacuum = (at) => !Number.isNaN(y[at]) && (Number.isNaN(y[at - 1]) || Number.isNaN(y[at + 1]));
    for (const at of [...y.keys()].filter(isBesideVacuum)) chart.dot(x[at], y[at]);
    for (const spot of view.coldest) chart.dot(spot.x, spot.y, { r: 8, fill: "none", stroke: "#1d232a", "stroke-width": 2 });
    for (const { name, at, value } of view.probes) {
      chart.dot(at[0], value);
      chart.write(name.slice(0, 24), chart.x(at[0]), Math.max(chart.y(value) - 8, chart.top + 10));
    }
    this.#point(this.#at);
  }

  /** The roundest position within a pixel, if the body has a temperature there. */
  #inBody(at) {
    if (!this.view || !this.#chart || at === null) return null;
    const round = toStep(at, roundStep(this.#chart.valueAt(1) - this.#chart.valueAt(0)));
    return Number.isFinite(temperatureAt(this.view.curves[0], round)) ? round : null;
  }

  #probe(at) {
    const x = this.#inBody(at);
    if (x !== null) this.owner.probe([x]);
  }

  #point(at) {
    const { view } = this;
    const x = this.#inBody(at);
    this.#at = at;
    this.#cursor?.remove();
    if (x === null) return this.owner.readout(null);
    const [low, high] = this.#chart.spans[1];
    const temperature = toStep(temperatureAt(view.curves[0], x), roundStep((high - low) / 200));
    const flux = fluxAt(view, x);
    const parts = [`${short(x)} ${view.lengthUnit}`, `about ${short(temperature)} ${view.temperatureUnit}`];
    this.#cursor = this.#chart.upright(x, { stroke: "#0b62a4", "pointer-events": "none" });
    this.owner.readout([...parts, ...(Number.isFinite(flux) ? [`flux about ${short(flux, 3)} W/m²`] : [])].join(" · "));
  }
}
