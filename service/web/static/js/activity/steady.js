// A list that changes by itself, but holds still under the pointer and the keyboard's focus.

import { html, useRef } from "../libraries.js";

/** @import { Children } from "../types.js" */

const canHover = matchMedia("(hover: hover)");

/** @template T @param {{name: string, label: string, items: T[], row: (item: T) => Children}} props */
export function SteadyList({ name, label, items, row }) {
  const list = useRef(/** @type {?HTMLElement} */ (null));
  const shown = useRef(items);
  const isHeld = list.current?.matches(":focus-visible, :has(:focus-visible)") || (canHover.matches && list.current?.matches(":hover"));
  if (!isHeld || !shown.current.length) shown.current = items;
  return html`
    <ul class="news ${name}" tabindex="0" aria-label=${label} ref=${list}>${shown.current.map(row)}</ul>
    ${shown.current !== items && html`<span class="hint paused">Paused</span>`}`;
}
