// The few things that are drawn over the network: the open road, the planned changes, the selected node and its paths.

import { d3 } from "../libraries.js";
import { arrowhead, pixelOf } from "./painting.js";

/**
 * @typedef {import("./projection.js").Point} Point
 * @typedef {import("./roads.js").Ends & {kind: "hovered" | "open" | "closed" | "changed"}} RoadMark
 * @typedef {{roads: RoadMark[], node: ?string, paths: string[][]}} Marks
 */

/** @param {Point} centre @param {number} radius */
const circle = ([x, y], radius) => `M${x - radius},${y}a${radius},${radius} 0 1 0 ${2 * radius},0a${radius},${radius} 0 1 0 ${-2 * radius},0`;

/** The paths of one mark, each as its class and its data. @param {RoadMark["kind"]} kind @param {[Point, Point]} line @param {boolean} directed */
function pathsOf(kind, line, directed) {
  const [from, to] = line;
  const [x, y] = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
  const stroke = `M${from}L${to}`;
  if (kind === "hovered") return [["hovered", stroke]];
  const lines = [["halo", stroke], [kind, stroke]];
  if (kind === "open") return directed ? [...lines, ["arrow", `M${arrowhead(line, 7).join("L")}Z`]] : lines;
  const symbol = kind === "closed" ? `M${x - 4},${y}h8` : `M${x},${y - 4}v4l3,2`;
  return [...lines, [`sign ${kind}`, circle([x, y], 8)], ["symbol", symbol]];
}

/** @param {SVGElement} svg @param {import("./roads.js").Roads} roads @param {Marks} marks @param {import("./painting.js").Lens} lens */
export function drawMarks(svg, roads, marks, lens) {
  /** @param {string} id @returns {?Point} */
  const pixelAt = (id) => {
    const point = roads.pointOf(id);
    return point && pixelOf(lens, ...point);
  };
  // A line has a gap where a node has no place.
  const line = d3.line().defined(Boolean);
  const routes = marks.paths.map((path) => line(/** @type {Point[]} */ (path.map(pixelAt)))).join("");
  const paths = routes ? [["route-halo", routes], ["route", routes]] : [];
  for (const { kind, source, target } of marks.roads) {
    const [from, to] = [pixelAt(source), pixelAt(target)];
    if (from && to) paths.push(...pathsOf(kind, [from, to], roads.answer.directed));
  }
  const node = roads.pointOf(marks.node);
  if (node) paths.push(["node", circle(pixelOf(lens, ...node), 8)]);
  d3.select(svg).selectAll("path").data(paths).join("path").attr("class", ([name]) => name).attr("d", ([, data]) => data);
}
