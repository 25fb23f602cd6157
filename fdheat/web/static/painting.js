// Painting a section or a slice on a canvas, with its axes and its colour bar.

import { rounded, short, ticks } from "./numbers.js";
import { bandOf, fill, isotherms, pixelOf } from "./triangles.js";

// In pixels.
const MARGIN = { left: 58, right: 74, top: 8, bottom: 34 };
const PADDING = 6;
const BAR_WIDTH = 12;
const LABEL_ROOM = { x: 46, y: 17 };
const LONGEST_NUMBER = 7; // in letters
export const VACUUM = "#e9ecf0";
const ZONE_SWELL = 1.6; // pixels for each point of a zone's width in a plot
const HATCH = { size: 6, depth: 6 }; // in pixels
const COLD_SPOT_RADIUS = 9;
const INK = "#1d232a";
const FONT = "11px system-ui, sans-serif";

/** Which part of a view is on a canvas. `camera` has a zoom and, once it has been moved, a centre. */
export class Frame {
  constructor(canvas, view, camera) {
    this.left = MARGIN.left;
    this.top = MARGIN.top;
    this.width = Math.max(canvas.clientWidth - MARGIN.left - MARGIN.right, 20);
    this.height = Math.max(canvas.clientHeight - MARGIN.top - MARGIN.bottom, 20);
    const [wide, high] = view.window.map(([low, top]) => top - low);
    const drawnWidth = Math.min(this.width - 2 * PADDING, (this.height - 2 * PADDING) / view.shape) * camera.zoom;
    this.scale = [drawnWidth / wide, (drawnWidth * view.shape) / high]; // pixels for each unit of length
    this.centre = camera.centre ?? view.window.map(([low, top]) => (low + top) / 2);
    this.isStretched = Math.abs(this.scale[0] / this.scale[1] - 1) > 1e-6;
  }

  x(value) {
    return this.left + this.width / 2 + (value - this.centre[0]) * this.scale[0];
  }

  y(value) {
    return this.top + this.height / 2 - (value - this.centre[1]) * this.scale[1];
  }

  pointAt(x, y) {
    return [
      this.centre[0] + (x - this.left - this.width / 2) / this.scale[0],
      this.centre[1] - (y - this.top - this.height / 2) / this.scale[1],
    ];
  }

  holds(x, y, inset = 0) {
    const [right, bottom] = [this.left + this.width, this.top + this.height];
    return x >= this.left + inset && x <= right - inset && y >= this.top + inset && y <= bottom - inset;
  }
}

const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** What a view can be coloured by. One that has no field shows its materials. */
export function colouringOf(view, wanted) {
  if (!view.temperature) return "materials";
  return wanted === "sideways" && !view.sideways ? "temperature" : wanted;
}

function coloursFor(view, colouring) {
  if (colouring === "materials") {
    const ofTriangles = view.region.map((region) => view.regions[region].material);
    return { palette: view.materials.map(({ colour }) => rgb(colour)), ofTriangles };
  }
  if (colouring === "sideways") {
    const { palette, shade, axis, ticks: marks } = view.sideways;
    return { palette, ofTriangles: shade, marks, title: `heat flux along ${view.coordinates[axis]} [W/m²]` };
  }
  const [low, high] = [view.levels[0], view.levels.at(-1)];
  return {
    palette: view.palette,
    atPoints: view.temperature.map((value) => bandOf(view.levels, value)),
    marks: ticks(low, high, 6).map((value) => ({ value, part: (value - low) / (high - low) })),
    title: `temperature [${view.temperatureUnit}]`,
  };
}

function paintColours(pen, frame, view, colours) {
  const count = view.points.length / 2;
  const [x, y] = [new Float64Array(count), new Float64Array(count)];
  for (let at = 0; at < count; at++) {
    x[at] = frame.x(view.points[2 * at]) - frame.left;
    y[at] = frame.y(view.points[2 * at + 1]) - frame.top;
  }
  const image = new ImageData(frame.width, frame.height);
  fill(image, view.triangles, x, y, { ...colours, palette: Uint32Array.from(colours.palette, pixelOf) });
  const layer = new OffscreenCanvas(frame.width, frame.height);
  layer.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(layer, frame.left, frame.top);
}

