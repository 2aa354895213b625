// The rules of the graph, and the alerts that they have raised.

import { address, go } from "../address.js";
import { request } from "../api.js";
import { amount, clockTime, moment, score, span } from "../format.js";
import { explainsAtOnce, graphPath, liveMeasures, status } from "../graph.js";
import { loadLabels } from "../labels.js";
import { html } from "../libraries.js";
import { NodeLink, openNode, Pager, Trouble } from "../parts.js";
import { Query } from "../query.js";
import { measureView } from "../ranking/query.js";
import { chartStart } from "../time/query.js";
import { SteadyList } from "./steady.js";

/** @import { Address } from "../address.js" */
/** @import { Alert, Rule } from "../types.js" */

const PAGE_SIZE = 50;

/** @type {Query<string, Rule[]>} */
export const rules = new Query({
  question: () => graphPath("rules"),
  load: async (path, signal) => (await request(path, { signal })).rules,
  revision: () => status().version,
  rest: () => 3000,
});

/**
 * A page of alerts, the newest first. They are asked for, because a subscription would take one of
 * the browser's six connections.
 * @type {Query<number, {total: number, items: Alert[], page: number}>}
 */
export const alerts = new Query({
  question: () => address.alerts,
  async load(page, signal) {
    const { total, items: [oldest] } = await request(graphPath("alerts"), { query: { limit: 1 }, signal });
    const left = total - (page - 1) * PAGE_SIZE;
    if (left <= 0) return { total, items: [], page };
    const limit = Math.min(left, PAGE_SIZE);
    /** @type {{items: Alert[]}} */ const { items } = await request(graphPath("alerts"), { query: { after: oldest.id - 1 + left - limit, limit }, signal });
    await loadLabels(items.map(({ node }) => node), signal);
    return { total, items: items.reverse(), page };
  },
  revision: () => [status().version, status().history?.newest],
});

/** @param {Alert} alert */
const ruleOf = (alert) => rules.answer?.find(({ id }) => id === alert.rule);

/** The listed alerts about a node, under the measure on show. @param {?string} node */
export const alertsOf = (node) => alerts.answer?.items.filter((each) => each.node === node && ruleOf(each)?.measure === address.measure) ?? [];

/** @param {Rule} rule */
export function describeRule({ measure, factor, min_change: change, within_seconds: seconds, above, where, nodes }) {
  const jump = [factor !== null && `${amount(factor)}-fold`, change !== null && `by ${amount(change)}`].filter(Boolean).join(" and ");
  const condition = above === null ? `rises ${jump} within ${span(seconds ?? 0)}` : `is above ${amount(above)}`;
  const whose = nodes.length > 3 ? `${nodes.length} nodes` : nodes.join(", ");
  return `${measure}${whose && ` of ${whose}`} ${condition}${where.length ? `, where ${where.join(", ")}` : ""}`;
}

/** What to show of the node of an alert: its measure, its time in the chart, and the reason. @param {Alert} alert @returns {Partial<Address>} */
function leadOf(alert) {
  const measure = ruleOf(alert)?.measure ?? address.measure;
  return { ...(measure === address.measure ? {} : measureView(measure)), why: explainsAtOnce(measure), ...(alert.time < chartStart() ? { span: 0 } : {}) };
}

/** The alert's time. With a history, it leads to the first ranking that has the events behind the alert. @param {{alert: Alert}} props */
function When({ alert }) {
  const { settings, history, event_time: now } = status();
  const every = settings.history?.every_seconds;
  const at = every ? Math.ceil(alert.time / every) * every : NaN;
  const measure = ruleOf(alert)?.measure ?? address.measure;
  const isToday = moment(alert.time).slice(0, 10) === moment(now ?? 0).slice(0, 10);
  const time = html`<time title="${moment(alert.time)} UTC">${isToday ? clockTime(alert.time) : moment(alert.time)}</time>`;
  if (!(at >= (history?.oldest ?? NaN) && at <= (history?.newest ?? NaN) && liveMeasures().includes(measure))) return time;
  /** @param {Event} event */
  const open = (event) => {
    event.stopPropagation();
    openNode(alert.node, { ...leadOf(alert), at, page: 1 });
  };
  return html`<button type="button" class="link" title="Show the ranking of that time" onClick=${open}>${time}</button>`;
}

/** @param {Alert} alert */
function row(alert) {
  const rule = ruleOf(alert);
  const scores = alert.baseline === null ? score(alert.score) : `${score(alert.baseline)} → ${score(alert.score)}`;
  return html`
    <li key=${alert.id} onClick=${() => openNode(alert.node, leadOf(alert))}>
      <${NodeLink} node=${alert.node} more=${leadOf(alert)} /><span class="figure">${scores}</span>
      <span class="hint" title=${rule && describeRule(rule)}>${rule ? describeRule(rule) : rules.answer && "A rule that was removed"}</span><${When} alert=${alert} />
    </li>`;
}

export function Alerts() {
  const { answer, problem } = alerts;
  if (!answer) return html`<${Trouble} problem=${problem} />`;
  if (!answer.total) return html`<p class="hint">No rule has raised an alert yet.</p>`;
  return html`
    <${SteadyList} key=${answer.page} name="alerts" label="Alerts, the newest first" items=${answer.items} row=${row} />
    ${(answer.total > PAGE_SIZE || address.alerts > 1) && html`
      <${Pager} page=${address.alerts} size=${PAGE_SIZE} total=${answer.total} onPage=${(/** @type {number} */ page) => go({ alerts: page })} />`}`;
}
