// Adds or removes an edge, after showing what that would change.

import { analyse, pathOf, request } from "../api.js";
import { mark, poll } from "../connection.js";
import { count, score } from "../format.js";
import { html, useEffect, useState } from "../libraries.js";
import { NodeField, NodeLink, Shift, submitting, TaskState, useTask } from "../parts.js";
import { state } from "../state.js";

const CHANGES_SHOWN = 5;

function Effects({ result: { total, changes } }) {
  if (!total) return html`<p>No score or rank would change.</p>`;
  return html`
    <table>
      <thead><tr><th>${count(total)} would change</th><th>${state.measure}</th><th>Rank</th><th></th></tr></thead>
      <tbody>
        ${changes.map((each) => {
          const gain = (each.score ?? 0) - (each.old_score ?? 0);
          return html`
            <tr>
              <th scope="row"><${NodeLink} node=${each.node} /></th>
              <td>${gain > 0 && "+"}${score(gain)}</td>
              <td>${each.new_rank}</td>
              <td><${Shift} from=${each.old_rank} to=${each.new_rank} /></td>
            </tr>`;
        })}
      </tbody>
    </table>`;
}

export function EdgeTool() {
  const [edge, setEdge] = useState({ op: "insert", source: "", target: "" });
  const [preview, posting] = [useTask(), useTask()];
  const forget = () => {
    preview.reset();
    if (state.preview) mark({ preview: null });
  };
  useEffect(forget, [state.measure]);
  useEffect(() => {
    if (!state.preview) preview.reset();
  }, [state.preview]);
  const edit = (field) => (value) => {
    setEdge((before) => ({ ...before, [field]: value }));
    forget();
    posting.reset();
  };
  const ask = () => {
    posting.reset();
    mark({ preview: edge, selected: null });
    const question = { kind: "what_if", events: [edge], measure: state.measure, limit: CHANGES_SHOWN };
    preview.run((signal) => analyse(state.graph, question, signal));
  };
  const post = async () => {
    const receipt = await request(`${pathOf(state.graph)}/events`, { body: edge });
    forget();
    poll();
    return receipt;
  };
  const adding = edge.op === "insert";
  return html`
    <form onSubmit=${submitting(ask)}>
      <div class="row">
        <${NodeField} label="From" value=${edge.source} onInput=${edit("source")} />
        <${NodeField} label="To" value=${edge.target} onInput=${edit("target")} />
      </div>
      <div class="row">
        <select aria-label="Change" value=${edge.op} onChange=${(event) => edit("op")(event.target.value)}>
          <option value="insert">Add</option>
          <option value="delete">Remove</option>
        </select>
        <button class=${preview.result ? "" : "primary"}>Preview</button>
        ${preview.result && html`<button type="button" class="primary" onClick=${() => posting.run(post)}>${adding ? "Add" : "Remove"} this edge</button>`}
      </div>
    </form>
    <${TaskState} task=${preview} doing="Working out what would change…" />
    ${preview.result && html`<${Effects} result=${preview.result} />`}
    ${!state.preview && html`<p class="hint" role="status">${posting.result ? `The edge was ${adding ? "added" : "removed"}.` : "Nothing changes until you confirm the preview."}</p>`}
    <${TaskState} task=${posting} doing="Posting…" />`;
}