/** Each of `lists` holds x, y, x, y and so on: one line, or else separate segments. */
function trace(pen, frame, lists, areSegments) {
  pen.beginPath();
  for (const list of lists) {
    for (let at = 0; at < list.length; at += 2) {
      const [x, y] = [frame.x(list[at]), frame.y(list[at + 1])];
      if (areSegments ? at % 4 === 0 : at === 0) pen.moveTo(x, y);
      else pen.lineTo(x, y);
    }
  }
}

function stroke(pen, frame, lists, areSegments, strokeStyle, lineWidth) {
  trace(pen, frame, lists, areSegments);
  Object.assign(pen, { strokeStyle, lineWidth }).stroke();
}

function paintVacuums(pen, frame, view) {
  trace(pen, frame, view.vacuums, false);
  Object.assign(pen, { fillStyle: VACUUM }).fill();
}

/** Hatching, as in a textbook. The body is painted over its inner half. */
function paintAdiabatic(pen, frame, view) {
  const tile = new OffscreenCanvas(HATCH.size, HATCH.size);
  const tilePen = Object.assign(tile.getContext("2d"), { fillStyle: "#525c66" });
  for (let at = 0; at < HATCH.size; at++) tilePen.fillRect(at, HATCH.size - 1 - at, 1.4, 1);
  stroke(pen, frame, [view.adiabatic], true, pen.createPattern(tile, "repeat"), 2 * HATCH.depth);
}

function paintZones(pen, frame, view) {
  pen.lineCap = "round";
  for (const { colour, width, segments } of view.zones ?? []) stroke(pen, frame, [segments], true, colour, ZONE_SWELL * width);
  pen.lineCap = "butt";
}

export function write(pen, text, x, y, textAlign = "center", turn = 0) {
  pen.save();
  Object.assign(pen, { textAlign, fillStyle: INK, strokeStyle: "#ffffffd0", lineWidth: 3 });
  pen.translate(x, y);
  pen.rotate(turn);
  pen.strokeText(text, 0, 0);
  pen.fillText(text, 0, 0);
  pen.restore();
}

/** Each label takes the place on its line that is nearest to one side of the frame's middle, and is still free. */
function labelIsotherms(pen, frame, view) {
  const taken = [];
  const isFree = ([x, y]) => taken.every(([u, v]) => Math.abs(x - u) > LABEL_ROOM.x || Math.abs(y - v) > LABEL_ROOM.y);
  const away = ([x, y]) => Math.hypot(x - frame.left - 0.3 * frame.width, y - frame.top - 0.5 * frame.height);
  view.isotherms.forEach((segments, level) => {
    if (level % 2) return;
    const places = [];
    for (let at = 0; at < segments.length; at += 4) places.push([frame.x(segments[at]), frame.y(segments[at + 1])]);
    const [best] = places.filter((place) => frame.holds(...place, 14) && isFree(place)).sort((a, b) => away(a) - away(b));
    if (!best) return;
    taken.push(best);
    write(pen, short(view.levels[level], 10), ...best);
  });
}

/** Whether a point lies in the plane of a slice. Every point of a section does. */
export function isInPlane({ cut, extent }, point) {
  return !cut || Math.abs(point[cut.axis] - cut.at) <= 1e-6 * (extent[cut.axis][1] - extent[cut.axis][0]);
}

function paintColdSpots(pen, frame, view) {
  for (const at of (view.coldSpots ?? []).filter((point) => isInPlane(view, point))) {
    const [x, y] = [frame.x(at[view.axes[0]]), frame.y(at[view.axes[1]])];
    if (!frame.holds(x, y)) continue;
    pen.beginPath();
    pen.arc(x, y, COLD_SPOT_RADIUS, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 4.5 }).stroke();
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).stroke();
    const side = x > frame.left + 0.8 * frame.width ? -1 : 1;
    const labelY = Math.max(y - COLD_SPOT_RADIUS - 4, frame.top + 2 * COLD_SPOT_RADIUS);
    write(pen, "cold spot", x + side * (COLD_SPOT_RADIUS + 3), labelY, side > 0 ? "left" : "right");
  }
}

function paintProbes(pen, frame, view) {
  for (const { name, at } of view.probes) {
    if (!isInPlane(view, at)) continue;
    const [x, y] = [frame.x(at[view.axes[0]]), frame.y(at[view.axes[1]])];
    Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 1.5 }).beginPath();
    pen.arc(x, y, 4, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    write(pen, name.slice(0, 24), x + 7, Math.max(y - 8, frame.top + 6), "left");
  }
}

