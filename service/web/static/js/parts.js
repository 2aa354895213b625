// Small pieces that several panels use.

import { pathOf, request } from "./api.js";
import { poll, select } from "./connection.js";
import { html, useEffect, useRef, useState } from "./libraries.js";
import { state, update } from "./state.js";

/** @param {{name: string, title: any, aside?: any, children: any}} props */
export const Panel = ({ name, title, aside, children }) => html`
  <section class="panel ${name}" aria-labelledby="${name}-title">
    <header><h2 id="${name}-title">${title}</h2>${aside}</header>
    ${children}
  </section>`;

/** A node's id, which opens that node. `bdi` keeps right-to-left text from reordering its line. */
export const NodeLink = ({ node }) => html`
  <button type="button" class="node-link" title=${node} onClick=${() => select(node)}><bdi>${node}</bdi></button>`;

/** How a rank has moved. Null stands for a node that was not there. @param {{from: ?number, to: ?number}} props */
export function Shift({ from, to }) {
  if (from === to) return html`<span class="shift"></span>`;
  if (from === null || to === null) return html`<span class="shift ${to ? "up" : "down"}">${to ? "new" : "gone"}</span>`;
  const [way, arrow, places] = to < from ? ["up", "▲", from - to] : ["down", "▼", to - from];
  return html`<span class="shift ${way}" role="img" aria-label="${way} ${places}">${arrow}${places}</span>`;
}

/** @param {{children: any}} props */
export const Waiting = ({ children }) => html`<p class="waiting" role="status"><span class="spinner"></span>${children}</p>`;

/**
 * Runs one thing at a time for a component, which draws its `result`, `problem` or being `busy`.
 * @returns {{result?: any, problem?: any, busy?: boolean, run: Function, reset: Function}}
 */
export function useTask() {
  const [outcome, setOutcome] = useState({});
  const running = useRef(null);
  useEffect(() => () => running.current?.abort(), []);
  const reset = () => {
    running.current?.abort();
    setOutcome({});
  };
  const run = async (work) => {
    reset();
    const { signal } = (running.current = new AbortController());
    setOutcome({ busy: true });
    const ended = await work(signal).then((result) => ({ result }), (problem) => ({ problem }));
    if (!signal.aborted) setOutcome(ended);
  };
  return { ...outcome, run, reset };
}

/** Shows that a task is under way, or why it failed. @param {{task: any, doing: string}} props */
export function TaskState({ task, doing }) {
  if (task.busy) return html`<${Waiting}>${doing}<//>`;
  if (!task.problem) return null;
  const another = html` <button type="button" class="link" onClick=${() => update({ askingForToken: true })}>Enter a token</button>`;
  return html`<p class="problem" role="alert">${task.problem.message}${task.problem.status === 403 && another}</p>`;
}

/** A button that changes the settings of the graph on show. @param {{patch: object, children: any}} props */
export function SettingButton({ patch, children }) {
  const task = useTask();
  const change = () => task.run(() => request(pathOf(state.graph), { method: "PATCH", body: patch }).then(poll));
  return html`
    <button type="button" class="small" aria-disabled=${task.busy} onClick=${task.busy ? null : change}>${children}</button>
    ${task.problem && html`<${TaskState} task=${task} />`}`;
}

/** A field that suggests node ids. @param {{label: string, value: string, onInput: (value: string) => void}} props */
export function NodeField({ label, value, onInput }) {
  const [matches, setMatches] = useState([]);
  const list = `${label.replaceAll(" ", "-")}-matches`;
  useEffect(() => {
    if (!value) return setMatches([]);
    const asking = new AbortController();
    const ask = () => searchNodes(value, asking.signal).then(setMatches, () => {});
    const timer = setTimeout(ask, 150);
    return () => {
      clearTimeout(timer);
      asking.abort();
    };
  }, [value]);
  return html`
    <label class="field">
      <span>${label}</span>
      <input required list=${list} value=${value} autocomplete="off" autocapitalize="off" spellcheck=${false}
        onInput=${(event) => onInput(event.target.value)} />
    </label>
    <datalist id=${list}>${matches.map((node) => html`<option value=${node} />`)}</datalist>`;
}

/** @param {string} search @param {AbortSignal} signal @returns {Promise<string[]>} The best matches first. */
export const searchNodes = async (search, signal) =>
  (await request(`${pathOf(state.graph)}/nodes`, { query: { search, limit: 8 }, signal })).nodes;

/** A form's handler that stays on the page. @param {() => void} handle */
export const submitting = (handle) => (event) => {
  event.preventDefault();
  handle();
};
