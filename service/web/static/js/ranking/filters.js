// Narrows the ranking by a search and by attributes.

import { address, go } from "../address.js";
import { Field, submitting, useForm, withValue } from "../fields.js";
import { html, useState } from "../libraries.js";
import { picture } from "../picture/query.js";
import { useDraft } from "../tasks.js";
import { endsOf, ranking } from "./query.js";

const MOST_SUGGESTIONS = 50;

/** @param {string} name @param {unknown} value */
function addFilter(name, value) {
  go({ where: [...new Set([...address.where, `${name.replaceAll(":", "\\:")}:${value}`])], page: 1 });
}

/** The value of an attribute. A click keeps only the nodes that have it. @param {{name: string, value: unknown}} props */
export function FilterButton({ name, value }) {
  /** @param {Event} event */
  const filter = (event) => {
    event.stopPropagation();
    addFilter(name, value);
  };
  return html`<button type="button" class="value" title="Rank only the nodes whose ${name} is ${String(value)}" onClick=${filter}><bdi>${String(value)}</bdi></button>`;
}

/** The names and values of the attributes of the nodes on show. */
const seen = () => [...(ranking.answer?.items.flatMap(endsOf) ?? []), ...(picture.answer?.nodes ?? [])].flatMap(({ attributes }) => Object.entries(attributes ?? {}));

/** @param {string[]} texts */
const distinct = (texts) => [...new Set(texts)].sort().slice(0, MOST_SUGGESTIONS);

/** @param {{onDone: () => void}} props */
function NewFilter({ onDone }) {
  const { values, field } = useForm({ name: "", value: "" });
  const add = () => {
    addFilter(values.name, values.value);
    onDone();
  };
  const known = seen();
  return html`
    <form class="row" onSubmit=${submitting(add)}>
      <${Field} label="Attribute" required suggestions=${distinct(known.map(([name]) => name))} ...${field("name")} />
      <${Field} label="Value" suggestions=${distinct(known.filter(([name]) => name === values.name).map(([, value]) => String(value)))} ...${field("value")} />
      <button class="primary">Add</button>
    </form>`;
}

export function Filters() {
  const [search, setSearch] = useDraft(address.search, (text) => go({ search: text, page: 1 }, { gesture: "search" }));
  const [isAdding, setAdding] = useState(false);
  /** @param {string} condition */
  const remove = (condition) => go({ where: address.where.filter((each) => each !== condition), page: 1 });
  return html`
    <div class="row search">
      <input type="search" aria-label="Search the ranking" placeholder="Search ids and labels" spellcheck=${false} value=${search} onInput=${withValue(setSearch)} />
      <button type="button" aria-expanded=${isAdding} onClick=${() => setAdding(!isAdding)}>Filter</button>
    </div>
    ${isAdding && html`<${NewFilter} onDone=${() => setAdding(false)} />`}
    ${address.where.length > 0 && html`
      <p class="chips">
        ${address.where.map((each) => html`<button type="button" class="chip" key=${each} aria-label="Remove the filter ${each}" onClick=${() => remove(each)}><bdi>${each}</bdi> ×</button>`)}
      </p>`}`;
}
