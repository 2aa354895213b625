// Puts the page together.

import { Activity } from "./activity/panel.js";
import { address, go } from "./address.js";
import { connect, settle } from "./connection.js";
import { keepFocus } from "./focus.js";
import { communityColours } from "./format.js";
import { statusIfAny } from "./graph.js";
import { applyTheme, Header } from "./header.js";
import { html, render } from "./libraries.js";
import { followNews } from "./news.js";
import { Banner, NoGraphs, NoNodes, TokenForm } from "./notices.js";
import { revealTools, Waiting } from "./parts.js";
import { picture } from "./picture/query.js";
import { syncQueries } from "./query.js";
import { RankingPanel } from "./ranking/panel.js";
import { Stage, Toolbar } from "./stage.js";
import { onUpdate, state, update } from "./state.js";
import { Timeline } from "./time/timeline.js";
import { Tools } from "./tools/tabs.js";
import { currentView } from "./views.js";

const root = /** @type {HTMLElement} */ (document.getElementById("app"));

function Main() {
  const { connection } = state;
  const graph = statusIfAny();
  if (connection === "locked") return html`<main><${TokenForm} /></main>`;
  if (!graph) return html`<main>${connection === "live" && !state.graphs.length ? html`<${NoGraphs} />` : html`<${Waiting}>Connecting…<//>`}</main>`;
  // A graph that a window has emptied still has its past.
  if (!graph.nodes && !graph.history?.points) return html`<main key="empty ${graph.name}"><${NoNodes} /></main>`;
  return html`
    <main key=${graph.name} class="dashboard ${connection} view-${currentView()}">
      <${Toolbar} /><${Tools} /><${RankingPanel} /><${Stage} /><${Timeline} /><${Activity} />
    </main>`;
}

let isDue = false;

function draw() {
  settle();
  syncQueries();
  followNews();
  isDue = false;
  communityColours.assign(picture.answer?.nodes.flatMap(({ communities }) => communities ?? []) ?? []);
  document.title = [address.node, address.graph, "Centralive"].filter(Boolean).join(" · ");
  render(html`<${Header} /><${Banner} />${state.askingForToken && html`<${TokenForm} />`}<${Main} />`, root);
}

onUpdate(() => {
  if (!isDue) queueMicrotask(draw);
  isDue = true;
});

addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  update({ file });
  go({ tool: "upload" });
  revealTools();
});
addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || event.defaultPrevented || event.target instanceof HTMLInputElement) return;
  update({ group: [], preview: null });
  go({ node: null });
});

keepFocus(root);
applyTheme();
connect();
