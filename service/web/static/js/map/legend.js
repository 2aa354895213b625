// What the colours mean, and what the map leaves out.

import { html } from "../libraries.js";
import { counted } from "./words.js";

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

/** @param {{roads: import("./roads.js").Roads, hasPaths: boolean}} props */
export function Caption({ roads: { answer, size, projection }, hasPaths }) {
  const { total_nodes, placed_nodes, total_edges, placed_edges, scores, note } = answer;
  const sentences = [
    `${counted(size, "edge")}${projection.geographic ? ", by longitude and latitude" : ""}.`,
    placed_nodes < total_nodes && `Left out for want of x and y: ${counted(total_nodes - placed_nodes, "node")} and ${counted(total_edges - placed_edges, "edge")}.`,
    size < placed_edges && `They are ${scores ? "the busiest" : "a part"} of ${counted(placed_edges, "edge")}.`,
    note,
    hasPaths && "The outlined routes are some of the paths through the node.",
    size > 0 && "Click a road to try a change.",
  ];
  return html`<p class="hint map-caption">${sentences.filter(Boolean).join(" ")}</p>`;
}
