// Finds a node, and shows all that is known about it.

import { alertsOf } from "../activity/alerts.js";
import { address, go } from "../address.js";
import { Problem } from "../api.js";
import { NodeField, searchNodes, submitting } from "../fields.js";
import { communityColours, count, moment, score } from "../format.js";
import { recorded } from "../graph.js";
import { html, useState } from "../libraries.js";
import { NodeName, openNode, TaskState, Trouble, Waiting } from "../parts.js";
import { FilterButton } from "../ranking/filters.js";
import { nearTo } from "../ranking/parameters.js";
import { measureView } from "../ranking/query.js";
import { useTask } from "../tasks.js";
import { TimeChart } from "../time/chart.js";
import { pointsOf } from "../time/query.js";
import { chartTimes, lineColour, scrubTo } from "../time/timeline.js";
import { Neighbours } from "./neighbours.js";
import { profile } from "./queries.js";
import { Standings } from "./standings.js";
import { Why } from "./why.js";

/** @import { SubgraphNode } from "../types.js" */

function Finder() {
  const [text, setText] = useState("");
  const search = useTask();
  /** @param {AbortSignal} signal */
  const find = async (signal) => {
    const [best] = await searchNodes(text, signal);
    if (best === undefined) throw new Problem(404, `No node has “${text}” in its id or label.`);
    openNode(best);
  };
  return html`
    <form class="row" role="search" onSubmit=${submitting(() => search.run(find))}>
      <${NodeField} label="Find a node" value=${text} onInput=${setText} />
      <button class="primary">Find</button>
    </form>
    <${TaskState} task=${search} doing="Searching…" />`;
}

/** @param {{found: SubgraphNode}} props */
function Facts({ found: { communities, attributes = {} } }) {
  const listed = Object.entries(attributes).filter(([name]) => name !== "label");
  return html`
    ${communities && html`
      <p class="chips">
        ${communities.map((id) => html`<span class="chip" style=${{ "--colour": communityColours.of(id) }}>Community ${id}</span>`)}
        ${!communities.length && html`<span class="hint">In no community</span>`}
      </p>`}
    ${listed.length > 0 && html`
      <dl class="attributes">
        ${listed.map(([name, value]) => html`<div key=${name}><dt><bdi>${name}</bdi></dt><dd><${FilterButton} name=${name} value=${value} /></dd></div>`)}
      </dl>`}`;
}

/** @param {{node: string}} props */
function Past({ node }) {
  const points = pointsOf(node);
  const past = recorded();
  if (!past || !points.length) return null;
  const { at } = address;
  const [first, last] = chartTimes();
  const start = Math.max(first, Math.min(points[0].time, at ?? last) - 3 * past.every);
  const then = at === null ? undefined : points.find(({ time }) => time <= at && time > at - past.every);
  return html`
    <section class="past-scores" aria-label="History">
      <h4>Its ${address.measure} over time</h4>
      <${TimeChart} label="The ${address.measure} of this node over time" of="score" times=${[start, last]} cursor=${at} alerts=${alertsOf(node)}
        lines=${[{ node, points, colour: lineColour(node), isStressed: true }]} onPick=${scrubTo} />
      ${then && html`<p class="past">${moment(then.time)}: ${score(then.score)}, rank ${count(then.rank)}.</p>`}
    </section>`;
}

/** @param {{node: string}} props */
function Profile({ node }) {
  const { answer, problem } = profile;
  return html`
    <h3 title=${node}><${NodeName} node=${node} /></h3>
    ${address.at !== null && html`<p class="past">Apart from the chart, this shows the present.</p>`}
    <${Trouble} problem=${problem} />
    ${!answer && !problem && html`<${Waiting}>Loading…<//>`}
    ${answer && !answer.found && html`<p>The graph has no such node now.</p>`}
    ${answer?.found && html`<${Facts} found=${answer.found} /><${Standings} node=${node} live=${answer.results} />`}
    <${Past} node=${node} />
    ${answer?.found && html`
      <${Why} />
      <${Neighbours} node=${node} edges=${answer.edges} degree=${answer.degree} />
      <button type="button" class="link" onClick=${() => go({ ...measureView(nearTo(node)), search: "" })}>Rank all nodes by nearness to it</button>`}`;
}

export const NodeTool = () => html`
  <${Finder} />
  ${address.node === null ? html`<p class="hint">Or click a node anywhere on the page.</p>` : html`<${Profile} key=${address.node} node=${address.node} />`}`;
