// The picture of the case, with its controls and its legend.

import { byId, element, image, legendEntry } from "./dom.js";
import { Field, ZOOM_STEP } from "./field.js";
import { rounded, roundStep, short, toStep } from "./numbers.js";
import { colouringOf, Frame, isInPlane, paint, VACUUM } from "./painting.js";
import { CURVE_STYLES, PINNED_STYLE, Profile } from "./profile.js";

const SLICE_STEPS = 200;
const TALL = 0.55; // height over width
const SURFACE_ONLY = "interstitial condensation not checked";
const HELP = {
  sheet: "Point to read a value, drag to pan and scroll to zoom. With the keyboard: arrows, Shift, +, − and 0.",
  profile: "Point to read a value. With the keyboard: the arrows.",
};

export class Picture {
  view = null;
  pinned = null;
  cut = null; // the axis and position that the user chose

  constructor(probe, onSlice) {
    Object.assign(this, { probe, field: new Field(byId("field"), this), profile: new Profile(byId("profile"), this) });
    for (const id of ["colouring", "isotherms", "flow-lines"]) byId(id).onchange = () => this.show(this.view);
    byId("zoom-in").onclick = () => this.field.zoom(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.field.zoom(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.field.fit();
    byId("slice-at").oninput = () => {
      this.cut = [this.view.cut.axis, byId("slice-at").valueAsNumber];
      onSlice();
    };
    byId("slice-axis").onchange = () => {
      const axis = Number(byId("slice-axis").value);
      const [low, high] = this.view.extent[axis];
      this.cut = [axis, toStep((low + high) / 2, roundStep((high - low) / SLICE_STEPS))];
      onSlice();
    };
    byId("slice-cold").onclick = () => {
      const { axis } = this.view.cut;
      this.cut = [axis, this.view.coldSpots[0][axis]];
      onSlice();
    };
    new ResizeObserver(() => this.#showPinned()).observe(byId("pinned-field"));
  }

  get layers() {
    return { colouring: byId("colouring").value, isotherms: byId("isotherms").checked, flowLines: byId("flow-lines").checked };
  }

  readout(text) {
    byId("readout").textContent = text ?? HELP[this.view?.kind] ?? "";
  }

  /** For another case. */
  clear() {
    this.cut = null;
    this.show(null);
  }

  pin(view) {
    this.pinned = view;
    this.show(this.view);
  }

  show(view) {
    const isProfile = view?.kind === "profile";
    // Only for a case's first picture, so that nothing jumps while a slider moves.
    if (view && !this.view) byId("view").classList.toggle("tall", view.shape > TALL);
    this.view = view;
    byId("field").hidden = byId("sheet-controls").hidden = isProfile;
    byId("profile").hidden = !isProfile;
    byId("flow-lines").disabled = byId("colouring").options[2].disabled = Boolean(view?.cut);
    this.#showSlice(view);
    this.#showCutOpen(view);
    this.field.show(isProfile ? null : view);
    this.profile.show(isProfile ? view : null);
    byId("legend").replaceChildren(...(view ? this.#legend(view) : []), ...(view?.isHumid ? [element("li", {}, SURFACE_ONLY)] : []));
    this.#showPinned();
  }

  #legend(view) {
    const materials = view.materials.map(({ name, colour }) => legendEntry(name, colour));
    if (view.kind === "sheet") {
      const always = [...view.boundaries, ...view.walls].map(({ name, colour }) => legendEntry(name, colour, "line"));
      if (view.vacuums.length) always.push(legendEntry("vacuum", VACUUM));
      if (view.adiabatic.length) always.push(legendEntry("adiabatic", "", "hatched"));
      for (const { name, colour } of view.zones ?? []) always.push(legendEntry(name, colour));
      return colouringOf(view, this.layers.colouring) === "materials" ? [...always, ...materials] : always;
    }
    return [
      ...view.curves.map(({ name }, at) => legendEntry(name, CURVE_STYLES[at].stroke, "line")),
      ...(this.profile.pinnedCurve ? [legendEntry("pinned", PINNED_STYLE.stroke, "line")] : []),
      ...view.fluids.map(({ name, colour, level }) => legendEntry(`${name}: ${short(level, 6)}`, colour, "line")),
      ...view.coldest.slice(0, 1).map(({ name }) => legendEntry(name, "", "ring")),
      ...(view.fin ? [] : materials),
    ];
  }

  /** The text says where the picture was cut, which can lag behind the slider. */
  #showSlice(view) {
    byId("slice-controls").hidden = !view?.cut;
    if (!view?.cut) return;
    byId("slice-cold").hidden = !view.coldSpots.length;
    byId("slice-cold").disabled = view.coldSpots.length > 0 && isInPlane(view, view.coldSpots[0]);
    const { axis, at } = view.cut;
    const [low, high] = view.extent[axis];
    const step = roundStep((high - low) / SLICE_STEPS);
    Object.assign(byId("slice-at"), { min: rounded(Math.ceil(low / step - 1e-6) * step), max: rounded(high), step });
    byId("slice-at").value = this.cut?.[0] === axis ? this.cut[1] : at;
    byId("slice-axis").value = this.cut?.[0] ?? axis;
    byId("slice-text").textContent = `${view.coordinates[axis]} = ${short(toStep(at, step / 1000))} ${view.lengthUnit}`;
  }

  /** Only a full solve draws it. Until the next one ends, the last stays, and the style sheet greys it. */
  #showCutOpen(view) {
    const holder = byId("cut-open");
    holder.hidden = !view?.cut;
    if (view?.cutOpen) holder.replaceChildren(image(view.cutOpen, "The temperatures of the solid, cut open"));
    else if (!view?.cut) holder.replaceChildren();
  }

  #showPinned() {
    const canvas = byId("pinned-field");
    canvas.hidden = this.pinned?.kind !== "sheet";
    const drawn = JSON.stringify([this.layers, canvas.clientWidth]);
    if (!canvas.clientWidth || (this.pinned === this.pinnedDrawn?.view && drawn === this.pinnedDrawn.how)) return;
    this.pinnedDrawn = { view: this.pinned, how: drawn };
    paint(canvas, new Frame(canvas, this.pinned, { zoom: 1 }), this.pinned, this.layers);
  }
}
