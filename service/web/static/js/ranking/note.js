// The service's remarks on an answer.

import { html } from "../libraries.js";
import { ranking } from "./query.js";

/** A long one is cut short until it is clicked. @param {{note?: string, isOpen?: boolean}} props */
export const Note = ({ note, isOpen }) => note && html`<details class="hint note" open=${isOpen}><summary>${note}</summary></details>`;

/** For the other panels, which do not repeat what the ranking says. @param {{note?: string}} props */
export const OtherNote = ({ note }) => note !== ranking.answer?.note && html`<${Note} note=${note} />`;

/** What must be known to read the result of an analysis. @param {{result?: {estimate?: ?object, note?: string}}} props */
export const Caveats = ({ result }) => html`
  ${result?.estimate && html`<p class="estimate">The figures are estimates from a sample.</p>`}
  <${OtherNote} note=${result?.note} />`;
