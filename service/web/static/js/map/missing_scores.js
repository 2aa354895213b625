// Offers to compute the scores of a map that comes without them.

import { request } from "../api.js";
import { isLive, rankingPath, status } from "../graph.js";
import { html } from "../libraries.js";
import { SettingButton, TaskState, Waiting } from "../parts.js";
import { state } from "../state.js";

const MEASURE = "edge_betweenness";

/** @param {{once: import("../tasks.js").Task}} props Its result is the ranking of all edges. */
export function MissingScores({ once }) {
  const { settings, measure_errors, version } = status();
  if (measure_errors[MEASURE]) return html`<div class="map-offer"><p class="problem" role="alert">${measure_errors[MEASURE]}</p></div>`;
  if (isLive(MEASURE)) return html`<div class="map-offer"><${Waiting}>Computing edge betweenness…<//></div>`;
  const compute = () => once.run((signal) => request(rankingPath(MEASURE), { query: { all: true, timeout: 600 }, signal }));
  const isCurrent = once.result?.version === version;
  let words = "Edge betweenness is not live on this graph, so all roads look alike.";
  if (once.result) words = isCurrent ? "These scores were computed once, and will not follow changes." : "The graph has changed since these scores were computed.";
  return html`
    <div class="map-offer">
      <p>${words}</p>
      ${state.access?.write && html`<${SettingButton} patch=${{ measures: [...settings.measures, MEASURE] }}>Keep it live<//>`}
      ${!isCurrent && !once.busy && html`<button type="button" class="small" onClick=${compute}>${once.result ? "Compute it again" : "Compute it once"}</button>`}
      <${TaskState} task=${once} doing="Computing…" />
    </div>`;
}
