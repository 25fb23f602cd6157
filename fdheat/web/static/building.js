// Building a section by pointing: the tools, and when the drawing takes the place of the field.

import { job } from "./api.js";
import { changes, insert } from "./changes.js";
import { button, byId, element, legendEntry, notice, reporting } from "./dom.js";
import { editor } from "./editor.js";
import { keyword, refill } from "./fields.js";
import { askForLength, boundaryPanel, checklist, edgePanel, flankPanel, listAt, regionPanel } from "./section-forms.js";
import { apart, shapeKeys, writtenPoint } from "./shapes.js";
import { Sketch } from "./sketch.js";
import { ADIABATIC, boundaryColours } from "./sketching.js";
import { ZOOM_STEP } from "./viewport.js";

// Each with its label and its help. The first two are for any case.
const TOOLS = {
  read: ["Read", ""],
  probe: ["Probe", ""],
  select: ["Select", "Click a region for its material and its sizes. Drag its squares to resize it."],
  box: ["Box", "Drag from one corner to the opposite one. Shift and a drag pans."],
  polygon: ["Polygon", "Click its corners, and the first one again to end. Escape starts anew."],
  circle: ["Circle", "Drag from its centre to its rim. Shift and a drag pans."],
  edges: ["Edges", "Click an edge, or the first and the last edge of a run, and then choose their boundary."],
  flank: ["Flank", "For psi, drag a cut across a plain part, from the inside to the outside."],
};
const LOOKING = ["read", "probe"];
// The faults that every section has while it is being built, each with the step that mends it.
const NEXT_STEPS = [
  [/^todo:/, "Work through the checklist."],
  [/^regions: is (missing|empty)/, "Draw its first shape."],
  [/^regions\[\d+\]: needs exactly one of/, "Choose a material for each region."],
  [/^boundaries: nothing fixes/, "Choose Edges, and give its boundaries."],
];

const modelOf = (document) => keyword(document?.model);
const isSection = (document) => ["planar", "axisymmetric"].includes(modelOf(document));

export class Builder {
  #drawnText = null; // the text that the sketch shows
  #asking = null; // the control of the request for a sketch
  #content = {}; // of the next shape: that which was last chosen
  #isFresh = true; // whether the case has just been opened

