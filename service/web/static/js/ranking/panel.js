// The panel around the ranking.

import { address, go } from "../address.js";
import { download } from "../api.js";
import { count, moment } from "../format.js";
import { isOnEdges, measureInfo, measureName, rankingPath, usualMeasure } from "../graph.js";
import { html } from "../libraries.js";
import { Pager, Panel, Switch, Trouble, Waiting } from "../parts.js";
import { useTask } from "../tasks.js";
import { currentView } from "../views.js";
import { Filters } from "./filters.js";
import { Note } from "./note.js";
import { KeepLive, Parameters } from "./parameters.js";
import { chooseMeasure, narrowing, PAGE_SIZE, ranking } from "./query.js";
import { RankingTable } from "./table.js";

/** @import { Estimate, Ranking } from "../types.js" */

/** @param {string} measure @param {Estimate} estimate */
const sampleOf = (measure, { sample_pairs: pairs, sources }) => (pairs && measure.endsWith("betweenness") ? `${count(pairs)} pairs` : `${count(sources)} sources`);

/** The service writes the file, with all pages, and keeps spreadsheets from running any text in it. */
function Download() {
  const task = useTask();
  const query = { ...narrowing(), all: true, format: "csv" };
  const time = address.at === null ? [] : moment(address.at).replaceAll(":", "").split(" ");
  const name = `${[address.graph, measureName(), ...time].join("-")}.csv`;
  const save = () => task.run((signal) => download(rankingPath(address.measure), { query, signal }, name));
  return html`
    <button type="button" class="small" aria-label="Download as CSV" title="Download all pages" aria-disabled=${task.busy} onClick=${() => task.busy || save()}>↓ CSV</button>
    <${Trouble} problem=${task.problem} />`;
}

/** @param {{answer: Ranking}} props */
function Result({ answer }) {
  const { measure, estimate, note, items, total, matches } = answer;
  return html`
    ${estimate && html`<p class="estimate">Estimated from ${sampleOf(measure, estimate)}</p>`}
    ${address.where.length > 0 && html`<p class="hint">Those that match are ranked among themselves.</p>`}
    <${Note} note=${note} isOpen=${!items.length} />
    ${items.length
      ? html`<${RankingTable} answer=${answer} isWide=${currentView() === "table"} />`
      : html`<p class="rows hint">${(matches ?? total) ? "The ranking has no such page." : "Nothing matches."}</p>`}
    <footer>
      <${Download} />
      <${Pager} page=${address.page} size=${PAGE_SIZE} total=${matches ?? total} onPage=${(/** @type {number} */ page) => go({ page })} />
    </footer>`;
}

/** The rows stay until the next ones are there, so their time is that of the answer and not of the address. */
function Past() {
  const time = ranking.answer ? (ranking.answer.time ?? null) : address.at;
  if (time === null) return address.at !== null && html`<p class="past">Going back in time…</p>`;
  return html`
    <p class="past">
      <span>As of ${moment(time)}</span>
      <button type="button" class="link" onClick=${() => go({ at: null })}>Back to now</button>
    </p>`;
}

export function RankingPanel() {
  const { answer, problem } = ranking;
  const aside = html`
    <div class="buttons">
      ${answer && html`<${KeepLive} />`}
      <${Switch} label="What is ranked" options=${["nodes", "edges"]} value=${isOnEdges() ? "edges" : "nodes"}
        onChange=${(/** @type {string} */ kind) => (kind === "edges") === isOnEdges() || chooseMeasure(kind === "edges" ? "edge_betweenness" : usualMeasure())} />
    </div>`;
  return html`
    <${Panel} name="ranking" title="Ranking" aside=${aside}>
      <p class="hint">${measureInfo()?.summary}</p>
      <${Parameters} key=${address.measure} />
      <${Filters} />
      <${Past} />
      <${Trouble} problem=${problem} />
      ${answer ? html`<${Result} answer=${answer} />` : !problem && html`<${Waiting}>Computing ${measureName()}…<//>`}
    <//>`;
}
