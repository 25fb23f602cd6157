// The axes of a line chart, in SVG.

import { short, ticks } from "./numbers.js";

const MARGIN = { left: 70, right: 16, top: 8, bottom: 34 }; // in pixels

export function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** A little more than the span of the finite values, and never none. */
function spanOf(values) {
  const finite = values.filter(Number.isFinite);
  const low = finite.reduce((a, b) => Math.min(a, b), finite[0] ?? 0);
  const high = finite.reduce((a, b) => Math.max(a, b), finite[0] ?? 1);
  const isFlat = high - low <= 1e-9 * Math.abs(high);
  const room = isFlat ? 0.01 * Math.abs(high) || 1 : 0.04 * (high - low);
  return [low - room, high + room];
}

export class Chart {
  /** It replaces what `holder` had. Each axis has a `title`, and the `values` that it must span. `indent` leaves room at its left. */
  constructor(holder, across, up, indent = 0) {
    const [width, height] = [holder.clientWidth, holder.clientHeight];
    this.holderHeight = height;
    this.spans = [spanOf(across.values), spanOf(up.values)];
    [this.left, this.right, this.top, this.bottom] = [indent + MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    this.svg = shape("svg", { role: "img", "aria-label": `${up.title} against ${across.title}` });
    holder.replaceChildren(this.svg);
    for (const value of ticks(...this.spans[0], (width - indent) / 90)) {
      this.upright(value, { stroke: "#e4e8ec" });
      this.write(short(value), this.x(value), this.bottom + 14);
    }
    for (const value of ticks(...this.spans[1], height / 40)) {
      this.line(this.spans[0], [value, value], { stroke: "#e4e8ec" });
      this.write(short(value), this.left - 5, this.y(value) + 4, { "text-anchor": "end" });
    }
    this.write(across.title, (this.left + this.right) / 2, height - 4);
    this.write(up.title, -(this.top + this.bottom) / 2, indent + 11, { transform: "rotate(-90)" });
  }

  x(value) {
    const [low, high] = this.spans[0];
    return this.left + ((value - low) / (high - low)) * (this.right - this.left);
  }

  y(value) {
    const [low, high] = this.spans[1];
    return this.bottom - ((value - low) / (high - low)) * (this.bottom - this.top);
  }

  valueAt(x) {
    const [low, high] = this.spans[0];
    return low + ((x - this.left) / (this.right - this.left)) * (high - low);
  }

  add(...given) {
    return this.svg.appendChild(shape(...given));
  }

  write(text, x, y, style = {}) {
    return this.add("text", { x, y, "text-anchor": "middle", ...style }, text);
  }

  /** It is broken wherever a value is not a number. */
  line(xs, ys, style) {
    const step = (x, at) => `${Number.isFinite(ys[at - 1]) ? "L" : "M"}${this.x(x).toFixed(1)} ${this.y(ys[at]).toFixed(1)}`;
    const d = Array.from(xs, (x, at) => (Number.isFinite(ys[at]) ? step(x, at) : "")).join("");
    return this.add("path", { d, fill: "none", ...style });
  }

  upright(x, style) {
    return this.line([x, x], this.spans[1], style);
  }

  dot(x, y, style = {}, ...children) {
    return this.add("circle", { cx: this.x(x), cy: this.y(y), r: 3.5, ...style }, ...children);
  }
}
