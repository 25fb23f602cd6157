// A solved section or slice, and what lies under the pointer.

import { rounded, roundStep, short, toStep } from "./numbers.js";
import { paint } from "./painting.js";
import { locate } from "./triangles.js";
import { Viewport } from "./viewport.js";

export { ZOOM_STEP } from "./viewport.js";

export class Field extends Viewport {
  #pointed = null;

  /** `owner` gives the `layers`, and takes a `readout` and a `probe`. */
  constructor(canvas, owner) {
    super(canvas);
    this.owner = owner;
  }

  show(view) {
    if (String(view?.axes) !== String(this.view?.axes) || view?.lengthUnit !== this.view?.lengthUnit) this.fit();
    this.view = view;
    this.draw();
    this.point(this.#pointed);
  }

  paint(cursor) {
    paint(this.canvas, this.frame, this.view, this.owner.layers, cursor);
  }

  /** What lies under a pixel, at the roundest point within it; or null. */
  #under(pixel) {
    if (!this.view || !pixel || !this.frame.holds(...pixel)) return null;
    const { view } = this;
    const frame = this.frame;
    const inPlane = frame.pointAt(...pixel).map((value, axis) => toStep(value, roundStep(1 / frame.scale[axis])));
    const found = locate(view, inPlane);
    const point = view.coordinates.map((_, axis) => inPlane[view.axes.indexOf(axis)] ?? rounded(view.cut.at));
    return found && { ...found, point };
  }

  click(pixel) {
    const found = this.#under(pixel);
    if (found) this.owner.probe(found.point);
  }

  point(pixel) {
    this.#pointed = pixel;
    const found = this.#under(pixel);
    if (!found) return this.owner.readout(null);
    const { view } = this;
    const { triangle, corners, weights, point } = found;
    const region = view.regions[view.region[triangle]];
    const parts = [`(${point.map((value) => short(value)).join(", ")}) ${view.lengthUnit}`];
    if (view.temperature) {
      const temperature = corners.reduce((sum, corner, at) => sum + weights[at] * view.temperature[corner], 0);
      const flux = [...view.flux.subarray(point.length * triangle, point.length * (triangle + 1))];
      const step = roundStep((view.levels.at(-1) - view.levels[0]) / 200);
      parts.push(`about ${short(toStep(temperature, step))} ${view.temperatureUnit}`);
      const fluxStep = roundStep(Math.hypot(...flux) / 30 || 1);
      parts.push(`flux about (${flux.map((value) => short(toStep(value, fluxStep))).join(", ")}) W/m²`);
    }
    this.owner.readout([...parts, `${view.materials[region.material].name}, ${region.place}`].join(" · "));
  }
}
