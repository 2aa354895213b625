// Makes a new graph from a file.

import { address, go, startOf } from "../address.js";
import { pathOf, Problem, request } from "../api.js";
import { poll } from "../connection.js";
import { Check, Choice, Field, secondsIn, submitting, useForm } from "../fields.js";
import { count } from "../format.js";
import { html, useEffect, useLayoutEffect, useRef, useState } from "../libraries.js";
import { TaskState } from "../parts.js";
import { state, update } from "../state.js";
import { useTask } from "../tasks.js";
import { Columns, columnQuery, firstRows, noColumns } from "./columns.js";

/** @import { FieldEvent } from "../types.js" */

const DIRECTIONS = [["", "From the file"], ["true", "Directed"], ["false", "Undirected"]];

/** @param {string} name */
const isTaken = (name) => state.graphs.some((graph) => graph.name === name);

/** A graph name that is like a file's, and free. @param {File} file */
function nameFor(file) {
  const stem = file.name.split(".")[0].replace(/[^\w-]+/g, "-").replace(/^[-_]+/, "").slice(0, 56) || "graph";
  let name = stem;
  for (let number = 2; isTaken(name); number++) name = `${stem}-${number}`;
  return name;
}

/** @param {File} file @param {?File} nodes A table of their attributes. @param {Record<string, string>} values */
async function create(file, nodes, values) {
  const graph = values.name;
  if (isTaken(graph)) throw new Problem(409, `There is a graph ${graph} already. Choose another name.`);
  const spans = { window_seconds: secondsIn("Window", values.window), history_seconds: secondsIn("History", values.history) };
  const query = {
    name: file.name,
    directed: values.directed || null,
    ...columnQuery(values),
    ...spans,
    // A file is about the past, so the graph follows its times and not the present.
    clock: spans.window_seconds || spans.history_seconds ? "event" : null,
    repeats: values.sum ? "sum" : null,
    ...(nodes && { nodes_from: file.size, nodes_name: nodes.name }),
  };
  const answer = await request(`${pathOf(graph)}/import`, { body: new Blob(nodes ? [file, nodes] : [file]), query });
  await request(pathOf(graph), { method: "PATCH", body: { communities: {} }, query: { timeout: 0 } });
  await poll();
  update({ file: null, receipt: { graph, file: answer.file } });
  go({ ...startOf(graph), tool: "upload" });
}

function Receipt() {
  if (state.receipt?.graph !== address.graph) return null;
  const { nodes, edges, directed, notes } = state.receipt.file;
  return html`
    <div role="status">
      <p>Read ${count(nodes)} nodes and ${count(edges)} ${directed ? "directed" : "undirected"} edges.</p>
      <p class="hint">To read it another way, drop it again and change the fields. They stand for the flags named here.</p>
      ${notes.map((note) => html`<p class="hint">${note}</p>`)}
    </div>`;
}

/** @param {{file: File}} props */
function Options({ file }) {
  const form = useForm({ name: "", directed: "", window: "", history: "" });
  const { values, field } = form;
  const [rows, setRows] = useState(/** @type {?string[][] | undefined} */ (undefined));
  const [nodes, setNodes] = useState(/** @type {?File} */ (null));
  const sending = useTask();
  const element = useRef(/** @type {?HTMLFormElement} */ (null));
  useLayoutEffect(() => {
    form.set({ name: nameFor(file), ...noColumns() });
    sending.reset();
    setRows(undefined);
    let isCurrent = true;
    firstRows(file).catch(() => null).then((found) => isCurrent && setRows(found));
    return () => {
      isCurrent = false;
    };
  }, [file]);
  useEffect(() => element.current?.querySelector("input")?.focus(), [file]);
  return html`
    <form ref=${element} onSubmit=${submitting(() => sending.busy || sending.run(() => create(file, nodes, values)))}>
      <div class="row">
        <${Field} label="Name" required pattern="[A-Za-z0-9][\\w.\\-]{0,63}" title="Letters, digits, dots, dashes and underscores, a letter or digit first" ...${field("name")} />
        <${Choice} label="Direction" options=${DIRECTIONS} ...${field("directed")} />
      </div>
      ${rows !== undefined && html`<${Columns} rows=${rows} form=${form} />`}
      <div class="row">
        <${Field} label="Window" placeholder="such as 90d" ...${field("window")} />
        <${Field} label="History, every" placeholder="such as 1w" ...${field("history")} />
      </div>
      <p class="hint">Both need a time for each edge. Under a window, an edge counts for that long.</p>
      <${Check} label="Add up repeated edges" ...${field("sum")} />
      <label class="field">
        <span>A table of nodes with their attributes, if any</span>
        <input type="file" onChange=${(/** @type {FieldEvent} */ event) => setNodes(event.currentTarget.files?.[0] ?? null)} />
      </label>
      <div class="row"><button class="primary" aria-disabled=${sending.busy}>Create</button></div>
    </form>
    <${TaskState} task=${sending} doing="Reading the file…" />`;
}

export function UploadTool() {
  const { file } = state;
  /** @param {FieldEvent} event */
  const choose = ({ currentTarget: input }) => {
    update({ file: input.files?.[0] ?? file });
    input.value = ""; // Or the same file could not be chosen again.
  };
  return html`
    <label class="drop">
      <input type="file" onChange=${choose} />
      ${file ? html`<bdi>${file.name}</bdi>` : html`<span>Drop a graph file anywhere, or <u>choose one</u></span>`}
      ${!file && html`<span class="hint">CSV, Excel, GraphML, GEXF, GML, Pajek and more</span>`}
    </label>
    ${file ? html`<${Options} file=${file} />` : html`<${Receipt} />`}`;
}