export function paintAxes(pen, frame, view) {
  const { left, top, width, height } = frame;
  const [low, high] = [frame.pointAt(left, top + height), frame.pointAt(left + width, top)];
  const marks = [ticks(low[0], high[0], width / 90), ticks(low[1], high[1], height / 45)];
  // Long numbers, such as survey coordinates, are counted from the first.
  const origins = marks.map((own) => (own.some((value) => short(value).length > LONGEST_NUMBER) ? own[0] : 0));
  const number = (axis, value) => short(origins[axis] ? rounded(value - origins[axis], 4) : value);
  const from = (axis) => (origins[axis] ? ` ${origins[axis] > 0 ? "−" : "+"} ${short(Math.abs(origins[axis]))}` : "");
  const name = (axis) => `${view.coordinates[view.axes[axis]]}${from(axis)} [${view.lengthUnit}]`;
  Object.assign(pen, { strokeStyle: "#aab3bd", fillStyle: "#6b7580", lineWidth: 1 });
  pen.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
  for (const value of marks[0]) {
    pen.fillRect(frame.x(value) - 0.5, top + height, 1, 4);
    write(pen, number(0, value), frame.x(value), top + height + 12);
  }
  for (const value of marks[1]) {
    pen.fillRect(left - 4, frame.y(value) - 0.5, 4, 1);
    write(pen, number(1, value), left - 6, frame.y(value), "right");
  }
  write(pen, name(0) + (frame.isStretched ? " (not to scale)" : ""), left + width / 2, top + height + 26);
  write(pen, name(1), 7, top + height / 2, "center", -Math.PI / 2);
}

function paintBar(pen, frame, { palette, marks, title }) {
  const [left, bottom, step] = [frame.left + frame.width + 8, frame.top + frame.height, frame.height / palette.length];
  palette.forEach((colour, at) => {
    pen.fillStyle = `rgb(${colour})`;
    pen.fillRect(left, bottom - (at + 1) * step, BAR_WIDTH, step + 0.5);
  });
  for (const { value, part } of marks) write(pen, short(value), left + BAR_WIDTH + 3, bottom - part * frame.height, "left");
  write(pen, title, left + MARGIN.right - 15, frame.top + frame.height / 2, "center", -Math.PI / 2);
}

/** `layers` has `colouring`, `isotherms` and `flowLines`. A `cursor` is the keyboard's, in pixels. */
export function paint(canvas, frame, view, layers, cursor) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = Object.assign(canvas.getContext("2d"), { font: FONT, textBaseline: "middle", lineJoin: "round" });
  const colours = coloursFor(view, colouringOf(view, layers.colouring));
  const withIsotherms = layers.isotherms && view.temperature;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  pen.save();
  pen.beginPath();
  pen.rect(frame.left, frame.top, frame.width, frame.height);
  pen.clip();
  paintAdiabatic(pen, frame, view);
  paintVacuums(pen, frame, view);
  paintColours(pen, frame, view, colours);
  if (withIsotherms) stroke(pen, frame, (view.isotherms ??= isotherms(view)), true, "#22222270", 0.7);
  if (layers.flowLines && view.flowLines) stroke(pen, frame, view.flowLines, false, "#1d232ab0", 0.8);
  stroke(pen, frame, [view.edges], true, "#111", 1);
  stroke(pen, frame, [view.contacts], true, "#000", 2.5);
  for (const { colour, segments } of view.walls) stroke(pen, frame, [segments], true, colour, 2.2);
  for (const { colour, segments } of view.surfaces) stroke(pen, frame, [segments], true, colour, 3.5);
  paintZones(pen, frame, view);
  if (withIsotherms) labelIsotherms(pen, frame, view);
  paintProbes(pen, frame, view);
  if (cursor) {
    Object.assign(pen, { strokeStyle: "#0b62a4", lineWidth: 1 });
    pen.strokeRect(cursor[0], 0, 0, canvas.clientHeight);
    pen.strokeRect(0, cursor[1], canvas.clientWidth, 0);
  }
  pen.restore();
  paintAxes(pen, frame, view);
  paintColdSpots(pen, frame, view);
  if (colours.title) paintBar(pen, frame, colours);
}
