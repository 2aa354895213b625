// Paints the network on a canvas, in small steps between which the page can go on.

import { shorten } from "../format.js";

/**
 * @typedef {import("./projection.js").Point} Point
 * @typedef {{k: number, x: number, y: number}} Lens A point p of the plane is shown at the pixel k p + (x, y).
 * @typedef {object} Scene
 * @property {import("./roads.js").Roads} roads
 * @property {import("./shading.js").Shading} shading
 * @property {string[]} cutOff The nodes to mark as cut off.
 */

/**
 * @typedef {object} Sheet
 * @property {CanvasRenderingContext2D} context
 * @property {number} width
 * @property {number} height
 * @property {Lens} lens
 * @property {CSSStyleDeclaration} style It has the colours and the font.
 */

const LINES_PER_STEP = 250;
const MARGIN = 8;

/** From how many pixels for the median edge each detail is shown. */
export const DETAIL = { lanes: 9, junctions: 36, labels: 80 };

/** Lines are thinner where the streets are dense. @param {number} usualPixels */
const boldness = (usualPixels) => Math.min(Math.max(Math.sqrt(usualPixels / 18), 0.55), 1.5);

/** A line moved to its right, as seen from its start. @param {Point} from @param {Point} to @param {number} pixels @returns {[Point, Point]} */
function shifted(from, to, pixels) {
  const scale = pixels / (Math.hypot(to[0] - from[0], to[1] - from[1]) || 1);
  const [x, y] = [(from[1] - to[1]) * scale, (to[0] - from[0]) * scale];
  return [[from[0] + x, from[1] + y], [to[0] + x, to[1] + y]];
}

/** The corners of an arrowhead in the middle of a line. @param {[Point, Point]} line @param {number} size @returns {Point[]} */
export function arrowhead([from, to], size) {
  const scale = size / (Math.hypot(to[0] - from[0], to[1] - from[1]) || 1);
  const [x, y] = [(to[0] - from[0]) * scale, (to[1] - from[1]) * scale];
  const [middleX, middleY] = [0.4 * from[0] + 0.6 * to[0], 0.4 * from[1] + 0.6 * to[1]];
  return [[middleX + x, middleY + y], [middleX - x - 0.8 * y, middleY - y + 0.8 * x], [middleX - x + 0.8 * y, middleY - y - 0.8 * x]];
}

/** @param {Sheet} sheet @param {Scene} scene @returns {Generator<void>} */
export function* paint(sheet, scene) {
  const { context, lens, style } = sheet;
  const { roads, shading } = scene;
  const usualPixels = roads.usualSpan * lens.k;
  context.fillStyle = style.getPropertyValue("--map-ground");
  context.fillRect(0, 0, sheet.width, sheet.height);
  context.lineCap = usualPixels < DETAIL.lanes ? "butt" : "round";
  const thinFirst = [...shading.pens.keys()].sort((one, other) => shading.pens[one].width - shading.pens[other].width);
  for (const step of thinFirst) {
    const [pen, edges] = [shading.pens[step], shading.edges[step]];
    for (let start = 0; start < edges.length; start += LINES_PER_STEP) {
      context.strokeStyle = context.fillStyle = style.getPropertyValue(pen.colour);
      context.lineWidth = pen.width * boldness(usualPixels);
      if (paintEdges(sheet, roads, edges.slice(start, start + LINES_PER_STEP))) yield;
    }
  }
  if (usualPixels >= DETAIL.junctions) yield* paintJunctions(sheet, roads, usualPixels >= DETAIL.labels);
  yield* paintCutOff(sheet, scene, Math.min(Math.max(usualPixels / 5, 2), 5));
}

/** @param {Sheet} sheet @param {Point} from @param {Point} to */
const mayShow = ({ width, height }, from, to) =>
  Math.max(from[0], to[0]) > -MARGIN && Math.min(from[0], to[0]) < width + MARGIN &&
  Math.max(from[1], to[1]) > -MARGIN && Math.min(from[1], to[1]) < height + MARGIN;

