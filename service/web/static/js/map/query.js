// The network that the map draws.

import { request } from "../api.js";
import { graphPath } from "../graph.js";
import { graphRevision, Query } from "../query.js";
import { currentView } from "../views.js";
import { Roads } from "./roads.js";

const REST_MS = { least: 500, most: 10_000 };

let tookMs = 0;

/** @type {Query<string, Roads>} */
export const network = new Query({
  question: () => (currentView() === "map" ? graphPath("map") : null),
  async load(path, signal) {
    const began = performance.now();
    const roads = new Roads(await request(path, { signal }));
    tookMs = performance.now() - began;
    return roads;
  },
  revision: graphRevision,
  // A large graph that keeps changing takes only a fifth of the service's time and of the page's.
  rest: () => Math.min(Math.max(4 * tookMs, REST_MS.least), REST_MS.most),
});
