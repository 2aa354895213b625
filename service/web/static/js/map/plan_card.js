// The planned changes, what they would do, and the buttons that post or discard them.

import { status } from "../graph.js";
import { html, useLayoutEffect, useRef } from "../libraries.js";
import { NodeLink, TaskState } from "../parts.js";
import { Caveats } from "../ranking/note.js";
import { state } from "../state.js";
import { reversed, sameEnds } from "./roads.js";
import { counted, figure } from "./words.js";

/**
 * @typedef {import("./plan.js").Edit} Edit
 * @typedef {import("./plan.js").Preview} Preview
 * @typedef {object} PlanCardProps
 * @property {import("./plan.js").Plan} plan
 * @property {import("./roads.js").Roads} roads
 */

const NAMED = 5;
const PERCENT = new Intl.NumberFormat(undefined, { style: "percent", maximumSignificantDigits: 2, signDisplay: "always" });

/** @param {PlanCardProps} props */
export function PlanCard(props) {
  const { plan } = props;
  const mayWrite = state.access?.write !== false;
  const { edits, preview, posting } = plan;
  const card = useRef(/** @type {?HTMLElement} */ (null));
  // Only the cards scroll to the answer. The page stays, so that the map does.
  useLayoutEffect(() => {
    card.current?.parentElement?.scrollTo({ top: card.current.offsetTop });
  }, [preview.result, preview.problem]);
  if (!edits.length) return html`<${Receipt} plan=${plan} />`;
  const addsWeight = status().settings.repeats === "sum" && edits.some(({ length }) => length !== null);
  const isOld = preview.result && preview.result.version !== status().version;
  return html`
    <section ref=${card} class="map-plan" aria-label="Preview">
      <header><h3>What if</h3><span class="hint">Nothing is posted yet.</span></header>
      <${TaskState} task=${preview} doing="Working out what would change…" />
      ${preview.result && html`<${Effects} preview=${preview.result} />`}
      <ul>${edits.map((edit) => html`<${EditItem} ...${props} edit=${edit} />`)}</ul>
      ${addsWeight && html`<p class="hint">Repeats add up on this graph, so a new length also adds 1 to the weight.</p>`}
      ${(isOld || preview.problem) && html`
        <p class="hint">${isOld && "The graph has changed since. "}<button type="button" class="link" onClick=${plan.repeat}>Preview again</button></p>`}
      ${!mayWrite && html`<p class="hint">Your token may try changes, but not post them.</p>`}
      <${TaskState} task=${posting} doing="Posting…" />
      <div class="map-row map-decision">
        ${mayWrite && html`<button type="button" class="primary" disabled=${!preview.result || posting.busy} onClick=${plan.post}>Post ${counted(edits.length, "change")}</button>`}
        <button type="button" disabled=${posting.busy} onClick=${plan.discard}>Discard</button>
      </div>
    </section>`;
}

/** @param {PlanCardProps & {edit: Edit}} props */
function EditItem({ edit, plan, roads }) {
  const { road, length } = edit;
  const { directed } = roads.answer;
  const edge = roads.find(road);
  /** @type {Preview | undefined} */ const preview = plan.preview.result;
  const isIdle = preview?.no_effect.some((event) => sameEnds(event, road) || (!directed && sameEnds(event, reversed(road))));
  let remark = isIdle && "This changes nothing.";
  if (edge === undefined && length !== null && !plan.posting.busy) remark = "It has been closed meanwhile, and this would open it again.";
  return html`
    <li>
      <span>
        <bdi>${road.source}</bdi> ${directed ? "→" : "–"} <bdi>${road.target}</bdi>: <b>${length === null ? "closed" : `length ${figure(length)}`}</b>
        ${remark && html` <em>${remark}</em>`}
      </span>
      <button type="button" class="small" aria-label="Take back the change from ${road.source} to ${road.target}" disabled=${plan.posting.busy}
        onClick=${() => plan.remove(edit)}>×</button>
    </li>`;
}

/** @param {{name: string, figures: import("./plan.js").BeforeAndAfter}} props */
function Comparison({ name, figures: { before, after } }) {
  const share = before && after !== null ? after / before - 1 : null;
  const isSame = before === after || (share !== null && Math.abs(share) < 1e-9);
  return html`
    <div>
      <dt>${name}</dt>
      <dd>${isSame ? figure(before) : `${figure(before)} → ${figure(after)}`} <small>${isSame ? "no change" : share !== null && PERCENT.format(share)}</small></dd>
    </div>`;
}

/** @param {{preview: Preview}} props */
function Effects({ preview }) {
  const { mean_distance, connected_pairs, cut_off, changes, total, expired, warning } = preview;
  const last = changes.at(-1);
  const isPartial = total > changes.length && last?.score !== last?.old_score;
  const losesPairs = (connected_pairs.after ?? 0) < (connected_pairs.before ?? 0);
  return html`
    <dl class="map-effects">
      <${Comparison} name="Mean distance" figures=${mean_distance} />
      <${Comparison} name="Connected pairs" figures=${connected_pairs} />
      <div>
        <dt>Cut off</dt>
        <dd>${cut_off.length ? counted(cut_off.length, "junction") : "Nobody"}</dd>
      </div>
    </dl>
    ${cut_off.length > 0 && html`
      <p class="map-names">
        ${cut_off.slice(0, NAMED).map((id) => html`<${NodeLink} node=${id} />`)}
        ${cut_off.length > NAMED && html`<span>and ${figure(cut_off.length - NAMED)} more</span>`}
      </p>`}
    ${losesPairs && html`<p class="hint">The mean leaves out the pairs that lose their route.</p>`}
    <${Caveats} result=${preview} />
    ${isPartial && html`<p class="hint">The map shows the ${figure(changes.length)} largest changes.</p>`}
    ${expired > 0 && html`<p class="problem">${counted(expired, "edge")} would expire.</p>`}
    ${warning && html`<p class="problem" role="alert">${warning}</p>`}`;
}

/** @param {{plan: import("./plan.js").Plan}} props */
const Receipt = ({ plan: { posted, posting, undo, discard } }) => html`
  <section class="map-plan" aria-label="Receipt">
    <header>
      <p role="status">${posted.length ? `Posted ${counted(posted.length, "change")}.` : "The changes were undone."}</p>
      ${posted.length > 0 && html`<button type="button" class="small" disabled=${posting.busy} onClick=${undo}>Undo</button>`}
      <button type="button" class="small" aria-label="Hide this message" onClick=${discard}>×</button>
    </header>
    ${posting.result?.warning && html`<p class="problem" role="alert">${posting.result.warning}</p>`}
    <${TaskState} task=${posting} doing="Posting…" />
  </section>`;
