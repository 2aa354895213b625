// Decides whether the graph is shown as a picture, a map or a table.

import { address } from "./address.js";
import { request } from "./api.js";
import { graphPath, status } from "./graph.js";
import { Query } from "./query.js";

/** Whether enough nodes have a place for a map. @type {Query<string, boolean>} */
const placed = new Query({
  question: () => (status().nodes ? graphPath("map") : null),
  async load(path, signal) {
    const counts = await request(path, { query: { max_edges: 0 }, signal });
    return counts.placed_edges > 0 && 2 * counts.placed_nodes >= counts.total_nodes;
  },
  revision: () => placed.answer || status().version,
  rest: () => 10_000,
});

/** The views that suit the graph, the best first. */
export const views = () => [...(placed.answer ? ["map"] : []), "picture", "table"];

/** Empty until it is known whether there is a map. */
export function currentView() {
  if (views().includes(address.view)) return address.view;
  return placed.answer === null && !placed.problem && status().nodes ? "" : views()[0];
}
