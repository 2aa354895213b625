// The panel with the chart of the leaders, and the slider that goes back in time.

import { alertsOf } from "../activity/alerts.js";
import { address, go } from "../address.js";
import { Choice, spanOptions, withValue } from "../fields.js";
import { Colours, moment } from "../format.js";
import { measureName, recorded } from "../graph.js";
import { html } from "../libraries.js";
import { NodeLink, Panel, Switch, Trouble } from "../parts.js";
import { colourOfNode } from "../picture/query.js";
import { OtherNote } from "../ranking/note.js";
import { state } from "../state.js";
import { useDraft } from "../tasks.js";
import { TimeChart } from "./chart.js";
import { chartedNodes, chartSpan, chartStart, pointsOf, stored } from "./query.js";

const lineColours = new Colours();

/** A line has the colour of its node in the picture, unless the lines would then be mostly alike. @param {string} node */
export function lineColour(node) {
  return new Set(chartedNodes().map(colourOfNode)).size > 3 ? colourOfNode(node) : lineColours.of(node);
}

/** Show the ranking at the point nearest to a time. After the newest comes the present. @param {number} time @param {string} [gesture] */
export function scrubTo(time, gesture) {
  const past = recorded();
  if (!past) return;
  const at = Math.max(Math.round(time / past.every) * past.every, past.oldest);
  go({ at: at > past.newest + past.every / 2 ? null : at, page: 1 }, { gesture });
}

/** The first and the last time of the chart. The last step of a history stands for the present. @returns {[number, number]} */
export function chartTimes() {
  const past = recorded();
  if (past) return [chartStart(), past.newest + past.every];
  const last = state.samples.at(-1)?.time ?? 0;
  return [Math.min(state.samples[0]?.time ?? 0, last - 5), last];
}

/** It counts points, because a slider is not exact with large or broken numbers. @param {{every: number}} props */
function Scrubber({ every }) {
  const [first, now] = chartTimes().map((time) => Math.round(time / every));
  const [point, setPoint] = useDraft(address.at === null ? now : Math.floor(address.at / every + 1e-6), (chosen) => scrubTo(chosen * every, "scrub"));
  return html`
    <div class="scrubber">
      <button type="button" class="small" aria-label="Earlier" disabled=${point <= first} onClick=${() => scrubTo((point - 1) * every, "scrub")}>‹</button>
      <button type="button" class="small" aria-label="Later" disabled=${point >= now} onClick=${() => scrubTo((point + 1) * every, "scrub")}>›</button>
      <input type="range" aria-label="Time of the ranking" aria-valuetext=${point >= now ? "now" : moment(point * every)}
        min="0" max=${now - first} value=${point - first} onInput=${withValue((value) => setPoint(first + Number(value)))} />
    </div>`;
}

/** Without a history there is something to chart once a leader has moved. */
export function Timeline() {
  const past = recorded();
  const nodes = chartedNodes();
  lineColours.assign(nodes);
  if (!past && !(state.feed.some(({ move }) => move) && state.samples.length)) return null;
  const of = ["score", "rank"].includes(address.chart) ? address.chart : past ? "score" : "rank";
  const lines = nodes
    .map((node) => ({ node, colour: lineColour(node), isStressed: address.node === null || node === address.node, points: pointsOf(node) }))
    .filter(({ points }) => points.length)
    .map((line, index, all) => ({ ...line, isDashed: all.findIndex(({ colour }) => colour === line.colour) < index }));
  const aside = html`
    <div class="buttons">
      ${past && html`
        <${Choice} label="Span" value=${String(chartSpan())} onInput=${(/** @type {string} */ span) => go({ span: Number(span) })}
          options=${[...spanOptions(0, past.newest - past.oldest, chartSpan()).filter(([span]) => Number(span) > 2 * past.every || Number(span) === chartSpan()), ["0", "All"]]} />`}
      <${Switch} label="What is charted" options=${["score", "rank"]} value=${of} onChange=${(/** @type {string} */ chart) => go({ chart })} />
    </div>`;
  return html`
    <${Panel} name="timeline" title=${past ? "History" : "Since this page was opened"} aside=${aside}>
      <ul class="legend">${lines.map(({ node, colour, isDashed }) => html`<li key=${node} class=${isDashed ? "dashed" : ""} style=${{ "--colour": colour }}><${NodeLink} node=${node} /></li>`)}</ul>
      <${TimeChart} label="The ${measureName()} of the first rows over time" lines=${lines} of=${of} times=${chartTimes()}
        cursor=${address.at} alerts=${past ? alertsOf(address.node) : []} onPick=${scrubTo} />
      ${past && html`<${Scrubber} every=${past.every} />`}
      <${Trouble} problem=${stored.problem} />
      <${OtherNote} note=${stored.answer?.note} />
    <//>`;
}
