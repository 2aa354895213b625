// Numbers, names and states, as the parts of the map write them.

import { html } from "../libraries.js";

const WHOLE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const PRECISE = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 5 });

/** @param {?number} value */
export const figure = (value) => (value === null ? "none" : (Math.abs(value) >= 10_000 ? WHOLE : PRECISE).format(value));

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${WHOLE.format(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {{id: string, onSelect: (node: string) => void}} props */
export const Junction = ({ id, onSelect }) => html`
  <button type="button" class="map-junction" title=${id} onClick=${() => onSelect(id)}><bdi>${id}</bdi></button>`;

/** Shows that a request is under way, or why it failed. @param {{asking: {busy?: boolean, problem?: string}, doing: string}} props */
export function Progress({ asking, doing }) {
  if (asking.busy) return html`<p class="waiting" role="status"><span class="spinner"></span>${doing}</p>`;
  return asking.problem ? html`<p class="problem" role="alert">${asking.problem}</p>` : null;
}
