// Adds or removes an edge, after showing what that would change.

import { address, go } from "../address.js";
import { analyse, request } from "../api.js";
import { poll } from "../connection.js";
import { Field, NodeField, submitting, withValue } from "../fields.js";
import { count, signed } from "../format.js";
import { atEventTime, graphPath, measureName, status } from "../graph.js";
import { html, useEffect, useState } from "../libraries.js";
import { Shift, Subject, TaskState } from "../parts.js";
import { Caveats } from "../ranking/note.js";
import { state, update } from "../state.js";
import { useTask } from "../tasks.js";

/** @typedef {{op: string, source: string, target: string, length?: number}} EdgeEvent */
/** @typedef {import("../types.js").Move & {score: ?number, old_score: ?number}} Change */
/** @typedef {{total: number, changes: Change[], no_effect: EdgeEvent[], new_nodes: string[], expired: number, warning?: string, cut_off: ?string[]}} Outcome */

const CHANGES_SHOWN = 5;

/** @param {EdgeEvent} event */
function whyNoEffect({ op, source, target }) {
  if (source === target) return "A graph here has no edge from a node to itself.";
  if (op === "insert") return "The graph has this edge already.";
  return status().settings.directed ? "The graph has no edge in this direction." : "The graph has no such edge.";
}

/** @param {{result: Outcome}} props */
function Remarks({ result: { no_effect, new_nodes, expired, warning, cut_off } }) {
  return html`
    ${no_effect.map((event) => html`<p>${whyNoEffect(event)}</p>`)}
    ${new_nodes.map((node) => html`<p>This creates the node <bdi>${node}</bdi>.</p>`)}
    ${cut_off && cut_off.length > 0 && html`<p>${count(cut_off.length)} of the nodes would be cut off.</p>`}
    ${expired > 0 && html`<p>${count(expired)} edges would expire.</p>`}
    ${warning && html`<p class="problem" role="alert">${warning}</p>`}`;
}

/** @param {{result: Outcome}} props */
function Effects({ result: { total, changes } }) {
  if (!total) return html`<p>No score or rank would change.</p>`;
  return html`
    <table>
      <thead><tr><th>${count(total)} would change</th><th>${measureName()}</th><th>Rank</th><th></th></tr></thead>
      <tbody>
        ${changes.map((each) => {
          const gain = (each.score ?? 0) - (each.old_score ?? 0);
          return html`
            <tr>
              <th scope="row"><${Subject} of=${each} /></th>
              <td>${signed(gain)}</td>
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
    if (state.preview) update({ preview: null });
  };
  useEffect(forget, [address.measure]);
  useEffect(() => {
    if (!state.preview) preview.reset();
  }, [state.preview]);
  /** @param {string} field @returns {(value: string) => void} */
  const edit = (field) => (value) => {
    setEdge((before) => ({ ...before, [field]: value }));
    forget();
    posting.reset();
  };
  /** @param {string} value */
  const editLength = (value) => {
    setLength(value);
    forget();
  };
  const ask = () => {
    posting.reset();
    update({ preview: edge });
    go({ node: null, tool: "edge" });
    const question = { kind: "what_if", events: [event()], measure: address.measure, limit: CHANGES_SHOWN };
    preview.run((signal) => analyse(address.graph, question, signal));
  };
  const post = async () => {
    const receipt = await request(graphPath("events"), { body: event() });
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
        ${needsLength && html`<${Field} label="Length" type="number" min="0" step="any" required value=${length} onInput=${editLength} />`}
      </div>
      <div class="row">
        <select aria-label="Change" value=${edge.op} onChange=${withValue(edit("op"))}>
          <option value="insert">Add</option>
          <option value="delete">Remove</option>
        </select>
        <button class=${preview.result ? "" : "primary"}>Preview</button>
        ${preview.result && html`<button type="button" class="primary" onClick=${() => posting.run(post)}>${adding ? "Add" : "Remove"} this edge</button>`}
      </div>
    </form>
    <${TaskState} task=${preview} doing="Working out what would change…" />
    <${Caveats} result=${preview.result} />
    ${preview.result && html`<${Remarks} result=${preview.result} /><${Effects} result=${preview.result} />`}
    ${posting.result?.warning && html`<p class="problem" role="alert">${posting.result.warning}</p>`}
    ${!state.preview && html`<p class="hint" role="status">${posting.result ? `The edge was ${adding ? "added" : "removed"}.` : "Nothing changes until you confirm the preview."}</p>`}
    <${TaskState} task=${posting} doing="Posting…" />`;
}
