// Says why a node has its betweenness: where the paths through it start, pass and end.

import { address, go } from "../address.js";
import { percent, score } from "../format.js";
import { status } from "../graph.js";
import { html } from "../libraries.js";
import { NodeLink, Trouble, Waiting } from "../parts.js";
import { currentView } from "../views.js";
import { explanation } from "./queries.js";

/** @import { Explanation, Share } from "../types.js" */

/** @param {{title: string, shares: Share[], whole: number}} props */
const Shares = ({ title, shares, whole }) => html`
  <div class="shares">
    <h5>${title}</h5>
    <ol aria-label=${title}>
      ${shares.map(({ node, score: part }) => html`<li style=${{ "--share": part / whole }}><${NodeLink} node=${node} /><span>${percent(part / whole)}</span></li>`)}
    </ol>
  </div>`;

/** @param {{result: Explanation, isOld: boolean}} props */
function Reasons({ result: { score: whole, sources, targets, neighbours, paths }, isOld }) {
  if (!whole) return html`<p>No shortest path between other nodes ${isOld ? "ran through it" : "runs through it now"}.</p>`;
  const { directed } = status().settings;
  const arrow = html`<span class="arrow">${directed ? "→" : "–"}</span>`;
  // An undirected path has two ends, and each gets half of it.
  const ends = sources.map((each) => ({ ...each, score: 2 * each.score }));
  return html`
    <p>Its ${isOld ? "betweenness was" : "present betweenness is"} ${status().estimate && "exactly "}<strong>${score(whole)}</strong>. The paths that it ${isOld ? "carried" : "carries"}:</p>
    <div class="reasons">
      ${directed
        ? html`<${Shares} title="Start at" shares=${sources} whole=${whole} /><${Shares} title="End at" shares=${targets} whole=${whole} />`
        : html`<${Shares} title="Have an end at" shares=${ends} whole=${whole} />`}
      <${Shares} title="Pass the neighbour" shares=${neighbours} whole=${whole} />
    </div>
    <h5>
      Some of the paths${" "}
      ${currentView() === "table" && html`<button type="button" class="link" onClick=${() => go({ view: "" })}>Draw them</button>`}
    </h5>
    <ol class="paths">${paths.map((path) => html`<li>${path.map((node, index) => html`${index > 0 && arrow}<${NodeLink} node=${node} />`)}</li>`)}</ol>`;
}

export function Why() {
  const { answer, problem, isBehind } = explanation;
  const isOld = answer && !isBehind && answer.version !== status().version;
  return html`
    <section class="why" aria-label="Why">
      <header>
        <h4>Why</h4>
        <div class="buttons">
          ${isOld && html`<button type="button" class="small" onClick=${() => explanation.refresh()}>Update</button>`}
          <button type="button" class="small ${address.why ? "" : "primary"}" onClick=${() => go({ why: !address.why })}>${address.why ? "Hide" : "Explain its betweenness"}</button>
        </div>
      </header>
      <${Trouble} problem=${problem} />
      ${address.why && !problem && (!answer || isBehind) && html`<${Waiting}>Following the paths…<//>`}
      ${isOld && html`<p class="hint">The graph has changed since this was worked out.</p>`}
      ${answer && html`<${Reasons} result=${answer} isOld=${isOld} />`}
    </section>`;
}