/** @param {Lens} lens @param {number} x @param {number} y @returns {Point} */
export const pixelOf = (lens, x, y) => [lens.k * x + lens.x, lens.k * y + lens.y];

/**
 * Each direction of a two-way road keeps to its right. Returns whether any edge was in sight.
 * @param {Sheet} sheet @param {Scene["roads"]} roads @param {number[]} edges
 */
function paintEdges(sheet, roads, edges) {
  const { context, lens } = sheet;
  const { sources, targets, directed } = roads.answer;
  const usualPixels = roads.usualSpan * lens.k;
  const lane = usualPixels < DETAIL.lanes ? 0 : context.lineWidth / 2 + Math.min(Math.max(usualPixels - 20, 0) / 30, 1.5);
  const hasArrows = directed && usualPixels >= DETAIL.junctions;
  /** @type {Point[][]} */ const arrows = [];
  let shown = false;
  context.beginPath();
  for (const edge of edges) {
    let from = pixelOf(lens, roads.x[sources[edge]], roads.y[sources[edge]]);
    let to = pixelOf(lens, roads.x[targets[edge]], roads.y[targets[edge]]);
    if (!mayShow(sheet, from, to)) continue;
    if (lane && roads.twoWay[edge]) [from, to] = shifted(from, to, lane);
    context.moveTo(...from);
    context.lineTo(...to);
    if (hasArrows && Math.hypot(to[0] - from[0], to[1] - from[1]) > 24) arrows.push(arrowhead([from, to], 3 + context.lineWidth * 0.75));
    shown = true;
  }
  context.stroke();
  for (const corners of arrows) {
    context.beginPath();
    for (const corner of corners) context.lineTo(...corner);
    context.fill();
  }
  return shown;
}

/** @param {CanvasRenderingContext2D} context @param {Point} centre @param {number} radius */
function dot(context, centre, radius) {
  context.beginPath();
  context.arc(...centre, radius, 0, 2 * Math.PI);
  context.fill();
  context.stroke();
}

/** A label is left out where it would cover another. @param {Sheet} sheet @param {Scene["roads"]} roads @param {boolean} labelled */
function* paintJunctions(sheet, roads, labelled) {
  const { context, lens, style } = sheet;
  const [ground, ink] = [style.getPropertyValue("--map-ground"), style.getPropertyValue("--map-ink")];
  /** @type {{x: number, y: number, width: number}[]} */ const labels = [];
  context.font = `11px ${style.fontFamily}`;
  context.lineJoin = "round";
  let painted = 0;
  for (const [node, id] of roads.answer.nodes.entries()) {
    const centre = pixelOf(lens, roads.x[node], roads.y[node]);
    if (!mayShow(sheet, centre, centre)) continue;
    if (++painted % LINES_PER_STEP === 0) yield;
    Object.assign(context, { fillStyle: ground, strokeStyle: ink, lineWidth: 1 });
    dot(context, centre, 3);
    if (!labelled) continue;
    const text = shorten(id, 22);
    const [x, y, width] = [centre[0] + 8, centre[1] - 8, context.measureText(text).width + 6];
    if (labels.some((other) => Math.abs(other.y - y) < 14 && x < other.x + other.width && other.x < x + width)) continue;
    labels.push({ x, y, width });
    Object.assign(context, { fillStyle: ink, strokeStyle: ground, lineWidth: 3 });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }
}

/** @param {Sheet} sheet @param {Scene} scene @param {number} radius */
function* paintCutOff({ context, lens, style }, { roads, cutOff }, radius) {
  Object.assign(context, { fillStyle: style.getPropertyValue("--map-cut"), strokeStyle: style.getPropertyValue("--map-ground"), lineWidth: 1 });
  for (const [number, id] of cutOff.entries()) {
    const point = roads.pointOf(id);
    if (point) dot(context, pixelOf(lens, ...point), radius);
    if (number % LINES_PER_STEP === 0) yield;
  }
}
