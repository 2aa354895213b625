// Chooses which nodes have their names written beside them, so that no two names overlap.

import { shorten } from "../format.js";
import { nameOf } from "../labels.js";

const HEIGHT = 14;
const LONGEST = 22;
const pen = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
pen.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;

/** @typedef {{node: string, x: number, y: number}} Spot Where the middle of a name's baseline would be. */

/**
 * @param {Spot[]} spots The most important first.
 * @param {number} most @param {{width: number, height: number}} frame
 */
export function chooseNames(spots, most, { width, height }) {
  /** @type {(Spot & {text: string, half: number})[]} */ const chosen = [];
  for (const { node, x: middle, y } of spots) {
    if (chosen.length >= most) break;
    if (middle < 0 || middle > width || y < 0 || y > height) continue;
    const text = shorten(nameOf(node), LONGEST);
    const half = pen.measureText(text).width / 2 + 1;
    const x = Math.max(Math.min(middle, width - half), half);
    const isCovered = chosen.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < HEIGHT);
    if (!isCovered) chosen.push({ node, x, y, text, half });
  }
  return chosen;
}
