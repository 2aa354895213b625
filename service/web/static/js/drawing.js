// Draws a network into an SVG element. Nodes keep their places from one picture to the next.

import { colourOf, communityColours, shorten } from "./format.js";
import { d3 } from "./libraries.js";

const LABELS = 12;
const LABEL = { height: 13, letter: 6.6, longest: 22 };
const MARGIN = 28;
const GENTLE = 0.1; // How much the layout is stirred when the graph has changed.
const NOTABLE = 0.04; // The share of the links that has to change for that. Below it the page stays idle.
const calm = matchMedia("(prefers-reduced-motion: reduce)");

const linkKey = (link) => JSON.stringify(link.ends);
const together = ({ source, target }) => source.communities?.some((id) => target.communities.includes(id));
const between = (link) => link.source.communities?.length > 0 && link.target.communities.length > 0 && !together(link);

export class Drawing {
  #nodes = new Map();
  #links = [];
  #extraLinks = []; // The other edges at the marked nodes. They are drawn, and do not move the layout.
  #centres = []; // The nodes of which all edges are known.
  #laidOut = new Set(); // The links as they were when the layout was last stirred.
  #marks = { selected: null, group: [], preview: null };
  #transform = d3.zoomIdentity;
  #steered = false; // Once the user has zoomed or panned, the view no longer follows the layout.

