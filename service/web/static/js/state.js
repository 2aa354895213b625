// All that the page shows. `update` changes it and has the page drawn again.

/**
 * @typedef {{node: string, rank: number, score: number}} Place
 * @typedef {{node: string, old_rank: ?number, new_rank: ?number}} Move
 * @typedef {{time: number, ranks: Map<string, number>}} Sample
 * @typedef {{key: number, time: number, move?: Move, change?: any}} News
 */

export const LEADERS = 10;

/** What belongs to one measure of one graph. */
export const blankMeasure = () => ({
  /** @type {?{items: Place[], total: number, version: string}} */ ranking: null,
  /** @type {Map<string, {from: ?number, time: number}>} Where nodes that moved lately came from. */ moves: new Map(),
  /** @type {Sample[]} */ history: [],
  /** @type {News[]} The newest first. */ feed: [],
  /** @type {?string} Why there is no ranking. */ problem: null,
});

/** What belongs to one graph. */
export const blankGraph = () => ({
  ...blankMeasure(),
  /** @type {any} The answer of the subgraph route. */ picture: null,
  /** @type {?number} Events a second. */ rate: null,
  /** @type {?string} */ selected: null,
  /** @type {string[]} */ group: [],
  /** @type {?{op: string, source: string, target: string}} */ preview: null,
});

export const state = {
  ...blankGraph(),
  /** @type {"connecting" | "live" | "lost" | "locked"} */ connection: "connecting",
  /** @type {?string} Why the service is lost or locked. */ reason: null,
  /** @type {any[]} Every graph's status. */ graphs: [],
  /** @type {{name: string, summary: string}[]} */ measures: [],
  /** @type {?string} */ graph: null,
  /** @type {?string} */ measure: null,
  tool: "node",
  /** @type {?File} The file that is to become a graph. */ file: null,
  /** @type {?{graph: string, file: any}} How the last one was read. */ receipt: null,
  /** @type {?{graph: string, time: number}} A graph that went while it was on show. */ deleted: null,
  dark: false,
  askingForToken: false,
};

const listeners = new Set();

/** @param {Partial<typeof state>} changes */
export function update(changes) {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
}

/** @param {() => void} listener */
export const onUpdate = (listener) => listeners.add(listener);

/** The status of the graph on show, if there is one. */
export const status = () => state.graphs.find((each) => each.name === state.graph);

/** Whether the engine keeps a measure of that graph current. @param {string} measure */
export const isLive = (measure) => status()?.settings.measures.includes(measure) ?? false;

/** The live measures of a graph that the page can show, which are those of nodes. */
export const liveMeasures = (graph) => graph.settings.measures.filter((name) => state.measures.some((each) => each.name === name));
