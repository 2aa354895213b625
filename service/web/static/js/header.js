// The bar that is always in view: what is shown, and how the graph is doing.

import { address, go, startOf } from "./address.js";
import { Choice, withValue } from "./fields.js";
import { count, duration } from "./format.js";
import { isLive, measureInfo, measureName, statusIfAny } from "./graph.js";
import { html } from "./libraries.js";
import { chooseMeasure, ranking } from "./ranking/query.js";
import { state, update } from "./state.js";

const THEME = "centralive-theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

/** Take the theme that the user has picked, or else the system's. */
export function applyTheme() {
  const dark = (localStorage.getItem(THEME) ?? (systemIsDark.matches ? "dark" : "light")) === "dark";
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  update({ dark });
}
systemIsDark.addEventListener("change", applyTheme);

function switchTheme() {
  localStorage.setItem(THEME, state.dark ? "light" : "dark");
  applyTheme();
}

/** @returns {[string, string]} A tone, and how current the scores are. */
function freshness() {
  const graph = statusIfAny();
  if (state.connection === "lost") return ["bad", "Offline"];
  if (state.connection !== "live" || !graph) return ["", "–"];
  if (graph.error || (graph.stale && !graph.owned)) return ["bad", "Stale"];
  if (graph.lag_seconds >= 1) return ["slow", `${duration(graph.lag_seconds)} behind`];
  return graph.stale ? ["slow", "Loading"] : ["good", "Up to date"];
}

function Figures() {
  const graph = statusIfAny();
  const [tone, words] = freshness();
  const figures = { Nodes: graph?.nodes, Edges: graph?.edges, "Events/s": state.rate, Backlog: graph?.backlog };
  return html`
    <dl class="figures">
      ${Object.entries(figures).map(
        ([name, value]) => html`<div><dt>${name}</dt><dd>${typeof value === "number" ? count(value) : "–"}</dd></div>`,
      )}
      <div class="freshness ${tone}"><dt>${ranking.answer?.estimate ? "Estimates" : "Scores"}</dt><dd>${words}</dd></div>
    </dl>`;
}

function Pickers() {
  /** @param {boolean} live */
  const options = (live) =>
    state.measures
      .filter(({ name }) => isLive(name) === live)
      .map(({ name }) => html`<option key=${name} value=${name} selected=${name === measureName()}>${name}</option>`);
  return html`
    <div class="pickers">
      <${Choice} label="Graph" value=${address.graph} options=${state.graphs.map(({ name }) => [name, name])}
        onInput=${(/** @type {string} */ graph) => go(startOf(graph))} />
      <div class="field">
        <label for="measure">Measure</label>
        <select id="measure" onChange=${withValue(chooseMeasure)}>
          ${!measureInfo() && html`<option selected disabled>${measureName()}</option>`}
          <optgroup label="Live">${options(true)}</optgroup>
          <optgroup label="Computed on request">${options(false)}</optgroup>
        </select>
      </div>
    </div>`;
}

export const Header = () => html`
  <header class="top">
    <h1><img src="static/icon.svg" alt="" />Centralive</h1>
    ${statusIfAny() && html`<${Pickers} />`}
    <${Figures} />
    <nav aria-label="Page">
      <a href="docs">API</a>
      <button type="button" class="small" onClick=${switchTheme}>${state.dark ? "Light" : "Dark"}</button>
    </nav>
  </header>`;
