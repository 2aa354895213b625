// Shows the first rows of a table, and lets the user say which column is which.

import { Choice, Field } from "../fields.js";
import { shorten } from "../format.js";
import { d3, html } from "../libraries.js";

/** @typedef {ReturnType<typeof import("../fields.js").useForm>} Form */

const HEAD_BYTES = 16_384;
const ROWS = 4;
const ROLES = { source: "Source", target: "Target", weight: "Weight", time: "Time", length: "Length" };
const NONE = "none";

/**
 * The first rows of a text table. Null for any other file, and if the separator is in doubt. Only
 * the service reads the whole file.
 * @param {File} file @returns {Promise<?string[][]>}
 */
export async function firstRows(file) {
  if (!/\.(csv|tsv|txt|dat|edges|edgelist)$/i.test(file.name)) return null;
  const lines = (await file.slice(0, HEAD_BYTES).text()).split(/\r\n?|\n/).slice(0, file.size > HEAD_BYTES ? -1 : undefined);
  const kept = lines.filter((line) => line.trim() && !/^(#|%|\/\/)/.test(line)).slice(0, 20);
  const isTable = (/** @type {string[][]} */ rows) => rows[0]?.length > 1 && rows.every((row) => row.length === rows[0].length);
  const tables = [",", "\t", ";", "|"].map((separator) => d3.dsvFormat(separator).parseRows(kept.join("\n"))).filter(isTable);
  const spaced = kept.map((line) => line.trim().split(/ +/));
  if (!tables.length && !/["(,;|\t]/.test(kept.join("")) && isTable(spaced)) tables.push(spaced);
  return tables.length === 1 ? tables[0].slice(0, ROWS) : null;
}

/** The choices as parameters of an import. @param {Record<string, string>} values */
export function columnQuery(values) {
  const named = ["source", "target", "weight", "time"].filter((role) => values[role] && values[role] !== NONE);
  const columns = [...named.map((role) => `${role}=${values[role]}`), ...(values.time === NONE ? ["time="] : [])];
  return { columns: columns.join(",") || null, length: values.length || null, weights: values.weight !== NONE };
}

export const noColumns = () => Object.fromEntries(Object.keys(ROLES).map((role) => [role, ""]));

/** @param {{rows: ?string[][], form: Form}} props */
export function Columns({ rows, form: { field } }) {
  if (!rows) {
    return html`
      <p class="hint">If the columns are not found, give their names, or their positions from 1. The weight “none” ignores weights.</p>
      <div class="row roles">${Object.entries(ROLES).map(([role, label]) => html`<${Field} label=${label} ...${field(role)} />`)}</div>`;
  }
  const columns = rows[0].map((cell, index) => [String(index + 1), `${index + 1}: ${shorten(cell, 20)}`]);
  /** @param {string} role */
  const others = (role) => (role === "length" ? [["", "None"]] : [["", "Automatic"], ...(["weight", "time"].includes(role) ? [[NONE, "None"]] : [])]);
  return html`
    <div class="sample" tabindex="0" role="group" aria-label="The first rows">
      <table>
        <thead><tr>${columns.map(([position]) => html`<th>${position}</th>`)}</tr></thead>
        <tbody>${rows.map((row) => html`<tr>${row.map((cell) => html`<td><bdi>${shorten(cell, 20)}</bdi></td>`)}</tr>`)}</tbody>
      </table>
    </div>
    <div class="row roles">${Object.entries(ROLES).map(([role, label]) => html`<${Choice} label=${label} options=${[...others(role), ...columns]} ...${field(role)} />`)}</div>`;
}
