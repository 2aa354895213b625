// Puts the page together.

import { connect, mark, revealTools } from "./connection.js";
import { Feed } from "./feed.js";
import { keepFocus } from "./focus.js";
import { communityColours } from "./format.js";
import { applyTheme, Header } from "./header.js";
import { History } from "./history.js";
import { Leaderboard } from "./leaderboard.js";
import { html, render } from "./libraries.js";
import { Network } from "./network.js";
import { Banner, NoGraphs, NoNodes, TokenForm } from "./notices.js";
import { Waiting } from "./parts.js";
import { onUpdate, state, status, update } from "./state.js";
import { Tools } from "./tools/tabs.js";

function Main() {
  const { connection } = state;
  if (connection === "locked") return html`<main><${TokenForm} /></main>`;
  if (!status()) return html`<main>${connection === "live" && !state.graphs.length ? html`<${NoGraphs} />` : html`<${Waiting}>Connecting…<//>`}</main>`;
  if (!status().nodes) return html`<main key="empty ${state.graph}"><${NoNodes} /></main>`;
  return html`
    <main key=${state.graph} class="dashboard ${connection}">
      <${Leaderboard} /><${History} /><${Network} /><${Tools} /><${Feed} />
    </main>`;
}

let drawing = false;

function draw() {
  drawing = false;
  communityColours.assign(state.picture?.nodes.flatMap(({ communities }) => communities ?? []) ?? []);
  document.title = state.graph ? `${state.graph} · Centralive` : "Centralive";
  render(html`<${Header} /><${Banner} />${state.askingForToken && html`<${TokenForm} />`}<${Main} />`, document.getElementById("app"));
}

onUpdate(() => {
  if (!drawing) queueMicrotask(draw);
  drawing = true;
});

const carriesFile = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => carriesFile(event) && event.preventDefault());
addEventListener("drop", (event) => {
  if (!carriesFile(event)) return;
  event.preventDefault();
  update({ file: event.dataTransfer.files[0], tool: "upload" });
  revealTools();
});
addEventListener("keydown", ({ key }) => key === "Escape" && mark({ selected: null, group: [], preview: null }));

keepFocus(document.getElementById("app"));
applyTheme();
connect();
