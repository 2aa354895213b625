// Asks for every graph's status each second, and keeps the address on a graph that exists.

import { address, go, startOf } from "./address.js";
import { hasToken, request } from "./api.js";
import { status, statusIfAny, usualMeasure } from "./graph.js";
import { closeStreams } from "./news.js";
import { sleep } from "./pacing.js";
import { blankGraph, blankMeasure, state, update } from "./state.js";

/** @import { Problem } from "./api.js" */

const POLL_MS = 1000;
const PATIENCE_MS = 5000;
const RATE_SAMPLES = 6;

let shown = { graph: "", measure: "" };
/** @type {{time: number, events: number}[]} */ let counts = [];
let lastAsked = 0;
let lastAnswered = 0;

/** Fill in what the address leaves open, and forget what belongs to another graph or measure. */
export function settle() {
  if (!statusIfAny()) return;
  if (!address.measure) go({ measure: usualMeasure() }, { replace: true });
  if (address.graph !== shown.graph) {
    counts = [{ time: Date.now(), events: status().events }];
    Object.assign(state, blankGraph(), blankMeasure());
  } else if (address.measure !== shown.measure) Object.assign(state, blankMeasure());
  shown = { graph: address.graph, measure: address.measure };
}

function showFirstGraph() {
  const { graph } = address;
  const words = graph === shown.graph ? `The graph ${graph} was deleted.` : `There is no graph ${graph}.`;
  if (graph) update({ missing: { words, time: Date.now() } });
  shown = { graph: "", measure: "" };
  const first = state.graphs[0]?.name ?? "";
  go(graph ? startOf(first) : { graph: first }, { replace: true });
}

export async function poll() {
  const asked = ++lastAsked;
  try {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const { graphs } = await request("v1/graphs", { signal });
    const measures = state.measures.length ? state.measures : (await request("v1/measures", { signal })).measures;
    const access = state.access ?? (await request("v1/access", { signal }));
    // An answer that was overtaken may lack a graph that has just been made.
    if (asked < lastAnswered) return;
    lastAnswered = asked;
    update({ graphs, measures, access, connection: "live", reason: null, polls: state.polls + 1 });
  } catch (error) {
    const problem = /** @type {Problem} */ (error);
    const locked = problem.status === 401;
    const refusal = hasToken() ? "That token was not accepted." : null;
    update({ connection: locked ? "locked" : "lost", reason: locked ? refusal : problem.message, rate: null, access: undefined });
    return;
  }
  if (statusIfAny()) measureRate(status().events);
  else showFirstGraph();
}

/** @param {number} events */
function measureRate(events) {
  const time = Date.now();
  // The count starts again when another engine takes the graph over.
  counts = [...counts.filter((each) => each.events <= events), { time, events }].slice(-RATE_SAMPLES);
  const seconds = (time - counts[0].time) / 1000;
  update({ rate: seconds ? (events - counts[0].events) / seconds : null });
}

export async function connect() {
  for (;;) {
    if (document.hidden && state.connection !== "connecting") closeStreams();
    else if (state.connection !== "locked") await poll();
    await sleep(POLL_MS);
  }
}
