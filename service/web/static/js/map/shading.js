// Sorts edges into a few classes, each with a colour and a width. The legend shows the same classes.

import { rangeOf } from "./projection.js";

/**
 * @typedef {{colour: string, width: number}} Pen The colour is the name of a variable in map.css.
 * @typedef {object} Shading
 * @property {"plain" | "scores" | "changes"} kind
 * @property {Pen[]} pens One for each class, from the lowest values to the highest.
 * @property {number[]} limits The values between the classes.
 * @property {number[][]} edges For each class, its edges.
 */

/** @param {string} name @param {number[]} widths @returns {Pen[]} */
const pensOf = (name, widths) => widths.map((width, step) => ({ colour: `--map-${name}-${step}`, width }));

const PLAIN_PEN = { colour: "--map-plain", width: 1.3 };
const SCORE_PENS = pensOf("score", [1, 1.4, 1.9, 2.6, 3.4, 4.4]);
const CHANGE_PENS = pensOf("change", [4.4, 2.8, 1.7, 1, 1.7, 2.8, 4.4]);

/**
 * Some of the numbers 1, 2, 5, 10, 20 and so on. They seldom move while scores change.
 * @param {number} most The largest is below this. @param {number[]} steps How far each is below the largest.
 */
function roundNumbers(most, steps) {
  /** @param {number} place */
  const at = (place) => Number(`${[1, 2, 5][((place % 3) + 3) % 3]}e${Math.floor(place / 3)}`);
  let top = 3 * Math.ceil(Math.log10(most));
  while (at(top) > 0.8 * most) top--;
  return steps.map((step) => at(top - step));
}

/** @param {number} size @returns {Shading} */
export const plainShading = (size) => ({ kind: "plain", pens: [PLAIN_PEN], limits: [], edges: [[...Array(size).keys()]] });

/** An edge without a score is in the lowest class. @param {number[] | Float64Array} scores @returns {Shading} */
export function scoreShading(scores) {
  const limits = roundNumbers(Math.max(rangeOf(scores)[1], 1), [4, 3, 2, 1, 0]);
  return { kind: "scores", pens: SCORE_PENS, limits, edges: sortInto(SCORE_PENS, scores, (score) => limitsReached(limits, score)) };
}

/** An edge without a change is in the middle class. @param {Float64Array} changes @returns {Shading} */
export function changeShading(changes) {
  const sizes = roundNumbers(Math.max(rangeOf(changes.map(Math.abs))[1], 1), [4, 2, 0]);
  const edges = sortInto(CHANGE_PENS, changes, (change) => sizes.length + (change < 0 ? -1 : 1) * limitsReached(sizes, Math.abs(change)));
  return { kind: "changes", pens: CHANGE_PENS, limits: [...sizes.map((size) => -size).reverse(), ...sizes], edges };
}

/** @param {number[]} limits @param {number} value */
const limitsReached = (limits, value) => limits.findLastIndex((limit) => value >= limit) + 1;

/** @param {Pen[]} pens @param {number[] | Float64Array} values @param {(value: number) => number} classOf */
function sortInto(pens, values, classOf) {
  /** @type {number[][]} */ const edges = pens.map(() => []);
  for (let edge = 0; edge < values.length; edge++) edges[classOf(values[edge])].push(edge);
  return edges;
}
