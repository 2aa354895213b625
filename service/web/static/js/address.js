// What the user has chosen to see. It lives in the page's address, so it can be shared and Back works.

import { update } from "./state.js";

const LATEST_TIME = 253_402_300_799;

/** @param {string} hash */
function parse(hash) {
  const given = new URLSearchParams(hash.slice(1));
  /** @param {string} name @param {number} least */
  const number = (name, least) => {
    const value = Number.parseFloat(given.get(name) ?? "");
    return value >= least && value <= LATEST_TIME ? value : null;
  };
  return {
    graph: given.get("graph") ?? "",
    /** With any parameters, as in `katz:alpha=0.05`. */ measure: given.get("measure") ?? "",
    /** `picture`, `map` or `table`. Empty for the one that suits the graph. */ view: given.get("view") ?? "",
    search: given.get("search") ?? "",
    where: given.getAll("where"),
    page: Math.floor(number("page", 1) ?? 1),
    /** The event time whose ranking is shown. Null for the present. */ at: number("at", -LATEST_TIME / 5),
    /** The seconds of history in the chart. 0 for all. */ span: number("span", 0),
    /** `score` or `rank`. */ chart: given.get("chart") ?? "",
    /** The seconds that the movers look back. */ back: number("back", 0.001),
    /** `alerts`, `movers` or `changes`. */ activity: given.get("activity") ?? "",
    /** The page of alerts. */ alerts: Math.floor(number("alerts", 1) ?? 1),
    node: given.get("node") || null,
    /** Whether the node's betweenness is explained. */ why: given.has("why"),
    /** If there are any, the picture has only these nodes and their neighbours. */ open: given.getAll("open").filter(Boolean),
    /** Whether the picture has nodes without edges. */ idle: given.has("idle"),
    tool: given.get("tool") ?? "",
    /** Where the map looks. */ map: given.get("map"),
  };
}

/** @typedef {ReturnType<typeof parse>} Address */

const BLANK = parse("");
export const address = parse(location.hash);

/** @type {?string} The gesture that made the newest step of the browser's history. */
let lastGesture = null;

/** The address after some changes. It leaves out what is as usual. @param {Partial<Address>} changes */
export function linkTo(changes) {
  const pairs = Object.entries({ ...address, ...changes })
    .filter(([name, value]) => value !== BLANK[/** @type {keyof Address} */ (name)])
    .flatMap(([name, value]) => [value].flat().map((each) => [name, each === true ? "1" : String(each)]));
  return `#${new URLSearchParams(pairs)}`;
}

/**
 * Show something else, as a new step of the history. Changes in a row with the same `gesture`, such
 * as typing, are one step. `replace` makes no step at all.
 * @param {Partial<Address>} changes @param {{gesture?: string, replace?: boolean}} [options]
 */
export function go(changes, { gesture, replace } = {}) {
  const link = linkTo(changes);
  if (link === linkTo({})) return;
  history[replace || gesture === lastGesture ? "replaceState" : "pushState"](null, "", link);
  lastGesture = gesture ?? null;
  Object.assign(address, changes);
  update({});
}

/** The changes that show a graph from the start. @param {string} graph @returns {Address} */
export const startOf = (graph) => ({ ...BLANK, graph });

/** The changes that open a node. @param {?string} node @returns {Partial<Address>} */
export const nodeView = (node) => (node === null ? { node } : { node, tool: "" });

addEventListener("popstate", () => {
  lastGesture = null;
  Object.assign(address, parse(location.hash));
  update({});
});
