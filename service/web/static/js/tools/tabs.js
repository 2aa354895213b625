// The panel of tools. Each keeps its input and its result while another is open.

import { html } from "../libraries.js";
import { state, update } from "../state.js";
import { CompareTool } from "./compare.js";
import { EdgeTool } from "./edge.js";
import { GroupTool } from "./group.js";
import { NodeTool } from "./node.js";
import { UploadTool } from "./upload.js";

const TOOLS = [
  ["node", "Node", NodeTool],
  ["edge", "Edge", EdgeTool],
  ["group", "Best group", GroupTool],
  ["compare", "Compare", CompareTool],
  ["upload", "New graph", UploadTool],
];

/** @param {KeyboardEvent} event */
function step(event) {
  const open = TOOLS.findIndex(([name]) => name === state.tool);
  const next = { ArrowLeft: open - 1, ArrowRight: open + 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  const [tool] = TOOLS.at(next % TOOLS.length);
  update({ tool });
  document.getElementById(`${tool}-tab`).focus();
}

export const Tools = () => html`
  <section class="panel tools" aria-label="Tools">
    <div role="tablist" onKeyDown=${step}>
      ${TOOLS.map(
        ([tool, title]) => html`
          <button type="button" role="tab" id="${tool}-tab" aria-controls="${tool}-tool" aria-selected=${tool === state.tool}
            tabindex=${tool === state.tool ? 0 : -1} onClick=${() => update({ tool })}>${title}</button>`,
      )}
    </div>
    ${TOOLS.map(
      ([tool, , Tool]) => html`
        <div role="tabpanel" id="${tool}-tool" aria-labelledby="${tool}-tab" hidden=${tool !== state.tool}><${Tool} /></div>`,
    )}
  </section>`;
