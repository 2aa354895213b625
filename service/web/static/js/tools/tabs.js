// The tools, in a panel that is there only while one is open. Each keeps its input and its result.

import { address, go } from "../address.js";
import { html } from "../libraries.js";
import { NodeTool } from "../node/panel.js";
import { CompareTool } from "./compare.js";
import { EdgeTool } from "./edge.js";
import { GroupTool } from "./group.js";
import { RulesTool } from "./rules.js";
import { UploadTool } from "./upload.js";

const TOOLS = [
  { name: "node", title: "Node", Tool: NodeTool },
  { name: "edge", title: "Edge", Tool: EdgeTool },
  { name: "group", title: "Best group", Tool: GroupTool },
  { name: "compare", title: "Compare", Tool: CompareTool },
  { name: "rules", title: "Rules", Tool: RulesTool },
  { name: "upload", title: "New graph", Tool: UploadTool },
];

/** The position of the open tool, or -1. A selected node opens its own. */
const openTool = () => TOOLS.findIndex(({ name }) => name === (address.tool || (address.node !== null && "node")));

const close = () => go({ tool: "", node: null });

/** @param {KeyboardEvent} event */
function step(event) {
  const open = Math.max(openTool(), 0);
  const next = { ArrowLeft: open - 1, ArrowRight: open + 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  const { name } = TOOLS[(next + TOOLS.length) % TOOLS.length];
  go({ tool: name }, { gesture: "tabs" });
  document.getElementById(`${name}-tab`)?.focus();
}

export const ToolTabs = () => html`
  <div role="tablist" aria-label="Tools" onKeyDown=${step}>
    ${TOOLS.map(
      ({ name, title }, index) => html`
        <button type="button" role="tab" id="${name}-tab" aria-controls="${name}-tool" aria-selected=${index === openTool()}
          tabindex=${index === Math.max(openTool(), 0) ? 0 : -1} onClick=${() => go({ tool: name })}>${title}</button>`,
    )}
  </div>`;

export const Tools = () => html`
  <section class="panel tools" aria-label="Tool" hidden=${openTool() < 0}>
    <header><h2>${TOOLS[openTool()]?.title}</h2></header>
    ${TOOLS.map(
      ({ name, Tool }, index) => html`
        <div role="tabpanel" id="${name}-tool" aria-labelledby="${name}-tab" hidden=${index !== openTool()}><${Tool} /></div>`,
    )}
    <button type="button" class="small close" aria-label="Close the panel" onClick=${close}>×</button>
  </section>`;