  /** @param {SVGSVGElement} element @param {(node: ?string) => void} select */
  constructor(element, select) {
    this.svg = d3.select(element).on("click", ({ target }) => select(d3.select(target).datum()?.node ?? null));
    [this.linkLayer, this.previewLine, this.nodeLayer, this.labelLayer] = ["g", "line", "g", "g"].map((tag) => this.svg.append(tag));
    this.simulation = d3
      .forceSimulation()
      .force("charge", d3.forceManyBody().strength(-55).distanceMax(420))
      .force("link", d3.forceLink().id(({ node }) => node))
      .force("collide", d3.forceCollide(({ radius }) => radius + 2.5))
      .force("x", d3.forceX())
      .force("y", d3.forceY())
      .velocityDecay(0.55)
      .on("tick", () => this.#follow(0.08));
    this.zoom = d3.zoom().scaleExtent([0.1, 12]).on("zoom", ({ transform, sourceEvent }) => {
      this.#transform = transform;
      this.#steered ||= Boolean(sourceEvent);
      this.#place();
    });
    // The wheel and one finger are left to scroll the page. Ctrl and the wheel, or two fingers, zoom.
    this.zoom.filter((event) => (event.type === "wheel" ? event.ctrlKey : event.touches ? event.touches.length > 1 : !event.button));
    this.svg.call(this.zoom);
    this.drag = d3.drag().touchable(false).on("drag end", (event, node) => {
      [node.fx, node.fy] = event.type === "end" ? [null, null] : this.#transform.invert(d3.pointer(event, element));
      if (event.type === "drag") this.simulation.alpha(0.15).restart();
    });
    this.resizing = new ResizeObserver(() => this.#follow(1));
    this.resizing.observe(element);
  }

  stop() {
    this.simulation.stop();
    this.resizing.disconnect();
  }

  /** @param {number} factor */
  magnify(factor) {
    this.#steered = true;
    this.svg.call(this.zoom.scaleBy, factor);
  }

  fit() {
    this.#steered = false;
    this.#follow(1);
  }

  /** @param {{nodes: any[], edges: any[], edges_at_node?: any[], centres: string[], directed: boolean}} picture */
  show({ nodes, edges, edges_at_node = [], centres, directed }) {
    const before = this.#nodes;
    const [lowest, highest] = d3.extent(nodes, ({ score }) => score);
    const largest = nodes.length > 60 ? 15 : 18;
    const radius = d3.scalePow([lowest, highest], [nodes.length > 60 ? 3.2 : 6, largest]).exponent(lowest > highest / 10 ? 2 : 0.6);
    this.#nodes = new Map(nodes.map((each) => [each.node, Object.assign(before.get(each.node) ?? {}, each, { radius: radius(each.score) })]));
    const asLink = ({ source, target }) => ({ ends: [source, target], source: this.#nodes.get(source), target: this.#nodes.get(target) });
    [this.#links, this.#extraLinks, this.#centres] = [edges.map(asLink), edges_at_node.map(asLink), centres];
    const kept = nodes.filter(({ node }) => before.has(node)).length;
    const anew = kept < nodes.length / 2;
    if (!anew) this.#placeNewcomers();
    this.#bind(directed);
    const links = new Set(this.#links.map(linkKey));
    const drift = d3.difference(links, this.#laidOut).size + d3.difference(this.#laidOut, links).size;
    if (kept === nodes.length && kept === before.size && drift <= NOTABLE * links.size) return this.#place();
    this.#laidOut = links;
    this.#layOut(anew);
  }

  /** @param {{selected: ?string, group: string[], preview: any}} marks */
  mark(marks) {
    const { selected, group, preview } = (this.#marks = marks);
    const focus = new Set([selected, preview?.source, preview?.target, ...group].filter((node) => this.#nodes.has(node)));
    const touches = ({ ends }) => ends.some((end) => focus.has(end));
    const near = new Set([...this.#links, ...this.#extraLinks].filter(touches).flatMap(({ ends }) => ends));
    const knowsNeighbours = focus.size && [...focus].every((node) => this.#centres.includes(node));
    this.nodeLayer.selectAll("circle")
      .classed("marked", ({ node }) => focus.has(node))
      .classed("faded", ({ node }) => knowsNeighbours && !focus.has(node) && !near.has(node));
    this.linkLayer.selectAll("line").classed("marked", touches);
    const named = [...this.#nodes.values()].filter(({ node }, index) => focus.has(node) || index < LABELS || this.#nodes.size <= 40);
    this.labelLayer.selectAll("text")
      .data(d3.sort(named, ({ node }) => !focus.has(node)), ({ node }) => node)
      .join("text")
      .classed("marked", ({ node }) => focus.has(node))
      .text(({ node }) => shorten(node, LABEL.longest));
    this.#place();
  }

  #placeNewcomers() {
    for (const { source, target } of this.#links) {
      for (const [node, anchor] of [[source, target], [target, source]]) {
        if (node.x !== undefined || anchor.x === undefined) continue;
        const angle = Math.random() * 2 * Math.PI;
        Object.assign(node, { x: anchor.x + 25 * Math.cos(angle), y: anchor.y + 25 * Math.sin(angle) });
      }
    }
  }

  #bind(directed) {
    this.svg.classed("few", this.#links.length < 150);
    this.linkLayer.selectAll("line")
      .data([...this.#links, ...this.#extraLinks], linkKey)
      .join("line")
      .attr("stroke", (link) => (together(link) ? colourOf(link.source) : null))
      .attr("marker-end", directed && this.#nodes.size <= 60 ? "url(#arrow)" : null);
    this.nodeLayer.selectAll("circle")
      .data(this.#nodes.values(), ({ node }) => node)
      .join((entering) => entering.append("circle").call(this.drag).call((circle) => circle.append("title")))
      .attr("fill", colourOf)
      .classed("bridge", ({ communities }) => communities?.length > 1)
      .style("--second", ({ communities }) => communityColours.of(communities?.[1]))
      .select("title")
      .text(({ node, rank }) => `${node}: rank ${rank}`);
  }

  #layOut(anew) {
    const degree = d3.rollup(this.#links.flatMap(({ ends }) => ends), (all) => all.length, (end) => end);
    const pull = (link) => (between(link) ? 0.12 : 0.8) / Math.min(...link.ends.map((end) => degree.get(end)));
    const { width, height } = this.svg.node().getBoundingClientRect();
    this.simulation.force("x").strength((0.05 * height) / width);
    this.simulation.force("y").strength((0.05 * width) / height);
    this.simulation.force("link").links([]);
    this.simulation.nodes([...this.#nodes.values()]);
    this.simulation.force("link").distance((link) => (between(link) ? 90 : 34)).strength(pull).links(this.#links);
    if (anew) this.simulation.stop().alphaDecay(0.023).alpha(1).tick(300).alphaDecay(0.07);
    else if (calm.matches) this.simulation.stop().alpha(GENTLE).tick(60);
    else this.simulation.alpha(GENTLE).restart();
    this.#follow(anew || calm.matches ? 1 : 0);
  }

  /** Move the view some share of the way to where it holds all nodes. */
  #follow(share) {
    const { width, height } = this.svg.node().getBoundingClientRect();
    if (this.#steered || !this.#nodes.size || width <= 2 * MARGIN) return this.#place();
    const [[left, right], [top, bottom]] = ["x", "y"].map((axis) => d3.extent(this.#nodes.values(), (node) => node[axis]));
    const k = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top), 2.5);
    const goal = { k, x: (width - k * (left + right)) / 2, y: (height - k * (top + bottom)) / 2 };
    const next = d3.interpolateObject({ ...this.#transform }, goal)(share);
    this.svg.call(this.zoom.transform, d3.zoomIdentity.translate(next.x, next.y).scale(next.k));
  }

  #place() {
    const view = this.#transform;
    const scale = Math.min(Math.max(view.k, 0.55), 1.3);
    const at = (node) => view.apply([node.x, node.y]);
    const stretch = (line, source, target) => {
      const [[x1, y1], [x2, y2]] = [at(source), at(target)];
      const short = Math.min((target.radius * scale) / (Math.hypot(x2 - x1, y2 - y1) || 1), 1);
      line.attr("x1", x1).attr("y1", y1).attr("x2", x2 - short * (x2 - x1)).attr("y2", y2 - short * (y2 - y1));
    };
    this.linkLayer.selectAll("line").each(({ source, target }, index, lines) => stretch(d3.select(lines[index]), source, target));
    this.nodeLayer.selectAll("circle")
      .attr("transform", (node) => `translate(${at(node)})`)
      .attr("r", ({ radius }) => (radius * scale).toFixed(1));
    const { preview } = this.#marks;
    const ends = [preview?.source, preview?.target].map((node) => this.#nodes.get(node));
    this.previewLine.attr("class", ends.every(Boolean) ? `preview ${preview.op}` : "hidden");
    if (ends.every(Boolean)) stretch(this.previewLine, ...ends);

    const taken = [];
    this.labelLayer.selectAll("text").each((node, index, labels) => {
      const [x, y] = [at(node)[0], at(node)[1] - node.radius * scale - 4];
      const half = (labels[index].textContent.length * LABEL.letter) / 2;
      const covered = taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < LABEL.height);
      if (!covered) taken.push({ x, y, half });
      d3.select(labels[index]).attr("x", x).attr("y", y).classed("hidden", covered);
    });
  }
}
