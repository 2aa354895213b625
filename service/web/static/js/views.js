// Decides whether the graph is shown as a picture, a map or a table.

import { address } from "./address.js";
import { status } from "./graph.js";
import { hasMap } from "./map/map.js";
import { Query } from "./query.js";

/** Whether the nodes have places. @type {Query<string, boolean>} */
const placed = new Query({
  question: () => (status().nodes ? address.graph : null),
  load: (graph, signal) => hasMap(graph, signal),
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
