// The part of the graph that is drawn.

import { address } from "../address.js";
import { request } from "../api.js";
import { colourOf } from "../format.js";
import { graphPath, isLive, isOnEdges, nodeMeasure, status, usualMeasure } from "../graph.js";
import { learnLabel } from "../labels.js";
import { explanation, paths, profile } from "../node/queries.js";
import { graphRevision, Query } from "../query.js";
import { ranking } from "../ranking/query.js";
import { state } from "../state.js";
import { currentView } from "../views.js";

/** @import { Subgraph } from "../types.js" */
/** @typedef {Subgraph & {centres: string[], isFull: boolean}} Picture The centres are the nodes that came with their neighbours. */

const MOST_NODES = 250;
const NODES_AROUND_PATHS = 25;
const MOST_EDGES = { ofWhole: 1500, ofCore: 650 }; // Leaders are so closely tied that fewer show more.

/** Whether the picture has only the explained node, some neighbours and its paths. They would be lost among all others. */
export const showsOnlyPaths = () => address.why && address.node !== null && !address.open.length && !explanation.problem && (!profile.answer || Boolean(profile.answer.found));

/** A measure that is not live is drawn as the ranking has it, so that it is not computed twice. */
const rankedVersion = () => (ranking.problem || isLive(address.measure) ? null : ranking.answer?.version);

/** @returns {?{node: string[], [name: string]: unknown}} */
function question() {
  if (currentView() !== "picture" || !status().nodes) return null;
  // Until the ranking is there, it is not known whether its measure has scores.
  const isScored = Boolean(ranking.answer);
  if (!isScored && !ranking.problem && !picture.answer) return null;
  const { node, open, idle } = address;
  const marked = [node, ...state.group, state.preview?.source, state.preview?.target].filter((each) => typeof each === "string");
  const carriers = explanation.answer?.neighbours.map((each) => each.node) ?? [];
  const include = [...new Set([...(open.length ? marked : []), ...paths().flat(), ...carriers])].slice(0, MOST_NODES);
  return {
    measure: isScored ? nodeMeasure() : usualMeasure(),
    edge_measure: isScored && isOnEdges() ? address.measure : null,
    node: open.length ? open : marked,
    include,
    leaders: !open.length && !showsOnlyPaths(),
    idle,
    attributes: true,
    max_nodes: showsOnlyPaths() ? marked.length + include.length + NODES_AROUND_PATHS : MOST_NODES,
    max_edges: status().nodes <= MOST_NODES ? MOST_EDGES.ofWhole : MOST_EDGES.ofCore,
  };
}

/** @type {Query<{node: string[], [name: string]: unknown}, Picture>} */
export const picture = new Query({
  question,
  async load(query, signal) {
    /** @type {Subgraph} */ const answer = await request(graphPath("subgraph"), { query: { ...query, min_version: rankedVersion(), timeout: 600 }, signal });
    for (const { node, attributes } of answer.nodes) learnLabel(node, attributes);
    return { ...answer, centres: query.node, isFull: answer.nodes.length === query.max_nodes };
  },
  revision: () => (rankedVersion() ? [rankedVersion(), status().settings] : graphRevision()),
  rest: () => 500,
});

/** A node's colour in the picture. Where colours are communities, one that is not drawn is grey. @param {string} node */
export function colourOfNode(node) {
  const nodes = picture.answer?.nodes ?? [];
  return colourOf(nodes.find((each) => each.node === node) ?? { communities: nodes[0]?.communities ? [] : null });
}
