// Finds a node, and shows its score and rank under every measure.

import { pathOf, Problem, request } from "../api.js";
import { select } from "../connection.js";
import { communityColours, count, score } from "../format.js";
import { html, useEffect, useRef, useState } from "../libraries.js";
import { NodeField, searchNodes, submitting, TaskState, useTask } from "../parts.js";
import { isLive, liveMeasures, state, status } from "../state.js";

function Standings({ node }) {
  const [standings, setStandings] = useState({});
  const others = useTask();
  // The node goes into the query, since a browser would rewrite a path that ends in "..".
  const load = async (measure, signal) => {
    const asked = request(`${pathOf(state.graph)}/rankings/${measure}`, { query: { node, timeout: 600 }, signal });
    const standing = await asked.then(({ items, estimate }) => (items[0] && { ...items[0], estimate }) ?? { note: "The graph has no such node now." }, ({ message }) => ({ note: message }));
    if (!signal.aborted) setStandings((known) => ({ ...known, [measure]: standing }));
  };
  const { version, nodes, measure_errors: errors } = status();
  const live = liveMeasures(status());
  useEffect(() => {
    if (state.tool !== "node") return undefined;
    const asking = new AbortController();
    for (const measure of live) if (!errors[measure]) load(measure, asking.signal);
    return () => asking.abort();
  }, [version, state.tool]);
  const rest = state.measures.map(({ name }) => name).filter((name) => !isLive(name));
  const computeRest = async (signal) => {
    for (const measure of rest) await load(measure, signal);
  };
  const communities = state.picture?.nodes.find((each) => each.node === node)?.communities;
  return html`
    <h3 title=${node}><bdi>${node}</bdi></h3>
    <p class="chips">
      ${communities?.map((id) => html`<span class="chip" style=${{ "--colour": communityColours.of(id) }}>Community ${id}</span>`)}
      ${communities?.length === 0 && html`<span class="hint">In no community</span>`}
    </p>
    <table>
      <thead><tr><th>Measure</th><th>Score</th><th>Rank of ${count(nodes)}</th></tr></thead>
      <tbody>
        ${[...live, ...rest].map((measure) => {
          const standing = errors[measure] ? { note: errors[measure] } : standings[measure];
          const cells = standing?.note
            ? html`<td colspan="2" class="hint">${standing.note}</td>`
            : standing && html`<td>${standing.estimate && "≈ "}${score(standing.score)}</td><td>${count(standing.rank)}</td>`;
          return cells && html`<tr key=${measure}><th scope="row">${measure}${!isLive(measure) && html` <span class="hint">when asked</span>`}</th>${cells}</tr>`;
        })}
      </tbody>
    </table>
    <${TaskState} task=${others} doing="Computing…" />
    ${rest.length > 0 && html`<button type="button" class="small" onClick=${() => others.run(computeRest)}>Compute the other ${rest.length} measures</button>`}`;
}

export function NodeTool() {
  const [text, setText] = useState("");
  const search = useTask();
  const firstLeader = useRef();
  firstLeader.current ??= state.ranking?.items[0]?.node;
  const node = state.selected ?? firstLeader.current;
  const find = async (signal) => {
    const [best] = await searchNodes(text, signal);
    if (best === undefined) throw new Problem(404, `No node has “${text}” in its id.`);
    select(best);
  };
  return html`
    <form class="row" role="search" onSubmit=${submitting(() => search.run(find))}>
      <${NodeField} label="Find a node" value=${text} onInput=${setText} />
      <button class="primary">Find</button>
    </form>
    <${TaskState} task=${search} doing="Searching…" />
    ${node !== undefined && html`<${Standings} key=${node} node=${node} />`}`;
}
