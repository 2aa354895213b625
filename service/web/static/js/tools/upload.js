// Makes a new graph from a file.

import { pathOf, Problem, request } from "../api.js";
import { choose, poll } from "../connection.js";
import { count } from "../format.js";
import { html, useEffect, useRef, useState } from "../libraries.js";
import { submitting, TaskState, useTask } from "../parts.js";
import { state, update } from "../state.js";

const isTaken = (name) => state.graphs.some((graph) => graph.name === name);

/** A graph name that is like a file's, and free. @param {File} file */
function nameFor(file) {
  const stem = file.name.split(".")[0].replace(/[^\w-]+/g, "-").replace(/^[-_]+/, "").slice(0, 56) || "graph";
  let name = stem;
  for (let number = 2; isTaken(name); number++) name = `${stem}-${number}`;
  return name;
}

function Receipt({ receipt: { graph, file } }) {
  return graph === state.graph && html`
    <div role="status">
      <p>Read ${count(file.nodes)} nodes and ${count(file.edges)} ${file.directed ? "directed" : "undirected"} edges.</p>
      <p class="hint">To read it another way, drop it again and change the fields. They stand for the flags named here.</p>
      ${file.notes.map((note) => html`<p class="hint">${note}</p>`)}
    </div>`;
}

export function UploadTool() {
  const { file, receipt } = state;
  const [options, setOptions] = useState({ name: "", directed: "", columns: "", length: "", weights: true });
  const sending = useTask();
  const nameField = useRef(null);
  const set = (field, value) => setOptions((before) => ({ ...before, [field]: value }));
  useEffect(() => {
    if (!file) return;
    set("name", nameFor(file));
    sending.reset();
    nameField.current.focus();
  }, [file]);
  const send = async () => {
    const { name: graph, directed, columns, length, weights } = options;
    if (isTaken(graph)) throw new Problem(409, `There is a graph ${graph} already. Choose another name.`);
    const query = { name: file.name, directed: directed || null, columns: columns || null, length: length || null, weights };
    const answer = await request(`${pathOf(graph)}/import`, { body: file, query });
    await request(pathOf(graph), { method: "PATCH", body: { communities: {} }, query: { timeout: 0 } });
    await poll();
    update({ file: null, receipt: { graph, file: answer.file }, tool: "upload" });
    choose(graph);
  };
  return html`
    <label class="drop">
      <input type="file" onChange=${(event) => update({ file: event.target.files[0] ?? file })} />
      ${file ? html`<bdi>${file.name}</bdi>` : html`<span>Drop a graph file anywhere, or <u>choose one</u></span>`}
      ${!file && html`<span class="hint">CSV, Excel, GraphML, GEXF, GML, Pajek and more</span>`}
    </label>
    ${file && html`
      <form onSubmit=${submitting(() => sending.busy || sending.run(send))}>
        <div class="row">
          <label class="field"><span>Name</span><input ref=${nameField} required pattern="[A-Za-z0-9][\\w.\\-]{0,63}" title="Letters, digits, dots, dashes and underscores, a letter or digit first" value=${options.name} onInput=${(event) => set("name", event.target.value)} /></label>
          <label class="field">
            <span>Direction</span>
            <select value=${options.directed} onChange=${(event) => set("directed", event.target.value)}>
              <option value="">Undirected, unless declared</option>
              <option value="true">Directed</option>
              <option value="false">Undirected</option>
            </select>
          </label>
        </div>
        <div class="row">
          <label class="field">
            <span>Columns, if they are not found</span>
            <input placeholder="source=2,target=3" value=${options.columns} onInput=${(event) => set("columns", event.target.value)} />
          </label>
          <label class="field">
            <span>Lengths, if any</span>
            <input placeholder="km" value=${options.length} onInput=${(event) => set("length", event.target.value)} />
          </label>
        </div>
        <div class="row">
          <label class="check"><input type="checkbox" checked=${options.weights} onChange=${(event) => set("weights", event.target.checked)} /> Weights</label>
          <button class="primary" aria-disabled=${sending.busy}>Create</button>
        </div>
      </form>`}
    <${TaskState} task=${sending} doing="Reading the file…" />
    ${receipt && !file && html`<${Receipt} receipt=${receipt} />`}`;
}
