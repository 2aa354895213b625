// Draws a network into an SVG element.

import { colourOf, communityColours, count, score } from "../format.js";
import { d3 } from "../libraries.js";
import { isInside, Layout } from "./layout.js";
import { chooseNames } from "./names.js";

/** @import { Selection } from "d3" */
/** @import { Edge } from "../types.js" */
/** @import { Dot, Link } from "./layout.js" */
/** @import { Picture } from "./query.js" */
/** @typedef {{selected: ?string, group: string[], preview: ?{op: string, source: string, target: string}, paths: string[][]}} Marks */
/** @typedef {Link & {kind: string, width: number}} Line */

const AREA_PER_NAME = 25_000; // In square pixels of the whole network, so zooming in shows more.
const MARGIN = 28;
const ARROW = 7;

/** What the width of an edge shows. @param {Edge} edge */
export const strengthOf = (edge) => edge.score ?? edge.weight;

/** @param {Dot} dot */
function describe({ node, rank, score: value, low, high }) {
  const interval = low === undefined || high === undefined ? "" : ` (95 %: ${score(low)} to ${score(high)})`;
  return `${node}: rank ${count(rank)}, score ${score(value)}${interval}`;
}

export class Drawing {
  /** @type {Map<string, Dot>} */ #dots = new Map();
  /** @type {Set<string>} The nodes whose names come first. */ #stressed = new Set();
  /** @type {Selection<SVGLineElement, Line, any, any>} */ #lines;
  /** @type {Selection<SVGCircleElement, Dot, any, any>} */ #circles;
  #transform = d3.zoomIdentity;
  #fittingZoom = 1;
  #isDirected = false;
  #isSteered = false; // Once the user has zoomed or panned, the view no longer follows the layout.
  #layout = new Layout(() => this.#follow(0.08));
  #zoom = /** @type {import("d3").ZoomBehavior<SVGSVGElement, unknown>} */ (d3.zoom());
  #drag = /** @type {import("d3").DragBehavior<SVGCircleElement, Dot, unknown>} */ (d3.drag());
  #resizing = new ResizeObserver(() => this.#follow(1));
  #element;
  #svg;
  #layers;

