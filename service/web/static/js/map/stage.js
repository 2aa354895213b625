// The window on the network: where it looks, and what gestures and keys do.

import { d3 } from "../libraries.js";
import { Backdrop } from "./backdrop.js";
import { drawMarks } from "./marks.js";
import { DETAIL } from "./painting.js";

/**
 * @typedef {import("./projection.js").Point} Point
 * @typedef {import("./roads.js").Ends} Ends
 * @typedef {import("./roads.js").Roads} Roads
 * @typedef {{x: number, y: number, zoom: number}} Camera The centre in the graph's own x and y. At zoom 1 the whole network fits.
 * @typedef {object} Handlers
 * @property {(camera: ?Camera) => void} moved Null stands for the whole network.
 * @property {(road: ?Ends) => void} pickedRoad
 * @property {(node: string) => void} pickedNode
 */

const PADDING = 18;
const ZOOMS = [0.5, 20_000];
const REACH = { node: 7, mouse: 10, touch: 20 };
const KEY_STEP = 40;
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Stage {
  #element;
  #svg;
  #handlers;
  #backdrop;
  #selection;
  #resizing = new ResizeObserver(() => this.#resize());
  /** @type {import("d3").ZoomBehavior<HTMLElement, unknown>} */ #zoom = d3.zoom();
  /** @type {?Roads} */ #roads = null;
  /** @type {?Camera} */ #camera = null;
  /** @type {import("./marks.js").Marks} */ #marks = { roads: [], node: null, paths: [] };
  /** @type {?Ends} */ #hovered = null;
  /** @type {?Point} Where the user has just clicked. */ #picked = null;
  #size = { width: 0, height: 0 };
  #aiming = false;
  #gesturing = false;

  /** @param {HTMLElement} element @param {Handlers} handlers */
  constructor(element, handlers) {
    this.#element = element;
    this.#handlers = handlers;
    this.#backdrop = new Backdrop(element);
    this.#selection = d3.select(element);
    this.#svg = /** @type {SVGElement} */ (this.#selection.append("svg").attr("class", "map-marks").attr("aria-hidden", "true").node());
    let before = this.#lens;
    this.#zoom
      .clickDistance(4)
      .duration(0)
      .on("start", () => {
        [before, this.#gesturing] = [this.#lens, true];
      })
      .on("zoom", () => this.#follow())
      .on("end", () => {
        this.#gesturing = false;
        if (String(before) !== String(this.#lens)) this.#settle();
      });
    this.#selection
      .call(this.#zoom)
      .on("click", (event) => this.#pick(d3.pointer(event), event.pointerType === "touch" ? REACH.touch : REACH.mouse))
      .on("pointermove", (event) => event.buttons || this.#hover(d3.pointer(event)))
      .on("pointerleave", () => this.#hover(null))
      .on("keydown", (event) => this.#press(event));
    this.#resizing.observe(element);
  }

  stop() {
    this.#resizing.disconnect();
    this.#backdrop.show(null);
  }

  /** @param {import("./painting.js").Scene} scene */
  show(scene) {
    this.#roads = scene.roads;
    this.#backdrop.show(scene);
    if (!this.#gesturing) this.#aim();
  }

  /** @param {import("./marks.js").Marks} marks */
  mark(marks) {
    this.#marks = marks;
    this.#drawMarks();
  }

  /** @param {?Camera} camera */
  look(camera) {
    if (camera === this.#camera) return;
    this.#camera = camera;
    if (!this.#gesturing) this.#aim();
  }

  /** @param {number} factor */
  magnify(factor) {
    this.#zoom.scaleBy(this.#selection, factor);
  }

  /** Move to a node if it is out of sight. @param {?string} id */
  reveal(id) {
    this.#bringIntoSight(this.#roads?.pointOf(id) ?? null);
  }

  /** A click opens a card, which takes room from the window. */
  #resize() {
    const picked = this.#picked;
    this.#aim();
    this.#bringIntoSight(picked);
  }

  /** @param {?Point} point */
  #bringIntoSight(point) {
    if (!point || !this.#size.width) return;
    const [x, y] = this.#lens.apply(point);
    if (x < 0 || y < 0 || x > this.#size.width || y > this.#size.height) this.#zoom.translateTo(this.#selection, ...point);
  }

  get #lens() {
    return d3.zoomTransform(this.#element);
  }

  /** @returns {Point} */
  get #middle() {
    return [this.#size.width / 2, this.#size.height / 2];
  }

  /** The scale at which the whole network fits. @param {Roads} roads */
  #fittingScale({ bounds: { x, y } }) {
    const { width, height } = this.#size;
    const scale = Math.min(Math.max(width - 2 * PADDING, 1) / (x[1] - x[0]), Math.max(height - 2 * PADDING, 1) / (y[1] - y[0]));
    return Number.isFinite(scale) && scale > 0 ? scale : 1;
  }

  /** Point the lens where the camera says, for the present size and network. */
  #aim() {
    const [roads, camera] = [this.#roads, this.#camera];
    this.#size = { width: this.#element.clientWidth, height: this.#element.clientHeight };
    if (!roads?.x.length || !this.#size.width) return;
    const { x, y } = roads.bounds;
    const [centreX, centreY] = camera ? roads.projection.project([camera.x, camera.y]) : [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
    const fitting = this.#fittingScale(roads);
    const scale = fitting * Math.min(Math.max(camera?.zoom ?? 1, ZOOMS[0]), ZOOMS[1]);
    this.#zoom.scaleExtent([fitting * ZOOMS[0], fitting * ZOOMS[1]]);
    this.#aiming = true;
    this.#zoom.transform(this.#selection, d3.zoomIdentity.translate(...this.#middle).scale(scale).translate(-centreX, -centreY));
    this.#aiming = false;
  }

  #follow() {
    this.#hovered = this.#picked = null;
    this.#backdrop.move(this.#lens, this.#size.width, this.#size.height);
    this.#drawMarks();
  }

  #settle() {
    this.#backdrop.repaint();
    if (this.#aiming || !this.#roads) return;
    const [x, y] = this.#roads.projection.invert(this.#lens.invert(this.#middle));
    this.#camera = { x, y, zoom: this.#lens.k / this.#fittingScale(this.#roads) };
    this.#handlers.moved(this.#camera);
  }

  #drawMarks() {
    if (!this.#roads) return;
    /** @type {import("./marks.js").RoadMark[]} */ const hovered = this.#hovered ? [{ ...this.#hovered, kind: "hovered" }] : [];
    drawMarks(this.#svg, this.#roads, { ...this.#marks, roads: [...hovered, ...this.#marks.roads] }, this.#lens);
  }

  /** A junction can be picked only where it is drawn. @param {Point} pixel @param {number} reach */
  #under(pixel, reach) {
    const [roads, point, { k }] = [this.#roads, this.#lens.invert(pixel), this.#lens];
    const node = roads && roads.usualSpan * k >= DETAIL.junctions ? roads.nodeNear(point, REACH.node / k) : null;
    return { node, road: roads && node === null ? roads.roadNear(point, reach / k) : null };
  }

  /** @param {Point} pixel @param {number} reach */
  #pick(pixel, reach) {
    const { node, road } = this.#under(pixel, reach);
    this.#picked = this.#lens.invert(pixel);
    if (node === null) this.#handlers.pickedRoad(road);
    else this.#handlers.pickedNode(node);
  }

  /** @param {?Point} pixel */
  #hover(pixel) {
    const { node, road } = pixel ? this.#under(pixel, REACH.mouse) : { node: null, road: null };
    this.#hovered = road;
    this.#element.style.cursor = road || node !== null ? "pointer" : "";
    this.#drawMarks();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = KEY_STEP / this.#lens.k;
    if (key in ARROWS) this.#zoom.translateBy(this.#selection, ARROWS[key][0] * step, ARROWS[key][1] * step);
    else if (["+", "=", "-"].includes(key)) this.magnify(key === "-" ? 1 / 2 : 2);
    else if (key === "Enter") this.#handlers.pickedRoad(this.#roads?.roadNear(this.#lens.invert(this.#middle), Infinity) ?? null);
    else return;
    event.preventDefault();
  }
}
