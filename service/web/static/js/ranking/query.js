// The page of the ranking that is on show.

import { address, go } from "../address.js";
import { request } from "../api.js";
import { isLive, liveMeasures, rankingPath } from "../graph.js";
import { learnLabel } from "../labels.js";
import { graphRevision, Query } from "../query.js";

/** @import { Address } from "../address.js" */
/** @import { Ranked, Ranking } from "../types.js" */

export const PAGE_SIZE = 25;

/** What narrows the ranking, as the query of a request. */
export const narrowing = () => ({ search: address.search || null, where: address.where, at: address.at, attributes: true, timeout: 600 });

const question = () => ({ measure: address.measure, query: { ...narrowing(), limit: PAGE_SIZE, offset: (address.page - 1) * PAGE_SIZE } });

/** @type {Query<ReturnType<typeof question>, Ranking>} */
export const ranking = new Query({
  question,
  async load({ measure, query }, signal) {
    /** @type {Ranking} */ const answer = await request(rankingPath(measure), { query, signal });
    for (const { node, attributes } of answer.items.flatMap(endsOf)) learnLabel(node, attributes);
    return answer;
  },
  revision: () => address.at === null && graphRevision(),
  rest: () => (isLive(address.measure) ? 400 : 5000), // Otherwise it is computed for each request.
  subject: () => address.measure,
});

/** The node of a row, or the two ends of its edge. @param {Ranked} item */
export function endsOf(item) {
  if ("node" in item) return [{ role: "", node: item.node, attributes: item.attributes ?? {} }];
  return [
    { role: "source ", node: item.source, attributes: item.source_attributes ?? {} },
    { role: "target ", node: item.target, attributes: item.target_attributes ?? {} },
  ];
}

/** The rows, unless they are edges. */
export const rankedNodes = () => ranking.answer?.items.filter((item) => "node" in item) ?? [];

/** Whether the rows are the present leaders of the whole graph. */
export const isPlainRanking = () => !ranking.isBehind && !address.search && !address.where.length && address.page === 1 && address.at === null;

/** The changes that show a measure. Only live ones of nodes have a past. @param {string} measure @returns {Partial<Address>} */
export const measureView = (measure) => ({ measure, page: 1, at: liveMeasures().includes(measure) ? address.at : null });

/** @param {string} measure */
export const chooseMeasure = (measure) => go(measureView(measure));
