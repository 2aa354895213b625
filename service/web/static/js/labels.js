// Remembers the attribute `label` of nodes, so that every list can show it beside the id.

import { request } from "./api.js";
import { graphPath } from "./graph.js";
import { state } from "./state.js";

/** @import { Attributes } from "./types.js" */

const MOST_LABELS = 20_000;
const LONGEST_QUERY = 6000; // Proxies refuse a longer address.

/** @param {string} node @param {Attributes} [attributes] */
export function learnLabel(node, attributes) {
  state.labels.delete(node);
  if (attributes?.label !== undefined) state.labels.set(node, String(attributes.label));
  if (state.labels.size > MOST_LABELS) state.labels.delete(state.labels.keys().next().value ?? "");
}

/** Ask for the labels of some nodes. @param {string[]} nodes @param {AbortSignal} signal */
export async function loadLabels(nodes, signal) {
  let length = 0;
  const node = [...new Set(nodes)].filter((id) => {
    length += `&node=${encodeURIComponent(id)}`.length;
    return length < LONGEST_QUERY;
  });
  if (!node.length) return;
  const { attributes } = await request(graphPath("attributes"), { query: { node, name: "label" }, signal });
  for (const id of node) learnLabel(id, attributes[id]);
}

/** The label, or else the id. @param {string} node */
export const nameOf = (node) => state.labels.get(node) || node;
