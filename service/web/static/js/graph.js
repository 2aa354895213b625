// Facts about the graph and the measure on show.

import { address } from "./address.js";
import { pathOf } from "./api.js";
import { state } from "./state.js";

/** @import { Status } from "./types.js" */

/** The status of the graph in the address, if there is such a graph. */
export const statusIfAny = () => state.graphs.find((each) => each.name === address.graph);

/** The same, for the parts of the page that exist only while there is one. */
export const status = () => /** @type {Status} */ (statusIfAny());

/** @param {string} route */
export const graphPath = (route) => `${pathOf(address.graph)}/${route}`;

/** @param {string} measure */
export const rankingPath = (measure) => graphPath(`rankings/${encodeURIComponent(measure)}`);

/** A measure's name without its parameters. */
export const measureName = () => address.measure.split(":")[0];

export const measureInfo = () => state.measures.find(({ name }) => name === measureName());

export const isOnEdges = () => measureInfo()?.on_edges ?? false;

export const nodeMeasures = () => state.measures.filter((each) => !each.on_edges);

/** Whether the engine keeps a measure current. One with other parameters it does not. @param {string} measure */
export const isLive = (measure) => status().settings.measures.includes(measure);

/** The live measures of nodes. */
export const liveMeasures = () => status().settings.measures.filter((name) => nodeMeasures().some((each) => each.name === name));

/** A measure of nodes that costs nothing to read, if there is one. Betweenness is kept along with that of edges. */
export function usualMeasure() {
  const scored = liveMeasures().filter((name) => !status().measure_errors[name]);
  return scored.includes("betweenness") ? "betweenness" : (scored[0] ?? "betweenness");
}

/** The measure on show if it is one of nodes, or else the usual one. */
export const nodeMeasure = () => (isOnEdges() ? usualMeasure() : address.measure);

/** Whether a lead under a measure is explained without another click. @param {string} measure */
export const explainsAtOnce = (measure) => measure === "betweenness" && Boolean(state.access?.analyse);

/** Without a time, an event would move a window over past data to the present, and empty it. @param {object} event */
export function atEventTime(event) {
  const { event_time: time, follows_clock: followsClock } = status();
  return time === null || followsClock ? event : { ...event, time };
}

/** @returns {?{every: number, oldest: number, newest: number}} The stored history of the measure on show. */
export function recorded() {
  const { settings, history } = status();
  if (!settings.history || !history || history.oldest === null || history.newest === null) return null;
  if (!isLive(address.measure) || isOnEdges()) return null;
  return { every: settings.history.every_seconds, oldest: history.oldest, newest: history.newest };
}
