// What the page says when it cannot show ranks, or cannot show current ones.

import { setToken } from "./api.js";
import { poll } from "./connection.js";
import { submitting } from "./fields.js";
import { count, duration } from "./format.js";
import { status, statusIfAny } from "./graph.js";
import { html, useEffect, useRef } from "./libraries.js";
import { SettingButton, Waiting } from "./parts.js";
import { state, update } from "./state.js";
import { EdgeTool } from "./tools/edge.js";
import { UploadTool } from "./tools/upload.js";

const NOTICE_MS = 8000;

export function TokenForm() {
  const field = useRef(/** @type {?HTMLInputElement} */ (null));
  useEffect(() => field.current?.focus(), []);
  const enter = () => {
    setToken(field.current?.value.trim() ?? "");
    update({ access: undefined, askingForToken: false, connection: state.askingForToken ? "live" : "connecting" });
    poll();
  };
  return html`
    <form class="panel notice" onSubmit=${submitting(enter)}>
      <h2>A token is needed</h2>
      <p>A read token lets you watch. Edits take a write token. It is kept until you close this tab.</p>
      ${state.reason && html`<p class="problem" role="alert">${state.reason}</p>`}
      <div class="row">
        <label class="field"><span>Token</span><input ref=${field} type="password" required autocomplete="off" /></label>
        <button class="primary">Connect</button>
        ${state.askingForToken && html`<button type="button" onClick=${() => update({ askingForToken: false })}>Cancel</button>`}
      </div>
    </form>`;
}

export const NoGraphs = () => html`
  <section class="panel notice">
    <h2>There is no graph yet</h2>
    <${UploadTool} />
  </section>`;

/** How far a long computation has got, with the quick way out. @param {{computing: import("./types.js").Computation}} props */
function Computing({ computing: { progress, seconds_left: left, suggested_sample_rate: rate, suggested_sample_pairs: pairs } }) {
  return html`
    <div class="computing">
      <label>Computing the scores: ${Math.floor(100 * progress)} % done, about ${duration(Math.ceil(left))} left. <progress value=${progress} /></label>
      ${pairs && html`<${SettingButton} patch=${{ sample_pairs: pairs }}>Estimate them from ${count(pairs)} pairs<//>`}
      ${rate && !pairs && html`<${SettingButton} patch=${{ sample_rate: rate }}>Estimate them from ${count(100 * rate)} % of the nodes<//>`}
    </div>`;
}

export function NoNodes() {
  const { name, backlog, owned, stale, error, computing } = status();
  if (error || !owned || stale || backlog) {
    return html`
      <section class="panel notice">
        <h2>Loading ${name}</h2>
        ${computing && html`<${Computing} computing=${computing} />`}
        ${!error && !computing && html`<${Waiting}>${owned ? `Computing the scores for ${count(backlog)} events…` : "Waiting for an engine…"}<//>`}
      </section>`;
  }
  const address = new URL(`v1/graphs/${name}/events`, location.href);
  return html`
    <section class="panel notice">
      <h2>The graph ${name} is empty</h2>
      <p>Post an edge, and it appears here:</p>
      <pre>curl ${address.href} -d '{"source": "ada", "target": "bob"}'</pre>
      <${EdgeTool} />
      <${UploadTool} />
    </section>`;
}

function trouble() {
  const graph = statusIfAny();
  if (state.connection === "lost") return `Disconnected. ${state.reason} Reconnecting…`;
  if (graph?.error) return graph.error;
  if (graph?.stale && !graph.owned && graph.nodes) return "No engine keeps this graph current. These are the last known scores.";
  if (state.missing && Date.now() - state.missing.time < NOTICE_MS) return state.missing.words;
  return graph?.cluster_error;
}

export const Banner = () => html`
  <div role="status">${trouble() && html`<p class="banner">${trouble()}</p>`}</div>
  ${Boolean(statusIfAny()?.nodes) && status().computing && html`<${Computing} computing=${status().computing} />`}`;
