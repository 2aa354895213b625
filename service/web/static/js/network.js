// The panel around the picture of the network.

import { select } from "./connection.js";
import { Drawing } from "./drawing.js";
import { count } from "./format.js";
import { html, useEffect, useRef } from "./libraries.js";
import { Panel, SettingButton, Waiting } from "./parts.js";
import { state, status } from "./state.js";

function caption({ nodes, edges, total_nodes, total_edges, measure }) {
  const which = nodes.length < total_nodes ? `The leaders and their neighbours: ${count(nodes.length)} of ${count(total_nodes)} nodes` : "All nodes";
  const thinned = edges.length < total_edges ? `, with ${count(edges.length)} of the ${count(total_edges)} edges among them` : "";
  const colours = status().settings.communities ? ", and colour is community. A ring marks a bridge" : "";
  return `${which}${thinned}. Size is ${measure}${colours}.`;
}

/** Buttons that halve and double the resolution. FOCS has none, so there they offer the default method. */
function CommunitySize({ setting }) {
  const { method, overlap, resolution = 1, weights } = setting;
  if (method === "focs" || overlap) return html`<${SettingButton} patch=${{ communities: { weights } }}>Regroup by likelihood<//>`;
  const button = (value, words) =>
    value >= 0.01 && value <= 100 && html`<${SettingButton} key=${words} patch=${{ communities: { ...setting, resolution: value } }}>${words}<//>`;
  return html`${button(resolution / 2, "Coarser")}${button(resolution * 2, "Finer")}`;
}

export function Network() {
  const { picture, selected, group, preview } = state;
  const svg = useRef(null);
  const drawing = useRef(null);
  useEffect(() => {
    drawing.current = new Drawing(svg.current, (node) => select(node, { reveal: false }));
    return () => drawing.current.stop();
  }, []);
  useEffect(() => picture && drawing.current.show(picture), [picture]);
  useEffect(() => drawing.current.mark({ selected, group, preview }), [picture, selected, group, preview]);
  const aside = html`
    <div class="buttons">
      ${!status().settings.communities && html`<${SettingButton} patch=${{ communities: {} }}>Colour by community<//>`}
      ${status().settings.communities && html`<${CommunitySize} setting=${status().settings.communities} />`}
      <button type="button" class="small" aria-label="Zoom out" onClick=${() => drawing.current.magnify(1 / 1.4)}>−</button>
      <button type="button" class="small" aria-label="Zoom in" onClick=${() => drawing.current.magnify(1.4)}>+</button>
      <button type="button" class="small" onClick=${() => drawing.current.fit()}>Fit</button>
    </div>`;
  return html`
    <${Panel} name="network" title="Network" aside=${aside}>
      <div class="canvas">
        <svg class="markers" aria-hidden="true">
          <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" markerUnits="userSpaceOnUse" orient="auto">
            <path d="M0 0 8 4 0 8z" />
          </marker>
        </svg>
        <svg ref=${svg} class="picture" role="img" aria-labelledby="network-caption"></svg>
        ${!picture && !state.problem && html`<${Waiting}>Drawing…<//>`}
      </div>
      <p class="hint" id="network-caption">${picture ? caption(picture) : " "}</p>
    <//>`;
}
