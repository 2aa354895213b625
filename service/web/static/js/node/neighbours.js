// Lists the edges at a node. Each neighbour can be opened, or expanded in the picture.

import { address, go } from "../address.js";
import { amount, count } from "../format.js";
import { status } from "../graph.js";
import { html, useState } from "../libraries.js";
import { NodeLink } from "../parts.js";
import { expand } from "../picture/network.js";

/** @import { Edge } from "../types.js" */

const AT_FIRST = 8;

/** @param {{node: string, with: string[], words: [string, string], label?: string}} props */
function ExpandButton({ node, with: others, words, label }) {
  const isOpen = address.open.includes(node);
  const toggle = () => (isOpen ? go({ open: address.open.filter((each) => each !== node) }) : expand([...others, node]));
  const name = label && `${isOpen ? "Collapse" : "Expand"} ${label}`;
  return html`<button type="button" class="small" aria-label=${name} title=${name} onClick=${toggle}>${words[Number(isOpen)]}</button>`;
}

/** @param {{node: string, edges: Edge[], degree: number}} props */
export function Neighbours({ node, edges, degree }) {
  const [most, setMost] = useState(AT_FIRST);
  const { weighted, settings } = status();
  const hasLengths = settings.distance === "length";
  const incoming = edges.filter(({ target }) => target === node).length;
  const ways = settings.directed && edges.length === degree ? `: ${count(incoming)} in, ${count(degree - incoming)} out` : "";
  const rows = edges.toSorted((a, b) => b.weight - a.weight).slice(0, most);
  return html`
    <section class="neighbours" aria-label="Neighbours">
      <header>
        <h4>${count(degree)} ${degree === 1 ? "edge" : "edges"}${ways}</h4>
        ${degree > 0 && html`<${ExpandButton} node=${node} with=${[]} words=${["Expand", "Collapse"]} />`}
      </header>
      ${edges.length < degree && html`<p class="hint">Only ${count(edges.length)} of them are listed, and those need not be the heaviest.</p>`}
      ${degree > 0 && html`
        <table>
          <thead><tr><th>Neighbour</th>${weighted && html`<th>Weight</th>`}${hasLengths && html`<th>Length</th>`}<td></td></tr></thead>
          <tbody>
            ${rows.map(({ source, target, weight, length }) => {
              const other = source === node ? target : source;
              return html`
                <tr key=${JSON.stringify([source, target])}>
                  <th scope="row">${settings.directed && html`<span class="way hint">${source === node ? "to" : "from"} </span>`}<${NodeLink} node=${other} /></th>
                  ${weighted && html`<td>${amount(weight)}</td>`}${hasLengths && html`<td>${amount(length ?? 0)}</td>`}
                  <td><${ExpandButton} node=${other} with=${[node]} words=${["+", "−"]} label=${other} /></td>
                </tr>`;
            })}
          </tbody>
        </table>`}
      ${edges.length > most && html`<button type="button" class="small" onClick=${() => setMost(4 * most)}>Show more</button>`}
    </section>`;
}
