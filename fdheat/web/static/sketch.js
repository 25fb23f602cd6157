// The canvas on which a section is drawn, and what each tool does with a click or a drag.

import { short } from "./numbers.js";
import { apart, draftOf, edgeAt, handlesOf, pixelOf, REACH, regionAt, runsBetween, snapped } from "./shapes.js";
import { paintSketch } from "./sketching.js";
import { Viewport } from "./viewport.js";

// The room round the body, as a part of its size.
const MARGIN = 0.12;
const BY_TWO_POINTS = ["box", "circle", "flank"];

export class Sketch extends Viewport {
  tool = "read";
  regionIndex = null; // of the chosen one, in the case
  runs = []; // the chosen edges, and then the other way round between the same two
  #points = []; // of the shape that is being drawn
  #pointer = null; // the point that the pointer snaps to
  #firstEdge = null;

  /** `owner` takes a `readout`, what was `chosen`, a shape that was `drawn`, and the edits of one that was `resized`. */
  constructor(canvas, owner) {
    super(canvas);
    this.owner = owner;
    canvas.addEventListener("keydown", ({ key }) => key === "Escape" && this.use(this.tool));
  }

  get region() {
    return this.view?.regions.find(({ index }) => index === this.regionIndex) ?? null;
  }

  get #handles() {
    return this.tool === "select" && this.region ? handlesOf(this.view, this.region) : [];
  }

  /** Whatever was begun or chosen is dropped. */
  use(tool) {
    Object.assign(this, { tool, regionIndex: null, runs: [] });
    [this.#points, this.#firstEdge] = [[], null];
    this.redraw();
    this.owner.chosen();
  }

  /** The picture stays where it is under the user's hand, unless the body has outgrown it. */
  show(sketch) {
    const before = this.view?.lengthUnit === sketch?.lengthUnit ? this.view?.window : null;
    const fits = sketch?.bounds.every(([low, high], axis) => before && low >= before[axis][0] && high <= before[axis][1]);
    if (String(this.view?.edges.map(({ points }) => points)) !== String(sketch?.edges.map(({ points }) => points))) {
      [this.runs, this.#firstEdge] = [[], null];
    }
    this.view = sketch && { ...sketch, window: before, shape: this.view?.shape };
    if (sketch && !fits) this.fit();
    this.redraw();
  }

  fit() {
    if (this.view) {
      const room = MARGIN * Math.max(...this.view.bounds.map(([low, high]) => high - low));
      const [across, up] = (this.view.window = this.view.bounds.map(([low, high]) => [low - room, high + room]));
      this.view.shape = (up[1] - up[0]) / (across[1] - across[0]);
    }
    super.fit();
  }

  paint(cursor) {
    const snaps = this.#pointer && (this.#points.length || this.tool === "polygon" || BY_TWO_POINTS.includes(this.tool));
    const points = [...this.#points, ...(snaps ? [this.#pointer] : [])];
    const handles = [...this.#handles.map(({ at }) => at), ...points];
    const marks = { edges: this.runs[0] ?? [], region: this.region, handles, draft: draftOf(this.tool, points), cursor };
    paintSketch(this.canvas, this.frame, this.view, marks);
  }

  #snapped(pixel) {
    return snapped(this.view, this.frame, pixel, this.#points);
  }

  point(pixel) {
    this.#pointer = this.view && pixel && this.frame.holds(...pixel) ? this.#snapped(pixel) : null;
    this.redraw();
    if (!this.#pointer) return this.owner.readout("");
    const parts = [`(${this.#pointer.map((value) => short(value)).join(", ")}) ${this.view.lengthUnit}`];
    const last = this.#points.at(-1);
    if (last) parts.push(last.map((value, axis) => short(Math.abs(this.#pointer[axis] - value), 8)).join(" × "));
    else parts.push(regionAt(this.view, this.frame.pointAt(...pixel))?.content);
    this.owner.readout(parts.filter(Boolean).join(" · "));
  }

  #finish() {
    const points = this.#points;
    this.#points = [];
    this.owner.readout("");
    this.owner.drawn(this.tool, points);
  }

  #chooseEdge(edge) {
    const isRun = edge !== null && this.#firstEdge !== null && this.view.edges[edge].loop === this.view.edges[this.#firstEdge].loop;
    this.runs = edge === null ? [] : isRun ? runsBetween(this.view, this.#firstEdge, edge) : [[edge]];
    this.#firstEdge = isRun ? null : edge;
  }

  /** After a choice has been used, the next click begins another. */
  dropEdges() {
    this.#chooseEdge(null);
    this.redraw();
  }

  click(pixel) {
    if (!this.view || !this.frame.holds(...pixel)) return;
    const point = this.#snapped(pixel);
    if (this.tool === "select") this.regionIndex = regionAt(this.view, this.frame.pointAt(...pixel))?.index ?? null;
    else if (this.tool === "edges") this.#chooseEdge(edgeAt(this.view, this.frame, pixel));
    else if (this.tool === "polygon") {
      const isTaken = this.#points.some((corner) => !apart(corner, point));
      if (!isTaken) this.#points.push(point);
      else if (this.#points.length > 2) this.#finish();
    } else if (BY_TWO_POINTS.includes(this.tool) && this.#points.push(point) === 2) this.#finish();
    this.redraw();
    this.owner.chosen();
  }

  grab(pixel) {
    if (!this.frame.holds(...pixel)) return null;
    if (BY_TWO_POINTS.includes(this.tool)) {
      this.#points = []; // so that it does not snap to a point that was clicked before
      this.#points.push(this.#snapped(pixel));
      return (end) => (this.#points.push(this.#snapped(end)), this.#finish());
    }
    const handle = this.#handles.find(({ at }) => apart(pixelOf(this.frame, at), pixel) <= REACH);
    if (!handle) return null;
    this.#points = [handle.at];
    return (end) => {
      const to = this.#snapped(end);
      this.#points = [];
      this.owner.resized(handle.to(to));
    };
  }
}
