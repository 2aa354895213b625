// The painted network. While the user pans or zooms, the browser only moves the last picture, which
// is larger than the window. A new one is painted out of sight, a little in each frame.

import { paint } from "./painting.js";

/** @typedef {import("./painting.js").Lens} Lens @typedef {import("./painting.js").Scene} Scene */

const OVERHANG = 0.3; // On each side, as a share of the window.
const MOST_PIXELS = 12e6; // Phones refuse a canvas of more than 16 million.
const SLICE_MS = 6;

const nextFrame = () => new Promise(requestAnimationFrame);

export class Backdrop {
  #holder;
  #front = document.createElement("canvas");
  #back = document.createElement("canvas");
  /** @type {?{lens: Lens, width: number, height: number}} How the front canvas was painted. */ #shown = null;
  /** @type {?Scene} */ #scene = null;
  /** @type {Lens} */ #lens = { k: 1, x: 0, y: 0 };
  #window = { width: 0, height: 0 };
  #wanted = false;
  #painting = false;

  /** @param {HTMLElement} holder Its `aria-busy` tells whether the picture is behind. */
  constructor(holder) {
    this.#holder = holder;
    holder.append(this.#front);
  }

  /** @param {?Scene} scene Null stops the painting. */
  show(scene) {
    this.#scene = scene;
    this.repaint();
  }

  /** Move the picture, and start a new one if it no longer fills the window. @param {Lens} lens @param {number} width @param {number} height */
  move(lens, width, height) {
    this.#lens = lens;
    this.#window = { width, height };
    if (!this.#place() && !this.#painting) this.repaint();
  }

  async repaint() {
    this.#wanted = true;
    if (this.#painting) return;
    this.#painting = true;
    this.#holder.ariaBusy = "true";
    try {
      await nextFrame();
      while (this.#wanted && this.#scene && this.#window.width && this.#window.height) {
        this.#wanted = false;
        await this.#paint(this.#scene);
      }
    } finally {
      this.#painting = false;
      this.#holder.ariaBusy = "false";
    }
  }

  /** Returns whether the picture fills the window. */
  #place() {
    if (!this.#shown) return false;
    const { lens, width, height } = this.#shown;
    const scale = this.#lens.k / lens.k;
    const [left, top] = [this.#lens.x - scale * lens.x, this.#lens.y - scale * lens.y];
    this.#front.style.transform = `translate(${left}px, ${top}px) scale(${scale})`;
    return left <= 0 && top <= 0 && left + scale * width >= this.#window.width && top + scale * height >= this.#window.height;
  }

  /** @param {Scene} scene */
  async #paint(scene) {
    const [left, top] = [Math.round(OVERHANG * this.#window.width), Math.round(OVERHANG * this.#window.height)];
    const [width, height] = [this.#window.width + 2 * left, this.#window.height + 2 * top];
    const lens = { k: this.#lens.k, x: this.#lens.x + left, y: this.#lens.y + top };
    const density = Math.min(devicePixelRatio, Math.sqrt(MOST_PIXELS / (width * height)));
    const canvas = Object.assign(this.#back, { width: Math.round(width * density), height: Math.round(height * density) });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    const context = canvas.getContext("2d", { alpha: false, willReadFrequently: true });
    if (!context) throw new Error("The browser gives no canvas for the map.");
    context.scale(density, density);
    let deadline = performance.now() + SLICE_MS;
    for (const _ of paint({ context, width, height, lens, style: getComputedStyle(this.#holder) }, scene)) {
      // A canvas only records its commands. Reading a pixel makes it do them now, and not all in one frame.
      context.getImageData(0, 0, 1, 1);
      if (performance.now() < deadline) continue;
      await nextFrame();
      if (!this.#scene) return;
      deadline = performance.now() + SLICE_MS;
    }
    this.#front.replaceWith(canvas);
    [this.#front, this.#back, this.#shown] = [canvas, this.#front, { lens, width, height }];
    if (!this.#place()) this.#wanted = true;
  }
}
