// A fin as its shape, coloured by its temperature. It stands to the left of the chart of its profile.

import { shape } from "./chart.js";
import { short } from "./numbers.js";

// In pixels.
const MARGIN = { left: 22, right: 12, top: 36, bottom: 44 };
const WALL = { depth: 14, overhang: 14 };
const STRETCHED_THICKNESS = 44;
const SCALE_WIDTH = 9;

/** Adds a gradient through evenly spaced colours, and returns the fill that uses it. */
function gradient(chart, id, colours, direction) {
  const stops = colours.map((colour, at) => shape("stop", { offset: at / (colours.length - 1), "stop-color": `rgb(${colour})` }));
  chart.add("linearGradient", { id, ...direction }, ...stops);
  return `url(#${id})`;
}

/** The chart's axis of temperature doubles as the colour bar. */
function drawScale(chart, { ends, colours }) {
  const fill = gradient(chart, "fin-scale", colours, { x1: 0, x2: 0, y1: 1, y2: 0 });
  const [bottom, top] = ends.map((level) => chart.y(level));
  chart.add("rect", { x: chart.left, y: top, width: SCALE_WIDTH, height: Math.max(bottom - top, 0), fill });
}

/** `width` is the room that the chart has left for it. */
export function drawFin(chart, width, { fin, lengthUnit }) {
  const { x, half } = fin;
  const [length, thickness] = [x.at(-1) - x[0], 2 * Math.max(...half)];
  const room = [width - MARGIN.left - MARGIN.right, chart.holderHeight - MARGIN.top - MARGIN.bottom - 2 * WALL.overhang];
  const along = fin.isStretched ? room[0] / length : Math.min(room[0] / length, room[1] / thickness);
  const across = fin.isStretched ? STRETCHED_THICKNESS / thickness : along;
  const left = MARGIN.left + (room[0] - along * length) / 2;
  const middle = MARGIN.top + WALL.overhang + room[1] / 2;
  const side = (sign) => Array.from(x, (at, index) => `${left + along * (at - x[0])},${middle + sign * across * half[index]}`);
  const reach = (across * thickness) / 2 + WALL.overhang;
  const fill = gradient(chart, "fin-colours", fin.colours, {});
  chart.add("rect", { x: left - WALL.depth, y: middle - reach, width: WALL.depth, height: 2 * reach, fill: "#d5dbe1", stroke: "#8994a0" });
  chart.add("polygon", { points: [...side(-1), ...side(1).reverse()].join(" "), fill, stroke: "#111" });
  fin.title.split(/(?<=[,;]) | (?=\()/).forEach((line, at) => chart.write(line, width / 2, 12 + 13 * at));
  chart.write(`${short(length, 3)} × ${short(thickness, 3)} ${lengthUnit}`, width / 2, middle + reach + 16);
  drawScale(chart, fin.scale);
}
