// What the colours mean, what the map leaves out, and how to get scores where there are none.

import { pathOf, request } from "../api.js";
import { html } from "../libraries.js";
import { useAsking } from "./requests.js";
import { counted, Progress } from "./words.js";

/** @typedef {{version: string, items: any[], estimate: ?object}} EdgeRanking */

const MEASURE = "edge_betweenness";
const COMPACT = new Intl.NumberFormat(undefined, { notation: "compact", maximumSignificantDigits: 2 });
const SIGNED = new Intl.NumberFormat(undefined, { notation: "compact", maximumSignificantDigits: 2, signDisplay: "always" });

/** @param {{shading: import("./shading.js").Shading, estimated: boolean, cutOff: boolean}} props */
export function Legend({ shading: { kind, pens, limits }, estimated, cutOff }) {
  const numbers = kind === "changes" ? SIGNED : COMPACT;
  return html`
    <figure class="map-legend">
      <figcaption>${kind === "changes" ? "Change in edge betweenness" : "Edge betweenness"}${estimated && ", estimated"}</figcaption>
      <ol>
        ${pens.map(({ colour, width }, step) => html`
          <li style=${{ "--pen": `var(${colour})`, "--width": `${1.4 * width}px` }}>${step > 0 && html`<span>${numbers.format(limits[step - 1])}</span>`}</li>`)}
      </ol>
      ${cutOff && html`<span class="map-cut-key">Cut off</span>`}
    </figure>`;
}

/** @param {{roads: import("./roads.js").Roads}} props */
export function Caption({ roads: { answer, size, projection } }) {
  const { total_nodes, placed_nodes, total_edges, placed_edges, scores, note } = answer;
  const sentences = [
    `${counted(size, "edge")}${projection.geographic ? ", by longitude and latitude" : ""}.`,
    placed_nodes < total_nodes && `Left out for want of x and y: ${counted(total_nodes - placed_nodes, "node")} and ${counted(total_edges - placed_edges, "edge")}.`,
    size < placed_edges && `They are ${scores ? "the busiest" : "a part"} of ${counted(placed_edges, "edge")}.`,
    note,
    size > 0 && "Click a road to try a change.",
  ];
  return html`<p class="hint map-caption">${sentences.filter(Boolean).join(" ")}</p>`;
}

/**
 * For a map that comes without scores.
 * @param {{status: any, mayWrite: boolean, once: import("./requests.js").Asking<EdgeRanking>}} props
 */
export function MissingScores({ status, mayWrite, once }) {
  const patching = useAsking();
  const { name, settings, measure_errors, version } = status;
  if (measure_errors[MEASURE]) return html`<div class="map-offer"><p class="problem" role="alert">${measure_errors[MEASURE]}</p></div>`;
  if (settings.measures.includes(MEASURE)) return html`<div class="map-offer"><${Progress} asking=${{ busy: true }} doing="Computing edge betweenness…" /></div>`;
  const keepLive = () => patching.ask(() => request(pathOf(name), { method: "PATCH", body: { measures: [...settings.measures, MEASURE] } }));
  const compute = () => once.ask((signal) => request(`${pathOf(name)}/rankings/${MEASURE}`, { query: { all: true, timeout: 600 }, signal }));
  const isCurrent = once.result?.version === version;
  let words = "Edge betweenness is not live on this graph, so all roads look alike.";
  if (once.result) words = isCurrent ? "These scores were computed once, and will not follow changes." : "The graph has changed since these scores were computed.";
  return html`
    <div class="map-offer">
      <p>${words}</p>
      ${mayWrite && html`<button type="button" class="small primary" disabled=${patching.busy} onClick=${keepLive}>Keep it live</button>`}
      ${!isCurrent && !once.busy && html`<button type="button" class="small" onClick=${compute}>${once.result ? "Compute it again" : "Compute it once"}</button>`}
      <${Progress} asking=${once} doing="Computing…" />
      <${Progress} asking=${patching} doing="Changing the settings…" />
    </div>`;
}
