// One version of the network, with the look-ups that drawing and picking need.

import { projectionFor, rangeOf } from "./projection.js";

/**
 * @typedef {import("./projection.js").Point} Point
 * @typedef {{source: string, target: string}} Ends
 * @typedef {Ends & {length: ?number, weight: ?number}} Road
 */

/**
 * @typedef {object} MapAnswer The answer of the route `map`.
 * @property {string} version
 * @property {boolean} directed
 * @property {number} total_nodes
 * @property {number} total_edges
 * @property {number} placed_nodes
 * @property {number} placed_edges
 * @property {string[]} nodes
 * @property {number[]} x
 * @property {number[]} y
 * @property {number[]} sources
 * @property {number[]} targets
 * @property {?number[]} weights
 * @property {?number[]} lengths
 * @property {?number[]} scores
 * @property {?object} estimate
 * @property {string} [note]
 */

/** @param {Ends} one @param {Ends} other */
export const sameEnds = (one, other) => one.source === other.source && one.target === other.target;

/** @param {Ends} ends @returns {Ends} */
export const reversed = ({ source, target }) => ({ source: target, target: source });

/** Nodes and edges are known by their positions in the answer. */
export class Roads {
  /** @type {Map<string, number>} */ #nodes = new Map();
  /** @type {Map<number, number>} */ #edges = new Map();

  /** @param {MapAnswer} answer */
  constructor(answer) {
    const { nodes, x, y, sources, targets, directed } = answer;
    this.answer = answer;
    this.size = sources.length;
    this.projection = projectionFor(x, y);
    this.x = new Float64Array(nodes.length);
    this.y = new Float64Array(nodes.length);
    nodes.forEach((id, node) => {
      this.#nodes.set(id, node);
      [this.x[node], this.y[node]] = this.projection.project([x[node], y[node]]);
    });
    for (let edge = 0; edge < this.size; edge++) this.#edges.set(this.#key(sources[edge], targets[edge]), edge);
    /** For each edge, whether another one leads back. */
    this.twoWay = sources.map((tail, edge) => directed && this.#edges.has(this.#key(targets[edge], tail)));
    this.bounds = { x: rangeOf(this.x), y: rangeOf(this.y) };
    const spans = Float64Array.from(sources, (tail, edge) => Math.hypot(this.x[tail] - this.x[targets[edge]], this.y[tail] - this.y[targets[edge]]));
    /** How long the median edge is on the plane. */
    this.usualSpan = spans.sort()[this.size >> 1] ?? 0;
  }

  /** @param {number} tail @param {number} head */
  #key(tail, head) {
    const count = this.x.length;
    return this.answer.directed || tail < head ? tail * count + head : head * count + tail;
  }

  /** Where a node is on the plane. @param {?string} id @returns {?Point} */
  pointOf(id) {
    const node = id === null ? undefined : this.#nodes.get(id);
    return node === undefined ? null : [this.x[node], this.y[node]];
  }

  /** The edge between two nodes, if the map has it. @param {Ends} ends */
  find({ source, target }) {
    const [tail, head] = [this.#nodes.get(source), this.#nodes.get(target)];
    return tail === undefined || head === undefined ? undefined : this.#edges.get(this.#key(tail, head));
  }

  /** @param {number} edge @returns {Road} */
  road(edge) {
    const { nodes, sources, targets, lengths, weights } = this.answer;
    return { source: nodes[sources[edge]], target: nodes[targets[edge]], length: lengths?.[edge] ?? null, weight: weights?.[edge] ?? null };
  }

  /** A value for each edge, from a list that may be of another version. It is NaN where the list has none. @param {(Ends & {score: number})[]} items */
  valuesFrom(items) {
    const values = new Float64Array(this.size).fill(NaN);
    for (const item of items) {
      const edge = this.find(item);
      if (edge !== undefined) values[edge] = item.score;
    }
    return values;
  }

  /** The id of the nearest node within some distance. @param {Point} point @param {number} reach */
  nodeNear([x, y], reach) {
    let [found, least] = [-1, reach ** 2];
    for (let node = 0; node < this.x.length; node++) {
      const squared = (this.x[node] - x) ** 2 + (this.y[node] - y) ** 2;
      if (squared < least) [found, least] = [node, squared];
    }
    return found < 0 ? null : this.answer.nodes[found];
  }

  /** The nearest edge within some distance. Of a two-way road, it is the direction that has the point on its right. @param {Point} point @param {number} reach */
  roadNear([x, y], reach) {
    const { sources, targets } = this.answer;
    let [found, least] = [-1, reach ** 2];
    for (let edge = 0; edge < this.size; edge++) {
      const alongX = this.x[targets[edge]] - this.x[sources[edge]];
      const alongY = this.y[targets[edge]] - this.y[sources[edge]];
      const toX = x - this.x[sources[edge]];
      const toY = y - this.y[sources[edge]];
      if (this.twoWay[edge] && alongX * toY < alongY * toX) continue;
      const share = Math.min(Math.max((alongX * toX + alongY * toY) / (alongX ** 2 + alongY ** 2) || 0, 0), 1);
      const squared = (toX - share * alongX) ** 2 + (toY - share * alongY) ** 2;
      if (squared < least) [found, least] = [edge, squared];
    }
    return found < 0 ? null : this.road(found);
  }
}
