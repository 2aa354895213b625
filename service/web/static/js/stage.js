// The middle of the page, and the row of buttons above it.

import { address, go } from "./address.js";
import { moment, span } from "./format.js";
import { status } from "./graph.js";
import { html } from "./libraries.js";
import { RoadMap } from "./map/map.js";
import { Switch, Waiting } from "./parts.js";
import { Network } from "./picture/network.js";
import { ToolTabs } from "./tools/tabs.js";
import { currentView, views } from "./views.js";

function Clock() {
  const { settings, event_time: now } = status();
  const { window_seconds: seconds } = settings;
  return html`
    <p class="clock">
      ${now !== null && html`<span><span class="hint">Event time</span> ${moment(now)} UTC</span>`}
      ${seconds && html`<span title=${now === null ? null : `The edges since ${moment(now - seconds)} UTC`}><span class="hint">Window</span> ${span(seconds)}</span>`}
    </p>`;
}

export const Toolbar = () => html`
  <div class="toolbar">
    <${Switch} label="View" options=${views()} value=${currentView()} onChange=${(/** @type {string} */ view) => go({ view })} />
    <${Clock} />
    <${ToolTabs} />
  </div>`;

export function Stage() {
  const view = currentView();
  if (view === "table") return null;
  if (view === "picture") return html`<${Network} />`;
  if (!view) return html`<section class="panel stage"><div class="canvas"><${Waiting}>Drawing…<//></div></section>`;
  return html`
    <section class="panel stage" aria-label="Map">
      ${address.at !== null && html`<p class="past">The map shows the present.</p>`}
      <${RoadMap} />
    </section>`;
}
