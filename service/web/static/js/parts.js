// Small pieces that several panels use.

import { address, go, linkTo, nodeView } from "./address.js";
import { pathOf, request } from "./api.js";
import { count, score } from "./format.js";
import { status } from "./graph.js";
import { html } from "./libraries.js";
import { state, update } from "./state.js";
import { useTask } from "./tasks.js";

/** @import { Address } from "./address.js" */
/** @import { Problem } from "./api.js" */
/** @import { Children, Standing } from "./types.js" */

/** @param {{name: string, title: Children, aside?: Children, children: Children}} props */
export const Panel = ({ name, title, aside, children }) => html`
  <section class="panel ${name}" aria-labelledby="${name}-title">
    <header><h2 id="${name}-title">${title}</h2>${aside}</header>
    ${children}
  </section>`;

/** On a narrow screen the tools may be far away. */
export const revealTools = () => setTimeout(() => document.querySelector(".tools")?.scrollIntoView({ block: "nearest" }));

/** @param {string} node @param {Partial<Address>} [more] */
export function openNode(node, more) {
  go({ ...nodeView(node), ...more });
  revealTools();
}

/** A node's label and id. `bdi` keeps right-to-left text from reordering its line. @param {{node: string}} props */
export function NodeName({ node }) {
  const label = state.labels.get(node);
  return label && label !== node ? html`<bdi>${label}</bdi> <bdi class="id">${node}</bdi>` : html`<bdi>${node}</bdi>`;
}

/** A link that opens a node, and makes some `more` changes. @param {{node: string, more?: Partial<Address>}} props */
export function NodeLink({ node, more }) {
  /** @param {MouseEvent} event */
  const open = (event) => {
    event.stopPropagation();
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    openNode(node, more);
  };
  return html`<a class="node-link" href=${linkTo({ ...nodeView(node), ...more })} title=${node} onClick=${open}><${NodeName} node=${node} /></a>`;
}

/** A link to a node, or to the ends of an edge. @param {{of: {node: string} | {source: string, target: string}}} props */
export function Subject({ of }) {
  if ("node" in of) return html`<${NodeLink} node=${of.node} />`;
  return html`<${NodeLink} node=${of.source} /><span class="arrow">${status().settings.directed ? "→" : "–"}</span><${NodeLink} node=${of.target} />`;
}

/** A score, with its interval if it has one. @param {{of: Standing, isEstimate: boolean}} props */
export const Score = ({ of: { score: value, low, high }, isEstimate }) => html`
  ${isEstimate && "≈ "}${score(value)}${low !== undefined && high !== undefined && html`<small class="interval" title="95 % interval">${score(low)} to ${score(high)}</small>`}`;

/** How a rank has moved. Null stands for a node that was not there. @param {{from: ?number, to: ?number}} props */
export function Shift({ from, to }) {
  if (from === to) return html`<span class="shift"></span>`;
  if (from === null || to === null) return html`<span class="shift ${to ? "up" : "down"}">${to ? "new" : "gone"}</span>`;
  const [way, arrow] = to < from ? ["up", "▲"] : ["down", "▼"];
  const places = count(Math.abs(to - from));
  return html`<span class="shift ${way}" role="img" aria-label="${way} ${places}">${arrow}${places}</span>`;
}

/** @param {{children: Children}} props */
export const Waiting = ({ children }) => html`<p class="waiting" role="status"><span class="spinner"></span>${children}</p>`;

/** @param {{problem?: ?Problem}} props */
export function Trouble({ problem }) {
  if (!problem) return null;
  const another = html` <button type="button" class="link" onClick=${() => update({ askingForToken: true })}>Enter a token</button>`;
  return html`<p class="problem" role="alert">${problem.message}${problem.status === 403 && another}</p>`;
}

/** Shows that a task is under way, or why it failed. @param {{task: {busy?: boolean, problem?: Problem}, doing: string}} props */
export const TaskState = ({ task, doing }) => (task.busy ? html`<${Waiting}>${doing}<//>` : html`<${Trouble} problem=${task.problem} />`);

/** Change the settings of the graph on show. @param {object} patch */
export async function configure(patch) {
  const changed = await request(pathOf(address.graph), { method: "PATCH", body: patch });
  update({ graphs: state.graphs.map((each) => (each.name === changed.name ? changed : each)) });
}

/** A button that does that. @param {{patch: object, onDone?: () => void, children: Children}} props */
export function SettingButton({ patch, onDone, children }) {
  const task = useTask();
  return html`
    <button type="button" class="small" aria-disabled=${task.busy} onClick=${() => task.busy || task.run(() => configure(patch).then(onDone))}>${children}</button>
    <${Trouble} problem=${task.problem} />`;
}

/**
 * Buttons of which one is pressed. `notes` has what stands after an option's name.
 * @param {{label: string, options: string[], value: string, onChange: (value: string) => void, notes?: Record<string, Children>}} props
 */
export const Switch = ({ label, options, value, onChange, notes }) => html`
  <div class="switch" role="group" aria-label=${label}>
    ${options.map(
      (each) => html`<button type="button" key=${each} aria-pressed=${each === value} onClick=${() => onChange(each)}>${each[0].toUpperCase() + each.slice(1)}${notes?.[each]}</button>`,
    )}
  </div>`;

/** @param {{page: number, size: number, total: number, onPage: (page: number) => void}} props */
export function Pager({ page, size, total, onPage }) {
  const last = Math.max(Math.ceil(total / size), 1);
  /** @param {string} name @param {string} sign @param {number} to */
  const button = (name, sign, to) => html`<button type="button" class="small" aria-label="${name} page" disabled=${to === page} onClick=${() => onPage(to)}>${sign}</button>`;
  const rows = (page - 1) * size < total ? `${count((page - 1) * size + 1)}–${count(Math.min(page * size, total))}` : "0";
  return html`
    <div class="pager">
      <span class="hint">${rows} of ${count(total)}</span>
      ${(last > 1 || page > 1) && html`
        ${button("First", "«", 1)}${button("Previous", "‹", Math.min(Math.max(page - 1, 1), last))}
        ${button("Next", "›", Math.min(page + 1, last))}${button("Last", "»", last)}`}
    </div>`;
}
