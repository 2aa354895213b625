// The panel around the picture of the network.

import { address, go, nodeView } from "../address.js";
import { Check } from "../fields.js";
import { count } from "../format.js";
import { status } from "../graph.js";
import { html, useEffect, useRef } from "../libraries.js";
import { explanation, paths } from "../node/queries.js";
import { Panel, SettingButton, Trouble, Waiting } from "../parts.js";
import { state } from "../state.js";
import { Drawing, strengthOf } from "./drawing.js";
import { picture, showsOnlyPaths } from "./query.js";

/** @import { CommunitySettings } from "../types.js" */
/** @import { Picture } from "./query.js" */

/** Add the neighbours of some nodes to the picture, and leave the rest of the graph out. @param {string[]} nodes */
export const expand = (nodes) => go({ open: [...new Set([...address.open, ...nodes])], view: "picture" });

/** @param {Picture} drawn */
function extent({ nodes, total_nodes: total, isFull }) {
  const share = `${count(nodes.length)} of ${count(total)} nodes`;
  if (showsOnlyPaths()) return `Some of the paths through the node, in orange, and ${isFull ? "some of " : ""}its neighbours: ${share}`;
  if (address.open.length) return `The expanded nodes and their ${isFull ? "highest-ranked " : ""}neighbours: ${share}`;
  if (nodes.length === total) return "All nodes";
  return isFull ? `The leaders and their neighbours: ${share}` : `${share}: the others have no edges`;
}

/** @param {Picture} drawn */
function caption(drawn) {
  const { edges, total_edges: total, measure, estimate } = drawn;
  const thinned = edges.length < total ? `, with ${count(edges.length)} of the ${count(total)} edges among them` : "";
  const keys = [`Size is ${estimate ? "estimated " : ""}${measure}`];
  if (new Set(edges.map(strengthOf)).size > 1) keys.push(`Width is ${edges[0].score === undefined ? "weight" : "edge betweenness"}`);
  if (status().settings.communities) keys.push("Colour is community, and a ring marks a bridge");
  return `${extent(drawn)}${thinned}. ${keys.join(". ")}.`;
}

/** Buttons that halve and double the resolution. FOCS has none, so there they offer the default method. @param {{setting?: CommunitySettings}} props */
function Communities({ setting }) {
  if (!setting) return html`<${SettingButton} patch=${{ communities: {} }}>Colour by community<//>`;
  const { method, overlap, resolution = 1, weights } = setting;
  if (method === "focs" || overlap) return html`<${SettingButton} patch=${{ communities: { weights } }}>Regroup by likelihood<//>`;
  /** @param {number} value @param {string} words */
  const button = (value, words) =>
    value >= 0.01 && value <= 100 && html`<${SettingButton} key=${words} patch=${{ communities: { ...setting, resolution: value } }}>${words}<//>`;
  return html`${button(resolution / 2, "Coarser")}${button(resolution * 2, "Finer")}`;
}

export function Network() {
  const { answer, problem } = picture;
  const { group, preview } = state;
  const svg = useRef(/** @type {?SVGSVGElement} */ (null));
  const drawing = useRef(/** @type {?Drawing} */ (null));
  useEffect(() => {
    drawing.current = svg.current && new Drawing(svg.current, { select: (node) => go(nodeView(node)), expand: (node) => expand([node]) });
    return () => drawing.current?.stop();
  }, []);
  useEffect(() => {
    if (answer) drawing.current?.show(answer, { selected: address.node, group, preview, paths: paths() });
  }, [answer, address.node, group, preview, explanation.answer]);
  useEffect(() => drawing.current?.fit(), [JSON.stringify(address.open), showsOnlyPaths() && address.node]);
  const mayHideNodes = address.idle || (answer && answer.nodes.length < answer.total_nodes);
  const aside = html`
    <div class="buttons">
      ${address.open.length || showsOnlyPaths()
        ? html`<button type="button" class="small primary" onClick=${() => go({ open: [], why: false })}>Whole graph</button>`
        : mayHideNodes && html`<${Check} label="Idle nodes" value=${address.idle ? "on" : ""} onInput=${(/** @type {string} */ on) => go({ idle: Boolean(on) })} />`}
      <${Communities} setting=${status().settings.communities} />
    </div>`;
  return html`
    <${Panel} name="stage" title="Network" aside=${aside}>
      ${address.at !== null && html`<p class="past">The picture shows the present. The history has no edges.</p>`}
      <div class="canvas">
        <svg class="markers" aria-hidden="true">
          <marker id="arrow" viewBox="0 0 8 8" refX="0" refY="4" markerWidth="7" markerHeight="7" markerUnits="userSpaceOnUse" orient="auto">
            <path d="M0 0 8 4 0 8z" />
          </marker>
        </svg>
        <svg ref=${svg} class="picture ${answer ? "" : "blank"}" role="img" aria-labelledby="network-caption"></svg>
        ${!answer && !problem && status().nodes > 0 && html`<${Waiting}>Drawing…<//>`}
        <div class="zoom">
          <button type="button" class="small" aria-label="Zoom in" onClick=${() => drawing.current?.magnify(1.4)}>+</button>
          <button type="button" class="small" aria-label="Zoom out" onClick=${() => drawing.current?.magnify(1 / 1.4)}>−</button>
          <button type="button" class="small" onClick=${() => drawing.current?.fit()}>Fit</button>
        </div>
      </div>
      <${Trouble} problem=${problem} />
      <p class="hint" id="network-caption">${answer ? caption(answer) : !status().nodes && "The graph has no nodes now."}</p>
    <//>`;
}
