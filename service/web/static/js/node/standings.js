// A node's score and rank under every measure.

import { count } from "../format.js";
import { nodeMeasures, status } from "../graph.js";
import { html, useState } from "../libraries.js";
import { Score, TaskState } from "../parts.js";
import { useTask } from "../tasks.js";
import { resultUnder } from "./queries.js";

/** @import { Result } from "./queries.js" */

/** @param {{node: string, live: Record<string, Result>}} props */
export function Standings({ node, live }) {
  const [asked, setAsked] = useState(/** @type {Record<string, Result>} */ ({}));
  const computing = useTask();
  const rest = nodeMeasures().map(({ name }) => name).filter((name) => !(name in live));
  /** @param {AbortSignal} signal */
  const computeRest = async (signal) => {
    for (const measure of rest) {
      const result = await resultUnder(node, measure, signal);
      if (!signal.aborted) setAsked((known) => ({ ...known, [measure]: result }));
    }
  };
  return html`
    <table class="standings">
      <thead><tr><th>Measure</th><th>Score</th><th>Rank of ${count(status().nodes)}</th></tr></thead>
      <tbody>
        ${Object.entries({ ...live, ...asked, ...live }).map(([measure, { standing, isEstimate, note }]) => html`
          <tr key=${measure}>
            <th scope="row">${measure}${!(measure in live) && html` <span class="hint">when asked</span>`}</th>
            ${standing ? html`<td><${Score} of=${standing} isEstimate=${isEstimate} /></td><td>${count(standing.rank)}</td>` : html`<td colspan="2" class="hint">${note}</td>`}
          </tr>`)}
      </tbody>
    </table>
    <${TaskState} task=${computing} doing="Computing…" />
    ${rest.length > 0 && html`<button type="button" class="link" onClick=${() => computing.run(computeRest)}>Compute the other ${rest.length} measures</button>`}`;
}
