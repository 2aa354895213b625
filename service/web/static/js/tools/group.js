// Finds the nodes that together sit on the most shortest paths, and marks them.

import { address, go } from "../address.js";
import { analyse } from "../api.js";
import { submitting, withValue } from "../fields.js";
import { count, score } from "../format.js";
import { status } from "../graph.js";
import { html, useState } from "../libraries.js";
import { NodeLink, TaskState } from "../parts.js";
import { Caveats } from "../ranking/note.js";
import { state, update } from "../state.js";
import { useTask } from "../tasks.js";

const LARGEST = 30;

/** @param {{result: {nodes: string[], optimal: boolean, score: number, score_with_endpoints: number, upper_bound: number}}} props */
function Found({ result: { nodes, optimal, score: paths, score_with_endpoints: reached, upper_bound: bound } }) {
  const verdict = optimal ? "No group of this size does better." : `The search ran out of time. It has at least ${count(Math.floor((100 * reached) / bound))} % of the best.`;
  const marked = state.group.length > 0;
  return html`
    <p class="chips">${nodes.map((node) => html`<span class="chip"><${NodeLink} node=${node} /></span>`)}</p>
    <p>Their group betweenness is <strong>${score(paths)}</strong>. ${verdict}</p>
    <button type="button" class="small" onClick=${() => update({ group: marked ? [] : nodes })}>${marked ? "Clear the highlight" : "Highlight"}</button>`;
}

export function GroupTool() {
  const largest = Math.min(status().nodes, LARGEST);
  const [size, setSize] = useState(String(Math.min(4, largest)));
  const search = useTask();
  /** @param {AbortSignal} signal */
  const find = async (signal) => {
    const result = await analyse(address.graph, { kind: "best_group", size: Number(size) }, signal);
    update({ group: result.nodes });
    if (address.tool === "group") go({ node: null });
    return result;
  };
  return html`
    <form class="row" onSubmit=${submitting(() => search.run(find))}>
      <label class="field narrow">
        <span>Group size</span>
        <input type="number" required min="1" max=${largest} value=${size} onInput=${withValue(setSize)} />
      </label>
      <button class="primary">Find the best group</button>
    </form>
    <${TaskState} task=${search} doing="Searching, for up to ten seconds…" />
    <${Caveats} result=${search.result} />
    ${search.result
      ? html`<${Found} result=${search.result} />`
      : html`<p class="hint">The nodes that together sit on the most shortest paths. They are often not the leaders, whose paths overlap.</p>`}`;
}
