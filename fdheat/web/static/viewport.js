// A canvas to pan, zoom and point at, by mouse, finger or keyboard.

import { Frame } from "./painting.js";

export const ZOOM_STEP = 1.5;
const ZOOMS = [0.05, 1e6];
// In pixels. A pointer that moves no further than this between press and release has clicked.
const CLICK_SLACK = 4;
const KEY_STEP = 8;
const PAN_STEP = 40;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * A subclass has `paint(cursor)`, `point(pixel)` and `click(pixel)`. Its `grab(pixel)` may return a function: the drag
 * then does not pan, and that function gets the pixel at which it ends.
 */
export class Viewport {
  view = null;
  camera = { zoom: 1, centre: null };
  #pointers = new Map(); // where each one is that is pressed
  #travelled = 0;
  #pressedAt = null;
  #drop = null; // what `grab` returned
  #cursor = null; // the keyboard's
  #isDue = false;

  constructor(canvas) {
    this.canvas = canvas;
    const place = (event) => [event.offsetX, event.offsetY];
    new ResizeObserver(() => this.redraw()).observe(canvas);
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      this.#travelled = this.#pointers.size ? Infinity : 0;
      this.#pressedAt = this.#pointers.size || event.shiftKey ? null : place(event);
      this.#drop = null;
      this.#pointers.set(event.pointerId, place(event));
    };
    canvas.onpointermove = (event) => {
      if (this.#pointers.has(event.pointerId)) this.#drag(event.pointerId, place(event));
      this.point(place(event));
    };
    canvas.onpointerup = (event) => {
      if (!this.#pointers.delete(event.pointerId)) return;
      if (this.#travelled <= CLICK_SLACK) this.click(place(event));
      else this.#drop?.(place(event));
    };
    canvas.onpointercancel = (event) => this.#pointers.delete(event.pointerId);
    canvas.onpointerleave = () => this.point(null);
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode ? 3 : 120))), place(event));
    };
    canvas.onkeydown = (event) => this.#key(event);
    canvas.onblur = () => {
      this.#cursor = null;
      this.redraw();
    };
  }

  get frame() {
    return new Frame(this.canvas, this.view, this.camera);
  }

  get #middle() {
    const { left, top, width, height } = this.frame;
    return [left + width / 2, top + height / 2];
  }

  grab() {
    return null;
  }

  draw() {
    this.#isDue = false;
    if (this.view && this.canvas.clientWidth) this.paint(this.#cursor);
    else this.canvas.width = 0;
  }

  /** Once for each frame of the screen, however many events ask for it. */
  redraw() {
    if (!this.#isDue) requestAnimationFrame(() => this.#isDue && this.draw());
    this.#isDue = true;
  }

  fit() {
    this.camera = { zoom: 1, centre: null };
    this.redraw();
  }

  #pan(right, down) {
    const { centre, scale } = this.frame;
    this.camera.centre = [centre[0] - right / scale[0], centre[1] + down / scale[1]];
    this.redraw();
  }

  /** The point `about` stays where it is. */
  zoom(factor, about) {
    if (!this.view) return;
    const [x, y] = about ?? this.#middle;
    const point = this.frame.pointAt(x, y);
    this.camera.zoom = Math.min(Math.max(this.camera.zoom * factor, ZOOMS[0]), ZOOMS[1]);
    this.#pan(x - this.frame.x(point[0]), y - this.frame.y(point[1]));
  }

  #drag(pointer, to) {
    const from = this.#pointers.get(pointer);
    const other = [...this.#pointers].find(([id]) => id !== pointer)?.[1];
    const apart = ([x, y], [u, v]) => Math.hypot(x - u, y - v);
    this.#pointers.set(pointer, to);
    this.#travelled += apart(from, to);
    if (!this.view || this.#travelled <= CLICK_SLACK) return;
    if (this.#pressedAt) this.#drop = this.grab(this.#pressedAt);
    this.#pressedAt = null;
    if (this.#drop) return;
    if (other) this.zoom((apart(to, other) + 1) / (apart(from, other) + 1), other);
    else this.#pan(to[0] - from[0], to[1] - from[1]);
  }

  #key(event) {
    if (!this.view || event.ctrlKey || event.metaKey || event.altKey) return;
    const [arrow, cursor] = [ARROWS[event.key], this.#cursor ?? this.#middle];
    const moved = arrow && cursor.map((at, axis) => at + KEY_STEP * arrow[axis]);
    if (arrow && !event.shiftKey && this.frame.holds(...moved)) cursor.splice(0, 2, ...moved);
    else if (arrow) this.#pan(-PAN_STEP * arrow[0], -PAN_STEP * arrow[1]);
    else if (event.key === "+" || event.key === "=") this.zoom(ZOOM_STEP, cursor);
    else if (event.key === "-") this.zoom(1 / ZOOM_STEP, cursor);
    else if (event.key === "0") this.fit();
    else if (event.key === "Enter") this.click(cursor);
    else return;
    event.preventDefault();
    this.#cursor = cursor;
    this.point(cursor);
    this.redraw();
  }
}
