// What is asked about the selected node.

import { address } from "../address.js";
import { analyse, request } from "../api.js";
import { graphPath, liveMeasures, rankingPath, status, usualMeasure } from "../graph.js";
import { learnLabel, loadLabels } from "../labels.js";
import { graphRevision, Query } from "../query.js";
import { state } from "../state.js";

/** @import { Attributes, Edge, Explanation, Standing, SubgraphNode } from "../types.js" */
/** @typedef {{standing?: Standing, isEstimate?: boolean, note?: string}} Result */
/** @typedef {{found?: SubgraphNode, results: Record<string, Result>, edges: Edge[], degree: number}} Profile */

const MOST_EDGES = 2000;

/** The node goes into the query, since a browser would rewrite a path that ends in "..". @param {string} node @param {string} measure @param {AbortSignal} signal @returns {Promise<Result>} */
export const resultUnder = (node, measure, signal) =>
  request(rankingPath(measure), { query: { node, timeout: 600 }, signal }).then(
    ({ items: [standing], estimate }) => (standing ? { standing, isEstimate: Boolean(estimate) } : { note: "The graph has no such node now." }),
    ({ message }) => ({ note: message }),
  );

/** @type {Query<string, Profile>} */
export const profile = new Query({
  question: () => address.node,
  async load(node, signal) {
    const query = { measure: usualMeasure(), include: node, leaders: false, attributes: true };
    /** @type {{nodes: SubgraphNode[]}} */ const { nodes: [found] } = await request(graphPath("subgraph"), { query, signal });
    if (!found) return { results: {}, edges: [], degree: 0 };
    /** @type {{edges: Edge[], total: number, attributes?: Record<string, Attributes>}} */
    const { edges, total, attributes = {} } = await request(graphPath("edges"), { query: { node, limit: MOST_EDGES, attributes: true }, signal });
    for (const [each, values] of Object.entries(attributes)) learnLabel(each, values);
    /** @type {Record<string, Result>} */ const results = {};
    for (const measure of new Set([usualMeasure(), ...liveMeasures()])) {
      const note = status().measure_errors[measure];
      results[measure] = note ? { note } : await resultUnder(node, measure, signal);
    }
    return { found, results, edges, degree: total };
  },
  revision: graphRevision,
  subject: () => address.node,
});

/** It is an analysis, so it does not follow the graph by itself. @type {Query<string, Explanation & {version: string}>} */
export const explanation = new Query({
  question: () => (address.why && profile.answer?.found ? address.node : null),
  async load(node, signal) {
    const { version } = status();
    /** @type {Explanation} */ const result = await analyse(address.graph, { kind: "explain", node, limit: 5 }, signal);
    await loadLabels([...result.sources, ...result.targets].map((each) => each.node).concat(result.paths.flat()), signal);
    return { ...result, version };
  },
  revision: () => state.access,
  subject: () => address.node,
});

/** The paths that explain the selected node. */
export const paths = () => explanation.answer?.paths ?? [];
