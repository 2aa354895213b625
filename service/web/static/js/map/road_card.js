// The open road: its figures, and the changes that can be tried on it.

import { submitting, withValue } from "../fields.js";
import { html, useLayoutEffect, useRef, useState } from "../libraries.js";
import { NodeLink } from "../parts.js";
import { state } from "../state.js";
import { reversed } from "./roads.js";
import { figure } from "./words.js";

/**
 * @typedef {object} RoadCardProps
 * @property {import("./roads.js").Roads} roads
 * @property {import("./roads.js").Ends} ends
 * @property {?(number[] | Float64Array)} scores
 * @property {?Float64Array} gains What the preview would add to each score.
 * @property {boolean} estimated Whether the scores are from a sample.
 * @property {(edits: import("./plan.js").Edit[]) => void} onTry
 * @property {(ends: ?import("./roads.js").Ends) => void} onOpen
 */

/** @param {RoadCardProps} props */
export function RoadCard(props) {
  const { roads, ends, onOpen } = props;
  const { directed } = roads.answer;
  const edge = roads.find(ends);
  const back = directed ? roads.find(reversed(ends)) : undefined;
  const card = useRef(/** @type {?HTMLElement} */ (null));
  useLayoutEffect(() => {
    card.current?.parentElement?.scrollTo({ top: 0 });
  }, [ends]);
  return html`
    <section ref=${card} class="map-road" aria-label="Road">
      <header>
        <h3><${NodeLink} node=${ends.source} /> ${directed ? "→" : "–"} <${NodeLink} node=${ends.target} /></h3>
        <button type="button" class="small" aria-label="Hide this road" onClick=${() => onOpen(null)}>×</button>
      </header>
      ${edge === undefined ? html`<p>The graph has no such road now.</p>` : html`<${Figures} ...${props} edge=${edge} />`}
      ${back !== undefined && html`<button type="button" class="link" onClick=${() => onOpen(reversed(ends))}>Show the opposite direction</button>`}
      ${directed && edge !== undefined && back === undefined && html`<p class="hint">It is one-way.</p>`}
      ${edge !== undefined && html`<${Changes} ...${props} edge=${edge} back=${back} />`}
    </section>`;
}

/** @param {RoadCardProps & {edge: number}} props */
function Figures({ roads, edge, scores, gains, estimated }) {
  const { length, weight } = roads.road(edge);
  const [score, gain] = [scores?.[edge] ?? NaN, gains?.[edge] || 0];
  const rows = [
    !Number.isNaN(score) && ["Edge betweenness", `${estimated ? "≈ " : ""}${figure(score)}`],
    gain !== 0 && ["Change in the preview", `${gain > 0 ? "+" : ""}${figure(gain)}`],
    length !== null && ["Length", figure(length)],
    weight !== null && ["Weight", figure(weight)],
  ];
  return html`<dl>${rows.map((row) => row && html`<div><dt>${row[0]}</dt><dd>${row[1]}</dd></div>`)}</dl>`;
}

/** @param {RoadCardProps & {edge: number, back?: number}} props */
function Changes({ roads, edge, back, onTry }) {
  const [bothWays, setBothWays] = useState(true);
  const [typed, setTyped] = useState("");
  if (state.access?.analyse === false) return html`<p class="hint">Your token may only read, so it cannot try changes.</p>`;
  const chosen = back !== undefined && bothWays ? [edge, back] : [edge];
  /** @param {?number} length */
  const change = (length) => onTry(chosen.map((each) => ({ road: roads.road(each), length })));
  return html`
    <div class="map-row">
      <button type="button" onClick=${() => change(null)}>Try closing it</button>
      ${back !== undefined && html`<label><input type="checkbox" checked=${bothWays} onChange=${() => setBothWays(!bothWays)} /> Both directions</label>`}
    </div>
    ${roads.answer.lengths && html`
      <form class="map-row" onSubmit=${submitting(() => change(Number(typed)))}>
        <input type="number" min="0" step="any" required aria-label="New length" placeholder="New length" value=${typed} onInput=${withValue(setTyped)} />
        <button>Try this length</button>
      </form>`}`;
}
