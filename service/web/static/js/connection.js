// Asks for every graph's status each second, and keeps a session on the chosen graph and measure.

import { hasToken, request } from "./api.js";
import { sleep } from "./pacing.js";
import { Session } from "./session.js";
import { blankGraph, blankMeasure, liveMeasures, state, status, update } from "./state.js";

const POLL_MS = 1000;
const PATIENCE_MS = 5000;
const RATE_SAMPLES = 6;

/** @type {?Session} */ let session = null;
/** @type {{time: number, events: number}[]} */ let counts = [];

/** Show a graph, under a measure or else its betweenness. @param {?string} graph @param {?string} [measure] */
export function choose(graph, measure) {
  const chosen = state.graphs.find((each) => each.name === graph);
  const live = chosen ? liveMeasures(chosen) : [];
  if (!state.measures.some(({ name }) => name === measure)) {
    measure = live.includes("betweenness") ? "betweenness" : (live[0] ?? "betweenness");
  }
  if (graph !== state.graph) counts = chosen ? [{ time: Date.now(), events: chosen.events }] : [];
  session?.end();
  session = graph ? new Session(graph, measure) : null;
  update({ ...(graph === state.graph ? blankMeasure() : blankGraph()), graph, measure });
  history.replaceState(null, "", graph ? `#${new URLSearchParams({ graph, measure })}` : location.pathname);
  session?.tick();
}

/** Change what is marked in the picture, which may have to take in more nodes for that. @param {object} marks */
export function mark(marks) {
  update(marks);
  session?.draw();
}

/** On a narrow screen the tools are far down the page. */
export const revealTools = () => setTimeout(() => document.querySelector(".tools")?.scrollIntoView({ block: "nearest" }));

/** Open the tool that describes a node. @param {?string} node */
export function select(node, { reveal = true } = {}) {
  mark(node === null ? { selected: null } : { selected: node, tool: "node" });
  if (reveal) revealTools();
}

function chooseFromAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const graph = state.graphs.find(({ name }) => name === asked.get("graph"));
  choose(graph?.name ?? state.graphs[0]?.name ?? null, graph && asked.get("measure"));
}

export async function poll() {
  try {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const { graphs } = await request("v1/graphs", { signal });
    const measures = state.measures.length ? state.measures : (await request("v1/measures", { signal })).measures.filter((each) => !each.on_edges);
    update({ graphs, measures, connection: "live", reason: null });
  } catch (problem) {
    session?.pause();
    const locked = problem.status === 401;
    const refusal = hasToken() ? "That token was not accepted." : null;
    update({ connection: locked ? "locked" : "lost", reason: locked ? refusal : problem.message, rate: null });
    return;
  }
  if (!status()) {
    if (state.graph) update({ deleted: { graph: state.graph, time: Date.now() } });
    return chooseFromAddress();
  }
  measureRate(status().events);
  session.tick();
}

function measureRate(events) {
  // The count starts again when another engine takes the graph over.
  counts = [...counts.filter((each) => each.events <= events), { time: Date.now(), events }].slice(-RATE_SAMPLES);
  const seconds = (counts.at(-1).time - counts[0].time) / 1000;
  update({ rate: seconds ? (events - counts[0].events) / seconds : null });
}

export async function connect() {
  addEventListener("hashchange", chooseFromAddress);
  for (;;) {
    if (document.hidden && state.connection !== "connecting") session?.pause();
    else if (state.connection !== "locked") await poll();
    await sleep(POLL_MS);
  }
}
