// The geometry of a sketch: what lies under a pixel, where a point snaps to, and the keys of a shape.

import { set } from "./changes.js";
import { rounded, roundStep, toStep } from "./numbers.js";

// In pixels: how near a pointer must come, and the least spacing of the round numbers that it snaps to otherwise.
export const REACH = 8;
const GRID = 12;

export const apart = ([x, y], [u, v]) => Math.hypot(x - u, y - v);
export const pixelOf = (frame, [x, y]) => [frame.x(x), frame.y(y)];

/** To a corner, or else along each axis to a coordinate of a corner or of one of the `others`, or to a round number. */
export function snapped(sketch, frame, pixel, others = []) {
  const corners = [...sketch.regions.flatMap(({ handles }) => handles), ...others];
  const nearest = (items, distance) =>
    items.reduce((best, item) => (distance(item) <= Math.min(REACH, best === null ? Infinity : distance(best)) ? item : best), null);
  const point = frame.pointAt(...pixel);
  const along = (axis) => {
    const values = corners.map((corner) => corner[axis]);
    const near = nearest(values, (value) => Math.abs(value - point[axis]) * frame.scale[axis]);
    return near ?? toStep(point[axis], roundStep((2 * GRID) / frame.scale[axis]));
  };
  return nearest(corners, (corner) => apart(pixelOf(frame, corner), pixel)) ?? [along(0), along(1)];
}

function holds(outline, [x, y]) {
  let isInside = false;
  outline.forEach(([u, v], at) => {
    const [nextU, nextV] = outline.at(at - 1);
    if (v > y !== nextV > y && x < u + ((y - v) / (nextV - v)) * (nextU - u)) isInside = !isInside;
  });
  return isInside;
}

export const regionAt = (sketch, point) => sketch.regions.findLast(({ outline }) => holds(outline, point)) ?? null;

function distanceTo(points, [x, y]) {
  const toSegment = ([u, v], at) => {
    const [across, up] = [points[at][0] - u, points[at][1] - v];
    const part = Math.min(Math.max(((x - u) * across + (y - v) * up) / (across ** 2 + up ** 2 || 1), 0), 1);
    return Math.hypot(u + part * across - x, v + part * up - y);
  };
  return Math.min(...points.slice(1).map(toSegment));
}

/** Its index, or null. */
export function edgeAt(sketch, frame, pixel) {
  const distances = sketch.edges.map(({ points }) => distanceTo(points.map((point) => pixelOf(frame, point)), pixel));
  const least = Math.min(...distances);
  return least <= REACH ? distances.indexOf(least) : null;
}

export const lengthOf = ({ points }) => points.slice(1).reduce((sum, point, at) => sum + apart(point, points[at]), 0);

/** The two ways round a loop from one edge to another, the shorter first. A loop that is not closed has one. */
export function runsBetween(sketch, first, last) {
  const loop = sketch.edges.flatMap(({ loop: own }, index) => (own === sketch.edges[first].loop ? [index] : []));
  const [low, high] = [Math.min(first, last), Math.max(first, last)];
  const runs = [loop.filter((index) => index >= low && index <= high)];
  const isClosed = !apart(sketch.edges[loop[0]].points[0], sketch.edges[loop.at(-1)].points.at(-1));
  if (isClosed) runs.push(loop.filter((index) => index <= low || index >= high));
  const length = (run) => run.reduce((sum, index) => sum + lengthOf(sketch.edges[index]), 0);
  return runs.sort((one, other) => length(one) - length(other));
}

/** A coordinate at which a region has an expression is written as that, so that it follows the same slider. */
const written = (sketch, axis, value) => new Map(sketch.expressions[axis]).get(value) ?? rounded(value, 13);
export const writtenPoint = (sketch, point) => point.map((value, axis) => written(sketch, axis, value));

const radius = (points) => rounded(apart(...points), points[0].some((value, axis) => value === points[1][axis]) ? 12 : 3);

/** From the points that were clicked; or null if they enclose nothing. */
export function shapeKeys(sketch, kind, points) {
  if (kind === "polygon") return { polygon: points.map((point) => writtenPoint(sketch, point)) };
  if (kind === "circle") return apart(...points) ? { circle: { center: writtenPoint(sketch, points[0]), radius: radius(points) } } : null;
  const spans = [0, 1].map((axis) => points.map((point) => point[axis]).sort((one, other) => one - other));
  if (spans.some(([low, high]) => low === high)) return null;
  return Object.fromEntries(spans.map((span, axis) => [sketch.coordinates[axis], span.map((end) => written(sketch, axis, end))]));
}

/** The line to show while it is being drawn. */
export function draftOf(kind, points) {
  if (points.length !== 2 || (kind !== "box" && kind !== "circle")) return points;
  const [[x, y], [u, v]] = points;
  if (kind === "box") return [[x, y], [u, y], [u, v], [x, v], [x, y]];
  const angles = Array.from({ length: 65 }, (_, at) => (at * Math.PI) / 32);
  return angles.map((angle) => [x + apart(...points) * Math.cos(angle), y + apart(...points) * Math.sin(angle)]);
}

/** The points by which a region is resized. Each has the edits that take it `to` another, which leave all else as written. */
export function handlesOf(sketch, region) {
  const path = ["regions", region.index];
  const moved = (at, pathOf) => (to) =>
    [0, 1].flatMap((axis) => (to[axis] !== at[axis] && pathOf(axis) ? [set([...path, ...pathOf(axis)], written(sketch, axis, to[axis]))] : []));
  const [first, second] = region.handles;
  if (region.kind === "polygon") return region.handles.map((at, corner) => ({ at, to: moved(at, (axis) => ["polygon", corner, axis]) }));
  if (region.kind === "circle") {
    const resized = (to) => [set([...path, "circle", "radius"], radius([first, to]))];
    return [{ at: first, to: moved(first, (axis) => ["circle", "center", axis]) }, { at: second, to: resized }];
  }
  // A box has one at each corner and in the middle of each side.
  const places = [0, 0.5, 1].flatMap((x) => [0, 0.5, 1].map((y) => [x, y])).filter(([x, y]) => x !== 0.5 || y !== 0.5);
  return places.map((ends) => {
    const at = ends.map((end, axis) => (end === 0.5 ? (first[axis] + second[axis]) / 2 : region.handles[end][axis]));
    return { at, to: moved(at, (axis) => ends[axis] !== 0.5 && [sketch.coordinates[axis], ends[axis]]) };
  });
}
