// Finds places for the nodes of a picture. They keep them from one picture to the next.

import { d3 } from "../libraries.js";

/** @import { Edge, SubgraphNode } from "../types.js" */
/** @typedef {SubgraphNode & {radius: number, x: number, y: number, fx?: ?number, fy?: ?number}} Dot */
/** @typedef {{key: string, source: Dot, target: Dot, edge?: Edge}} Link */

const GENTLE = 0.1; // How much the layout is stirred when the graph has changed.
const BRISK = 0.5; // The same when many nodes are new, as after an expansion.
const NOTABLE = 0.04; // The share of the links that has to change for that. Below it the page stays idle.
const calm = matchMedia("(prefers-reduced-motion: reduce)");

/** Whether the ends of a link share a community. @param {Link} link */
export const isInside = ({ source, target }) => Boolean(source.communities?.some((id) => target.communities?.includes(id)));

/** @param {Link} link */
const isBetween = (link) => Boolean(link.source.communities?.length && link.target.communities?.length) && !isInside(link);

export class Layout {
  /** @type {Set<string>} The links as they were when the layout was last stirred. */ #links = new Set();
  /** @type {Set<Dot>} */ #dots = new Set();
  #springs = /** @type {import("d3").ForceLink<Dot, Link>} */ (d3.forceLink());
  #towards = { x: d3.forceX(), y: d3.forceY() };
  #simulation = /** @type {import("d3").Simulation<Dot, Link>} */ (d3.forceSimulation());
  #charge = d3.forceManyBody().distanceMax(420);

  /** @param {() => void} onMove */
  constructor(onMove) {
    this.#simulation
      .force("charge", this.#charge)
      .force("link", this.#springs)
      .force("collide", d3.forceCollide((/** @type {Dot} */ dot) => dot.radius + 2.5))
      .force("x", this.#towards.x)
      .force("y", this.#towards.y)
      .velocityDecay(0.55)
      .on("tick", onMove)
      .stop();
  }

  stop() {
    this.#simulation.stop();
  }

  stir() {
    this.#simulation.alpha(0.15).restart();
  }

  /**
   * @param {Dot[]} dots @param {Link[]} links @param {number} aspect The width over the height.
   * @returns {boolean} Whether the dots have jumped to their places, and will not glide there.
   */
  arrange(dots, links, aspect) {
    const kept = dots.filter((dot) => this.#dots.has(dot)).length;
    const most = Math.max(dots.length, this.#dots.size);
    const keys = new Set(links.map(({ key }) => key));
    const drift = d3.difference(keys, this.#links).size + d3.difference(this.#links, keys).size;
    if (kept === most && drift <= NOTABLE * keys.size) return false;
    [this.#dots, this.#links] = [new Set(dots), keys];
    placeNewcomers(links);
    this.#configure(dots, links, aspect);
    const alpha = kept < 0.85 * most ? BRISK : GENTLE;
    if (kept < most / 2) this.#simulation.stop().alphaDecay(0.023).alpha(1).tick(300).alphaDecay(0.07);
    else if (calm.matches) this.#simulation.stop().alpha(alpha).tick(60);
    else this.#simulation.alpha(alpha).restart();
    return kept < most / 2 || calm.matches;
  }

  /** @param {Dot[]} dots @param {Link[]} links @param {number} aspect */
  #configure(dots, links, aspect) {
    const degrees = d3.rollup(links.flatMap(({ source, target }) => [source, target]), (all) => all.length, (dot) => dot);
    /** @param {Link} link */
    const pull = (link) => (isBetween(link) ? 0.12 : 0.8) / Math.min(degrees.get(link.source) ?? 1, degrees.get(link.target) ?? 1);
    const room = dots.length > 60 ? 1 : 1.7;
    this.#charge.strength(-55 * room ** 2);
    this.#towards.x.strength(0.05 / aspect);
    this.#towards.y.strength(0.05 * aspect);
    this.#springs.links([]);
    this.#simulation.nodes(dots);
    this.#springs.distance((link) => room * (isBetween(link) ? 90 : 34)).strength(pull).links(links);
  }
}

/** A new node starts beside a neighbour. @param {Link[]} links */
function placeNewcomers(links) {
  const arcs = links.flatMap(({ source, target }) => [[source, target], [target, source]]);
  const placed = new Set(arcs.map(([dot]) => dot).filter((dot) => !Number.isNaN(dot.x)));
  for (const [index, [dot, anchor]] of arcs.entries()) {
    if (Number.isNaN(dot.x) && placed.has(anchor)) Object.assign(dot, { x: anchor.x + 25 * Math.cos(index), y: anchor.y + 25 * Math.sin(index) });
  }
}
