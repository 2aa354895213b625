// The map of a graph whose nodes have the attributes `x` and `y`. The page must link static/map.css.

import { pathOf, request } from "../api.js";
import { html } from "../libraries.js";

/**
 * @typedef {object} MapProps
 * @property {any} status The graph's status, as `GET v1/graphs` lists it. The map follows its `name`, `version` and `settings`.
 * @property {{write: boolean, analyse: boolean}} [access] The answer of `GET v1/access`. Without it, everything is offered.
 * @property {boolean} dark Whether the page has its dark theme.
 * @property {?string} selected The node to mark. The map moves to it if it is out of sight.
 * @property {(node: ?string) => void} onSelect The user has picked a node.
 * @property {?string} view Where the map looks and which road is open, as text for the address. Null shows the whole network.
 * @property {(view: ?string) => void} onView The user has changed that. It is called once after each gesture.
 */

/** Whether enough nodes of a graph have a place for a map. @param {string} graph @param {AbortSignal} [signal] @returns {Promise<boolean>} */
export async function hasMap(graph, signal) {
  const counts = await request(`${pathOf(graph)}/map`, { query: { max_edges: 0 }, signal });
  return counts.placed_edges > 0 && 2 * counts.placed_nodes >= counts.total_nodes;
}

/**
 * The map, with its own buttons, legend and card for what-if. It has no frame or title, and fills
 * its parent, which must be a flex column or have a height. Give it `key=${graph}`.
 * @param {MapProps} props
 */
export function RoadMap({ status }) {
  return html`<div class="map" role="group" aria-label="Map of ${status.name}"></div>`;
}
