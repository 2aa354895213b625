// The fields of forms.

import { Problem, request } from "./api.js";
import { parseSpan, span } from "./format.js";
import { graphPath } from "./graph.js";
import { html, useEffect, useState } from "./libraries.js";

/** @import { FieldEvent } from "./types.js" */

const SPANS = [10, 60, 300, 900, 3600, 21_600, 86_400, 604_800, 2_592_000, 7_776_000, 31_536_000];

let lastId = 0;

/** Preact's own hook starts to count anew each time that the whole page is drawn. */
const useId = () => useState(() => `field-${++lastId}`)[0];

/** A form's handler that stays on the page. @param {() => unknown} handle @returns {(event: Event) => void} */
export const submitting = (handle) => (event) => {
  event.preventDefault();
  handle();
};

/** A field's handler. @param {(value: string) => void} handle @returns {(event: FieldEvent) => void} */
export const withValue = (handle) => (event) => handle(event.currentTarget.value);

/**
 * The texts of a form, and for each name the props of its field.
 * @param {Record<string, string>} initial
 */
export function useForm(initial) {
  const [values, setValues] = useState(initial);
  /** @param {Record<string, string>} changes */
  const set = (changes) => setValues((before) => ({ ...before, ...changes }));
  /** @param {string} name */
  const field = (name) => ({ value: values[name] ?? "", onInput: (/** @type {string} */ value) => set({ [name]: value }) });
  return { values, set, field };
}

/** Other props go to the input. @param {{label: string, value: string, onInput: (value: string) => void, suggestions?: string[]}} props */
export function Field({ label, onInput, suggestions, ...rest }) {
  const list = useId();
  return html`
    <label class="field">
      <span>${label}</span>
      <input autocomplete="off" autocapitalize="off" spellcheck=${false} list=${suggestions && list} ...${rest} onInput=${withValue(onInput)} />
    </label>
    ${suggestions && html`<datalist id=${list}>${suggestions.map((each) => html`<option value=${each} />`)}</datalist>`}`;
}

/** @param {{label: string, value: string, onInput: (value: string) => void, options: [string, string][]}} props Each option is a value and its words. */
export function Choice({ label, value, onInput, options }) {
  const id = useId();
  return html`
    <div class="field">
      <label for=${id}>${label}</label>
      <select id=${id} onChange=${withValue(onInput)}>
        ${options.map(([each, words]) => html`<option key=${each} value=${each} selected=${each === value}>${words}</option>`)}
      </select>
    </div>`;
}

/** @param {{label: string, value: string, onInput: (value: string) => void}} props Checked is any text but the empty one. */
export const Check = ({ label, value, onInput }) => html`
  <label class="check">
    <input type="checkbox" checked=${Boolean(value)} onChange=${(/** @type {FieldEvent} */ event) => onInput(event.currentTarget.checked ? "on" : "")} /> ${label}
  </label>`;

/** Round spans between two bounds, and one more, as options. @param {number} least @param {number} most @param {number} chosen @returns {[string, string][]} */
export const spanOptions = (least, most, chosen) =>
  [...new Set([least, chosen, ...SPANS.filter((each) => each >= least && each <= most)])].filter(Boolean).sort((a, b) => a - b).map((each) => [String(each), span(each)]);

/** The longest round span within a bound. @param {number} most */
export const roundSpan = (most) => SPANS.findLast((each) => each <= most) ?? most;

/** The seconds in a field's text, or null if it is empty. @param {string} label @param {string} text */
export function secondsIn(label, text) {
  if (!text.trim()) return null;
  const seconds = parseSpan(text);
  if (!seconds) throw new Problem(422, `${label} is “${text}”. Use a span such as 90s, 15m, 12h, 1d or 2w.`);
  return seconds;
}

/** @param {string} search @param {AbortSignal} signal @returns {Promise<string[]>} The best matches first. */
export const searchNodes = async (search, signal) => (await request(graphPath("nodes"), { query: { search, limit: 8 }, signal })).nodes;

/** A field that suggests node ids. @param {{label: string, value: string, onInput: (value: string) => void}} props */
export function NodeField(props) {
  const [matches, setMatches] = useState(/** @type {string[]} */ ([]));
  useEffect(() => {
    if (!props.value) return setMatches([]);
    const asking = new AbortController();
    const timer = setTimeout(() => searchNodes(props.value, asking.signal).then(setMatches, () => {}), 150);
    return () => {
      clearTimeout(timer);
      asking.abort();
    };
  }, [props.value]);
  return html`<${Field} required suggestions=${matches} ...${props} />`;
}