  /** @param {SVGSVGElement} element @param {{select: (node: ?string) => void, expand: (node: string) => void}} actions */
  constructor(element, { select, expand }) {
    /** @param {Event} event @returns {?string} */
    const nodeAt = ({ target }) => (target instanceof SVGCircleElement ? /** @type {Dot} */ (d3.select(target).datum()).node : null);
    this.#element = element;
    this.#svg = d3.select(element);
    this.#layers = { lines: this.#svg.append("g"), circles: this.#svg.append("g"), names: this.#svg.append("g") };
    this.#lines = this.#layers.lines.selectAll("line");
    this.#circles = this.#layers.circles.selectAll("circle");
    // The first click of two can open a panel, which moves the node away from under the second.
    /** @type {?string} */ let clicked = null;
    this.#svg.on("click", (/** @type {MouseEvent} */ event) => {
      if (event.detail === 2 && clicked !== null) return expand(clicked);
      clicked = nodeAt(event);
      select(clicked);
    });
    this.#zoom.scaleExtent([0.1, 16]).filter(mayZoom).on("zoom", ({ transform, sourceEvent }) => {
      this.#transform = transform;
      this.#isSteered ||= Boolean(sourceEvent);
      this.#place();
    });
    this.#svg.call(this.#zoom).on("dblclick.zoom", null);
    this.#drag.touchable(false).on("drag end", (event, dot) => {
      [dot.fx, dot.fy] = event.type === "end" ? [null, null] : this.#transform.invert(d3.pointer(event, element));
      if (event.type === "drag") this.#layout.stir();
    });
    this.#resizing.observe(element);
  }

  stop() {
    this.#layout.stop();
    this.#resizing.disconnect();
  }

  /** @param {number} factor */
  magnify(factor) {
    this.#isSteered = true;
    this.#svg.call(this.#zoom.scaleBy, factor);
  }

  fit() {
    this.#isSteered = false;
    this.#follow(1);
  }

  /** @param {Picture} picture @param {Marks} marks */
  show(picture, marks) {
    const { nodes, edges, edges_at_node: more = [] } = picture;
    const [lowest = 0, highest = 0] = d3.extent(nodes, (each) => each.score);
    const radius = d3.scalePow([lowest, highest], nodes.length > 60 ? [3.2, 15] : [6, 17]).exponent(lowest > highest / 10 ? 2 : 0.6);
    const before = this.#dots;
    this.#dots = new Map(nodes.map((each) => [each.node, Object.assign(before.get(each.node) ?? { x: NaN, y: NaN }, each, { radius: radius(each.score) })]));
    this.#isDirected = picture.directed;
    const steps = marks.paths.flatMap((path) => d3.pairs(path, (source, target) => ({ source, target })));
    this.#bind(picture, marks, this.#linksFor([...edges, ...more]), this.#linksFor(steps));
    const { width, height } = this.#element.getBoundingClientRect();
    // The other edges at the marked nodes do not move the layout.
    const hasJumped = this.#layout.arrange([...this.#dots.values()], this.#linksFor([...edges, ...steps]), width / height || 1);
    this.#follow(hasJumped ? 1 : 0);
  }

  /** One for each pair whose ends are both drawn. @param {({source: string, target: string} | Edge)[]} pairs @returns {Link[]} */
  #linksFor(pairs) {
    /** @type {Map<string, Link>} */ const links = new Map();
    for (const pair of pairs) {
      const ends = [pair.source, pair.target];
      const [source, target] = ends.map((end) => this.#dots.get(end));
      const key = JSON.stringify(this.#isDirected ? ends : ends.sort());
      if (source && target && !links.has(key)) links.set(key, { key, source, target, edge: "weight" in pair ? pair : undefined });
    }
    return [...links.values()];
  }

  /** @param {Picture} picture @param {Marks} marks @param {Link[]} links @param {Link[]} steps */
  #bind({ centres }, { selected, group, preview, paths }, links, steps) {
    const focus = new Set([selected ?? "", preview?.source ?? "", preview?.target ?? "", ...group].filter((node) => this.#dots.has(node)));
    /** @param {Link} link */
    const touches = ({ source, target }) => focus.has(source.node) || focus.has(target.node);
    const near = new Set([...focus, ...[...links.filter(touches), ...steps].flatMap(({ source, target }) => [source.node, target.node])]);
    const fades = steps.length > 0 || (focus.size > 0 && [...focus].every((node) => centres.includes(node)));
    this.#stressed = new Set([...focus, ...paths.flat()]);

    const [weakest = 0, strongest = 0] = d3.extent(links, ({ edge }) => edge && strengthOf(edge));
    const widthOf = d3.scaleSqrt([weakest, strongest], weakest < strongest ? [0.7, 4.5] : [1, 1]);
    /** @type {Line[]} */ const lines = [
      ...links.map((link) => ({ ...link, kind: touches(link) ? "marked" : "", width: widthOf(link.edge ? strengthOf(link.edge) : 0) })),
      ...steps.map((link) => ({ ...link, key: `path ${link.key}`, kind: "path", width: 2.5 })),
      ...this.#linksFor(preview ? [preview] : []).map((link) => ({ ...link, key: "preview", kind: `preview ${preview?.op}`, width: 3 })),
    ];
    this.#svg.classed("few", links.length < 150).classed("fading", fades);
    this.#lines = this.#lines.data(lines, ({ key }) => key).join("line")
      .attr("class", ({ kind }) => kind)
      .attr("stroke", (line) => (isInside(line) ? colourOf(line.source) : null))
      .attr("stroke-width", ({ width }) => width.toFixed(1))
      .attr("marker-end", this.#isDirected ? "url(#arrow)" : null);
    this.#circles = this.#circles.data(this.#dots.values(), ({ node }) => node)
      .join((entering) => entering.append("circle").call(this.#drag).call((circle) => circle.append("title")))
      .attr("fill", colourOf)
      .classed("bridge", ({ communities }) => (communities?.length ?? 0) > 1)
      .classed("marked", ({ node }) => focus.has(node))
      .classed("faded", ({ node }) => fades && !near.has(node))
      .style("--second", ({ communities }) => communityColours.of(communities?.[1]));
    this.#circles.select("title").text(describe);
  }

  /** Move the view some share of the way to where it holds all nodes. @param {number} share */
  #follow(share) {
    const { width, height } = this.#element.getBoundingClientRect();
    if (!this.#dots.size || Math.min(width, height) <= 2 * MARGIN) return this.#place();
    const [left = 0, right = 0] = d3.extent(this.#dots.values(), ({ x }) => x);
    const [top = 0, bottom = 0] = d3.extent(this.#dots.values(), ({ y }) => y);
    const k = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top), 2.2);
    this.#fittingZoom = k;
    if (this.#isSteered) return this.#place();
    const goal = { k, x: (width - k * (left + right)) / 2, y: (height - k * (top + bottom)) / 2 };
    const next = d3.interpolateObject({ ...this.#transform }, goal)(share);
    this.#svg.call(this.#zoom.transform, d3.zoomIdentity.translate(next.x, next.y).scale(next.k));
  }

  #place() {
    const view = this.#transform;
    const frame = this.#element.getBoundingClientRect();
    const scale = Math.min(Math.max(view.k, 0.55), 1.3);
    /** @param {Dot} dot */
    const at = ({ x, y }) => view.apply([x, y]);
    this.#lines.each(({ source, target }, index, lines) => {
      const [[x1, y1], [x2, y2]] = [at(source), at(target)];
      const gap = target.radius * scale + (this.#isDirected ? ARROW : 0);
      const short = Math.min(gap / (Math.hypot(x2 - x1, y2 - y1) || 1), 0.99);
      d3.select(lines[index]).attr("x1", x1).attr("y1", y1).attr("x2", x2 - short * (x2 - x1)).attr("y2", y2 - short * (y2 - y1));
    });
    this.#circles.attr("transform", (dot) => `translate(${at(dot)})`).attr("r", ({ radius }) => (radius * scale).toFixed(1));

    const zoom = Math.max(view.k / this.#fittingZoom, 1);
    const lit = this.#circles.filter(":not(.faded)").data();
    const candidates = d3.sort(zoom > 1.3 || this.#dots.size <= 40 ? this.#dots.values() : lit, ({ node }) => !this.#stressed.has(node));
    const spots = candidates.map((dot) => ({ node: dot.node, x: at(dot)[0], y: at(dot)[1] - dot.radius * scale - 4 }));
    const most = lit.length <= 40 ? Infinity : this.#stressed.size + (frame.width * frame.height * zoom ** 2) / AREA_PER_NAME;
    this.#layers.names.selectAll("text").data(chooseNames(spots, most, frame)).join("text")
      .classed("marked", ({ node }) => this.#stressed.has(node))
      .attr("x", ({ x }) => x)
      .attr("y", ({ y }) => y)
      .text(({ text }) => text);
  }
}

/** Where the page scrolls, the wheel and one finger are left to do that. @param {WheelEvent & TouchEvent} event */
function mayZoom(event) {
  const scrolls = document.documentElement.scrollHeight > innerHeight;
  if (event.type === "wheel") return event.ctrlKey || !scrolls;
  return event.touches ? event.touches.length > 1 || !scrolls : !event.button;
}