  constructor() {
    const owner = {
      readout: (text) => (this.place.textContent = text),
      chosen: () => this.#showPanels(),
      drawn: reporting((kind, points) => (kind === "flank" ? this.#addFlank(points) : this.#addShape(kind, points))),
      resized: reporting((edits) => this.#resize(edits)),
    };
    this.sketch = new Sketch(byId("sketch"), owner);
    this.buttons = Object.entries(TOOLS).map(([tool, [label]]) => button(label, () => this.use(tool), { id: `tool-${tool}` }));
    const zoom = (label, ariaLabel, factor) => button(label, () => this.sketch.zoom(factor), { ariaLabel });
    const camera = [zoom("+", "Zoom the drawing in", ZOOM_STEP), zoom("−", "Zoom the drawing out", 1 / ZOOM_STEP), button("Fit", () => this.sketch.fit())];
    byId("tools").append(element("span", { id: "tool-buttons" }, ...this.buttons), element("span", { className: "pushed drawing" }, ...camera));
    [this.help, this.place, this.legend] = [element("span", { id: "tool-help" }), element("span", { id: "tool-place" }), element("ul", { id: "sketch-legend" })];
    byId("view").after(element("div", { className: "drawing" }, element("p", { className: "quiet" }, this.help, this.place), this.legend));
    changes.watch((document) => this.#read(document));
    new MutationObserver(() => this.#refresh()).observe(document.body, { attributeFilter: ["data-state"] });
  }

  get tool() {
    return this.sketch.tool;
  }

  /** Until the text has been read, it may be that of a section. */
  get #mayBeSection() {
    return !changes.document || isSection(changes.document);
  }

  /** The checklist says the same as the fault of a `todo` list, and more usefully. So does an empty drawing. */
  withoutChecklist(faults) {
    return faults.filter(({ text }) => !(this.#mayBeSection && /^(todo:|regions: is missing)/.test(text)));
  }

  /** What to do next, if these faults say only that a section is unfinished. */
  nextStep(faults) {
    const steps = faults.map(({ text }) => NEXT_STEPS.find(([fault]) => fault.test(text))?.[1]);
    return this.#mayBeSection && steps.every(Boolean) ? steps[0] : null;
  }

  /** For another case. */
  clear() {
    [this.#drawnText, this.#content, this.#isFresh] = [null, {}, true];
    delete document.body.dataset.drawing;
    for (const topic of ["flanks", "edges", "unlinked"]) notice(topic, "");
    this.sketch.show(null);
    this.use("read");
  }

  use(tool) {
    this.sketch.use(tool);
    for (const own of this.buttons) own.ariaPressed = String(own.id === `tool-${tool}`);
    document.body.dataset.tool = tool;
    this.#refresh();
  }

  #read(document) {
    if (!document) return this.#showPanels(); // a slip in the typing does not take the tools away
    const offered = Object.keys(TOOLS).filter((tool) => LOOKING.includes(tool) || (isSection(document) && (tool !== "flank" || modelOf(document) === "planar")));
    for (const own of this.buttons) own.hidden = !offered.includes(own.id.replace("tool-", ""));
    if (!offered.includes(this.tool)) this.use("read");
    if (this.#isFresh && isSection(document) && !listAt(document, "regions").length) this.use("box");
    else if (this.#isFresh && isSection(document) && listAt(document, "todo").length) this.use("select");
    this.#isFresh = false;
    this.#refresh();
    this.#showPanels();
  }

  /** The drawing shows while a tool needs it, and for as long as there is no field to show. */
  #refresh() {
    const { state, drawing } = document.body.dataset;
    const hasNoField = state === "faulty" || state === "unfinished" || (drawing !== undefined && state === "solving");
    const isShown = changes.document ? isSection(changes.document) && (hasNoField || !LOOKING.includes(this.tool)) : drawing !== undefined;
    document.body.toggleAttribute("data-drawing", isShown);
    byId("sketch").hidden = !isShown;
    this.help.textContent = TOOLS[this.tool][1] || "The case cannot be solved yet, so this is its drawing.";
    if (isShown && changes.document && this.#drawnText !== editor.text) reporting(() => this.#draw())();
  }

  async #draw() {
    const { text } = editor;
    if (this.#asking?.text === text) return;
    this.#asking?.control.abort();
    const asking = (this.#asking = { text, control: new AbortController() });
    const show = ({ sketch }) => {
      if (editor.text !== text) return;
      this.#drawnText = text;
      this.#remindOfFlanks(this.sketch.view, sketch);
      this.#remindOfEdges(this.sketch.view, sketch);
      this.sketch.show(sketch);
      this.#showLegend(sketch);
      this.#showPanels();
    };
    await job("sketch", { source: changes.source(), text }, { sketch: show }, asking.control.signal).finally(() => {
      if (this.#asking === asking) this.#asking = null;
    });
  }

  /** A flank's length is the user's own choice of where to measure, so it cannot follow a resize. */
  #remindOfFlanks(before, after) {
    const isPlain = ({ length }) => typeof length === "number";
    const isResized = before && before.lengthUnit === after.lengthUnit && String(before.bounds) !== String(after.bounds);
    if (!isResized || !listAt(changes.document?.psi, "flanks").some(isPlain)) return;
    const check = () => this.use("flank");
    notice("flanks", "The section has changed its size, but its flanks have kept their lengths. Psi is right only if those still fit.", { "Check them": check });
  }

  /** A step or a new shape has edges that no earlier choice was about. */
  #remindOfEdges(before, after) {
    const outlines = ({ regions }) => String(regions.map(({ outline }) => outline));
    const hadBoundaries = before?.edges.some(({ boundary }) => boundary !== null);
    if (!hadBoundaries || outlines(before) === outlines(after) || before.edges.length === after.edges.length) return;
    const check = () => this.use("edges");
    notice("edges", "The section has other edges now. See that each has the boundary that you mean, since a dashed one passes no heat.", { "Check them": check });
  }

  #showLegend(sketch) {
    const fills = new Map(sketch.regions.map(({ content, fill }) => [content, fill ?? "#fff"]));
    const dashes = `repeating-linear-gradient(90deg, ${ADIABATIC} 0 4px, #fff 4px 7px)`;
    this.legend.replaceChildren(
      ...[...boundaryColours(sketch)].map(([name, colour]) => legendEntry(name, colour, "line")),
      ...(sketch.edges.some(({ boundary }) => boundary === null) ? [legendEntry("adiabatic", dashes, "line")] : []),
      ...[...fills].map(([content, fill]) => legendEntry(content, fill)),
    );
  }

  #toolPanel(document) {
    const { view, region, runs } = this.sketch;
    if (region) {
      const onMoved = (index) => ((this.sketch.regionIndex = index), this.sketch.redraw(), this.#showPanels());
      return regionPanel(view, region, document, (content) => (this.#content = content), onMoved);
    }
    if (this.tool === "flank") return flankPanel(view, document);
    if (this.tool !== "edges") return [];
    const turn = () => (runs.reverse(), this.sketch.redraw(), this.#showPanels());
    const chosen = runs.length ? edgePanel(view, runs, document, (name, condition) => this.#assign(name, condition), turn) : [];
    return [...chosen, ...boundaryPanel(document)];
  }

  #showPanels() {
    const [holder, keys] = [byId("building"), changes.document];
    const isCurrent = this.#drawnText === editor.text;
    holder.ariaBusy = byId("sketch").ariaBusy = String(!isCurrent);
    if (!isSection(keys)) return void (holder.hidden = true);
    if (!isCurrent && this.#drawnText !== null && !LOOKING.includes(this.tool)) return; // its sketch is on its way
    const parts = [...(isCurrent ? this.#toolPanel(keys) : []), ...checklist(keys, (tool) => this.use(tool))];
    refill(holder, ...parts);
    holder.hidden = !parts.length;
  }

  /** An edge or a corner is known by its number in the sketch, which holds only for the text that it shows. */
  #change(make) {
    if (this.#drawnText !== editor.text) throw new Error("The drawing was not yet up to date, so nothing was changed.");
    return make();
  }

  async #resize(edits) {
    const writtenAt = (path) => path.reduce((holder, key) => holder?.[key], changes.document);
    const unlinked = edits.map(({ path }) => writtenAt(path)).filter((written) => typeof written === "string");
    await this.#change(() => changes.apply(...edits));
    const words = `That replaced ${unlinked.join(" and ")} in this region, which no longer follows its slider.`;
    notice("unlinked", unlinked.length ? words : "", { Undo: () => byId("undo").click() });
  }

  async #addShape(kind, points) {
    const shape = shapeKeys(this.sketch.view, kind, points);
    if (!shape) return;
    await changes.apply(insert(["regions", Number.MAX_SAFE_INTEGER], { ...this.#content, ...shape }));
    this.sketch.regionIndex = listAt(changes.document, "regions").length - 1;
    this.sketch.redraw();
    this.#showPanels();
  }

  async #addFlank(points) {
    const { view } = this.sketch;
    const length = apart(...points) ? await askForLength(view, points) : null;
    const along = points.map((point) => writtenPoint(view, point));
    if (length !== null) await changes.apply(insert(["psi", "flanks", Number.MAX_SAFE_INTEGER], { length, along }));
  }

  async #assign(name, condition) {
    const change = { edges: this.sketch.runs[0], name, condition };
    await this.#change(() => changes.byJob("rewrite", { change }));
    this.sketch.dropEdges();
    this.#showPanels();
  }
}
