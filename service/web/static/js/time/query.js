// The scores over time: from the stored history, or else as this page has seen them.

import { address } from "../address.js";
import { request } from "../api.js";
import { roundSpan } from "../fields.js";
import { graphPath, recorded, status } from "../graph.js";
import { profile } from "../node/queries.js";
import { Query } from "../query.js";
import { ranking, rankedNodes } from "../ranking/query.js";
import { state } from "../state.js";

/** @import { History, Point } from "../types.js" */

const LINES = 6;
const USUAL_POINTS = 1000;

/** The nodes that have a line: the first rows of the table, and the selected one. */
export function chartedNodes() {
  const rows = recorded() ? rankedNodes().map(({ node }) => node) : [...(state.samples.at(-1)?.leaders.keys() ?? [])];
  return [...new Set([...rows.slice(0, LINES), ...(address.node === null ? [] : [address.node])])];
}

/** The seconds in the chart. 0 stands for all. */
export function chartSpan() {
  const past = recorded();
  if (address.span !== null || !past) return address.span ?? 0;
  return past.newest - past.oldest <= USUAL_POINTS * past.every ? 0 : roundSpan(USUAL_POINTS * past.every);
}

/** The time at which the chart starts. */
export function chartStart() {
  const { oldest = 0, newest = 0 } = recorded() ?? {};
  return chartSpan() ? Math.max(oldest, newest - chartSpan()) : oldest;
}

/** @type {Query<{measure: string, span: number, node: ?string}, History>} */
export const stored = new Query({
  question: () => (recorded() && ranking.answer && chartedNodes().length ? { measure: address.measure, span: chartSpan(), node: address.node } : null),
  load: ({ measure }, signal) => request(graphPath("history"), { query: { measure, node: chartedNodes(), since: chartStart() }, signal }),
  revision: () => [recorded()?.newest, chartedNodes().sort()],
  rest: () => 500,
  subject: () => address.measure,
});

/** A node's present score, if the page has it with its rank in the whole graph. @param {string} node */
function presentOf(node) {
  if (node === address.node) return profile.answer?.results[address.measure]?.standing;
  return address.at === null && !address.where.length && !ranking.isBehind ? rankedNodes().find((each) => each.node === node) : undefined;
}

/** The stored points, and then the present, so that a jump shows before the next point. @param {string} node @returns {Point[]} */
function storedPoints(node) {
  if (!stored.answer || !Object.hasOwn(stored.answer.series, node)) return [];
  const [points, present, time] = [stored.answer.series[node], presentOf(node), status().event_time];
  return present && time !== null && time > (recorded()?.newest ?? time) ? [...points, { time, score: present.score, rank: present.rank }] : points;
}

/** @param {string} node @returns {Point[]} */
export function pointsOf(node) {
  if (recorded()) return storedPoints(node);
  return state.samples.flatMap(({ time, leaders }) => {
    const standing = leaders.get(node);
    return standing ? [{ time, score: standing.score, rank: standing.rank }] : [];
  });
}
