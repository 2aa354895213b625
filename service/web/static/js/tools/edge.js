// Adds or removes an edge, after showing what that would change.

import { analyse, pathOf, request } from "../api.js";
import { mark, poll } from "../connection.js";
import { count, score } from "../format.js";
import { html, useEffect, useState } from "../libraries.js";
import { NodeField, NodeLink, Shift, submitting, TaskState, useTask } from "../parts.js";
import { state, status } from "../state.js";

const CHANGES_SHOWN = 5;

/** Without a time, an event would move a window over past data to the present, and empty it. */
function atEventTime(edge) {
  const { event_time: time, follows_clock: isLive } = status();
  return time === null || isLive ? edge : { ...edge, time };
}

function whyNoEffect({ op, source, target }) {
  if (source === target) return "A graph here has no edge from a node to itself.";
  if (op === "insert") return "The graph has this edge already.";
  return status().settings.directed ? "The graph has no edge in this direction." : "The graph has no such edge.";
}

function Remarks({ result: { no_effect, new_nodes, expired, warning, cut_off } }) {
  return html`
    ${no_effect.map((event) => html`<p>${whyNoEffect(event)}</p>`)}
    ${new_nodes.map((node) => html`<p>This creates the node <bdi>${node}</bdi>.</p>`)}
    ${cut_off?.length > 0 && html`<p>${count(cut_off.length)} of the nodes would be cut off.</p>`}
    ${expired > 0 && html`<p>${count(expired)} edges would expire.</p>`}
    ${warning && html`<p class="problem" role="alert">${warning}</p>`}`;
}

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
  const [length, setLength] = useState("");
  const needsLength = edge.op === "insert" && status().settings.distance === "length";
  const event = () => atEventTime(needsLength ? { ...edge, length: Number(length) } : edge);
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
    const question = { kind: "what_if", events: [event()], measure: state.measure, limit: CHANGES_SHOWN };
    preview.run((signal) => analyse(state.graph, question, signal));
  };
  const post = async () => {
    const receipt = await request(`${pathOf(state.graph)}/events`, { body: event() });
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
        ${needsLength && html`
          <label class="field">
            <span>Length</span>
            <input type="number" min="0" step="any" required value=${length} onInput=${({ target }) => { setLength(target.value); forget(); }} />
          </label>`}
      </div>
      <div class="row">
        <select aria-label="Change" value=${edge.op} onChange=${({ target }) => edit("op")(target.value)}>
          <option value="insert">Add</option>
          <option value="delete">Remove</option>
        </select>
        <button class=${preview.result ? "" : "primary"}>Preview</button>
        ${preview.result && html`<button type="button" class="primary" onClick=${() => posting.run(post)}>${adding ? "Add" : "Remove"} this edge</button>`}
      </div>
    </form>
    <${TaskState} task=${preview} doing="Working out what would change…" />
    ${preview.result && html`<${Remarks} result=${preview.result} /><${Effects} result=${preview.result} />`}
    ${posting.result?.warning && html`<p class="problem" role="alert">${posting.result.warning}</p>`}
    ${!state.preview && html`<p class="hint" role="status">${posting.result ? `The edge was ${adding ? "added" : "removed"}.` : "Nothing changes until you confirm the preview."}</p>`}
    <${TaskState} task=${posting} doing="Posting…" />`;
}
