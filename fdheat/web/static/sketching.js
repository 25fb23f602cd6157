// Painting a section as it is drawn: its regions, its edges by boundary, and the marks of the tools.

import { paintAxes, write } from "./painting.js";

export const ADIABATIC = "#7b8591";
const CHOSEN = "#ffb000";
const TOOL = "#0b62a4";
const OTHERS = ["#7e4f9a", "#2b8f88", "#b8467f", "#80602a", "#4f8f3a", "#b8901a"];
const HANDLE = 7; // in pixels

/** By name. Red and blue are for the two that every building has. */
export function boundaryColours(sketch) {
  const names = [...new Set(sketch.edges.map(({ boundary }) => boundary))].filter((name) => name !== null);
  const usual = new Map([["inside", "#d92523"], ["outside", "#2676b8"]]);
  return new Map(names.map((name, at) => [name, usual.get(name) ?? OTHERS[at % OTHERS.length]]));
}

function trace(pen, frame, points, isClosed) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(frame.x(x), frame.y(y));
  if (isClosed) pen.closePath();
}

function line(pen, frame, points, strokeStyle, lineWidth, dashes = [], isClosed = false) {
  trace(pen, frame, points, isClosed);
  pen.setLineDash(dashes);
  Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  pen.setLineDash([]);
}

function paintRegions(pen, frame, sketch) {
  pen.save();
  if (sketch.coordinates[0] === "r") {
    pen.beginPath();
    pen.rect(frame.x(0), frame.top, Math.max(frame.left + frame.width - frame.x(0), 0), frame.height);
    pen.clip();
  }
  for (const { outline, fill } of sketch.regions) {
    trace(pen, frame, outline, true);
    Object.assign(pen, { fillStyle: fill ?? "#fff" }).fill();
    line(pen, frame, outline, fill ? "#4a545e" : "#c3cad1", 0.8, [], true);
  }
  pen.restore();
}

function paintEdges(pen, frame, sketch, chosen) {
  const colours = boundaryColours(sketch);
  for (const index of chosen) line(pen, frame, sketch.edges[index].points, CHOSEN, 9);
  for (const { points, boundary } of sketch.edges) {
    if (boundary === null) line(pen, frame, points, ADIABATIC, 3.5, [4, 3]);
    else line(pen, frame, points, colours.get(boundary), 3.5);
  }
}

function mark(pen, frame, [x, y]) {
  const square = [frame.x(x) - HANDLE / 2, frame.y(y) - HANDLE / 2, HANDLE, HANDLE];
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: TOOL, lineWidth: 1.5 }).fillRect(...square);
  pen.strokeRect(...square);
}

/** `marks` has the chosen `edges` and `region`, the `handles` to drag, a `draft` of points, and the keyboard's `cursor`. */
export function paintSketch(canvas, frame, sketch, marks) {
  [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  const pen = Object.assign(canvas.getContext("2d"), { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.save();
  pen.rect(frame.left, frame.top, frame.width, frame.height);
  pen.clip();
  paintRegions(pen, frame, sketch);
  paintEdges(pen, frame, sketch, marks.edges);
  for (const { index, ends } of sketch.cuts) {
    line(pen, frame, ends, "#111", 1.5, [8, 3, 2, 3]);
    write(pen, `flank ${index + 1}`, frame.x(Math.max(ends[0][0], ends[1][0])) + 5, frame.y(Math.max(ends[0][1], ends[1][1])), "left");
  }
  if (marks.region) line(pen, frame, marks.region.outline, CHOSEN, 2.5, [], true);
  line(pen, frame, marks.draft, TOOL, 1.5, [5, 3]);
  for (const point of marks.handles) mark(pen, frame, point);
  if (marks.cursor) {
    Object.assign(pen, { strokeStyle: TOOL, lineWidth: 1 });
    pen.strokeRect(marks.cursor[0], 0, 0, canvas.clientHeight);
    pen.strokeRect(0, marks.cursor[1], canvas.clientWidth, 0);
  }
  pen.restore();
  paintAxes(pen, frame, sketch);
}
