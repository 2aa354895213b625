// Shows as a heat map how far measures agree on the order of the nodes.

import { address } from "../address.js";
import { analyse } from "../api.js";
import { submitting, withValue } from "../fields.js";
import { nodeMeasures } from "../graph.js";
import { d3, html, useState } from "../libraries.js";
import { TaskState } from "../parts.js";
import { Caveats } from "../ranking/note.js";
import { useTask } from "../tasks.js";

const USUAL = ["betweenness", "closeness", "degree", "pagerank", "ltr"];
/** @type {Record<string, string>} */
const COEFFICIENTS = { spearman: "Spearman's ρ", kendall: "Kendall's τ" };
const heat = d3.scaleDiverging([-1, 0, 1], d3.interpolateRdYlBu);

/** @param {{value: ?number}} props */
function Cell({ value }) {
  if (value === null) return html`<td title="One of the two gives every node the same score.">–</td>`;
  const background = heat(value);
  return html`<td style=${{ background, color: d3.lab(background).l > 56 ? "#000" : "#fff" }}>${value.toFixed(2)}</td>`;
}

/** @param {{matrix: Record<string, Record<string, ?number>>, title: string}} props */
function HeatMap({ matrix, title }) {
  const measures = Object.keys(matrix);
  return html`
    <table class="heat">
      <caption class="hint">${title}: 1 is the same order, 0 unrelated, −1 reversed.</caption>
      <thead><tr><td></td>${measures.map((name, index) => html`<th scope="col" title=${name} aria-label=${name}>${index + 1}</th>`)}</tr></thead>
      <tbody>
        ${measures.map(
          (name, index) => html`
            <tr>
              <th scope="row"><span class="hint">${index + 1}</span> ${name}</th>
              ${measures.map((other) => html`<${Cell} value=${matrix[name][other]} />`)}
            </tr>`,
        )}
      </tbody>
    </table>`;
}

export function CompareTool() {
  const [measures, setMeasures] = useState(USUAL);
  const [coefficient, setCoefficient] = useState("spearman");
  const comparing = useTask();
  /** @param {string} name */
  const toggle = (name) => setMeasures(measures.includes(name) ? measures.filter((each) => each !== name) : [...measures, name]);
  /** @param {AbortSignal} signal */
  const compare = (signal) => analyse(address.graph, { kind: "compare", measures }, signal);
  return html`
    <form onSubmit=${submitting(() => comparing.run(compare))}>
      <details open=${!comparing.result}>
        <summary>${measures.length} measures</summary>
        <div class="choices">
          ${nodeMeasures().map(
            ({ name, summary }) => html`
              <label title=${summary}><input type="checkbox" checked=${measures.includes(name)} onChange=${() => toggle(name)} /> ${name}</label>`,
          )}
        </div>
      </details>
      <div class="row">
        <select aria-label="Coefficient" value=${coefficient} onChange=${withValue(setCoefficient)}>
          ${Object.entries(COEFFICIENTS).map(([key, title]) => html`<option value=${key}>${title}</option>`)}
        </select>
        <button class="primary" disabled=${measures.length < 2}>Compare measures</button>
      </div>
    </form>
    <${TaskState} task=${comparing} doing="Comparing…" />
    <${Caveats} result=${comparing.result} />
    ${comparing.result && html`<${HeatMap} matrix=${comparing.result[coefficient]} title=${COEFFICIENTS[coefficient]} />`}`;
}
