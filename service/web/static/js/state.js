// What the page knows, apart from its address and its queries. `update` has the page drawn again.

/** @import { CommunityChange, Measure, Move, Standing, Status } from "./types.js" */
/** @typedef {{key: number, time: number, move?: Move, change?: CommunityChange}} News */

/** What belongs to one measure of one graph. */
export const blankMeasure = () => ({
  /** @type {Map<string, {from: ?number, time: number}>} Where nodes that moved lately came from. */ moves: new Map(),
  /** @type {{time: number, leaders: Map<string, Standing>}[]} The rankings that this page has seen. */ samples: [],
  /** @type {News[]} The newest first. */ feed: [],
});

/** What belongs to one graph. */
export const blankGraph = () => ({
  /** @type {?number} Events a second. */ rate: null,
  /** @type {string[]} */ group: [],
  /** @type {?{op: string, source: string, target: string}} */ preview: null,
  /** @type {Map<string, string>} The attribute `label` of the nodes that were seen. */ labels: new Map(),
});

export const state = {
  ...blankMeasure(),
  ...blankGraph(),
  connection: /** @type {"connecting" | "live" | "lost" | "locked"} */ ("connecting"),
  /** @type {?string} Why the service is lost or locked. */ reason: null,
  /** @type {Status[]} */ graphs: [],
  /** @type {Measure[]} */ measures: [],
  /** @type {{write: boolean, analyse: boolean} | undefined} What the token allows. */ access: undefined,
  /** Counts the answers about the status. */ polls: 0,
  /** Counts the messages of subscriptions. They tell of a change sooner than the status does. */ messages: 0,
  /** @type {?File} The file that is to become a graph. */ file: null,
  /** @type {?{graph: string, file: {nodes: number, edges: number, directed: boolean, notes: string[]}}} How the last one was read. */ receipt: null,
  /** @type {?{words: string, time: number}} Why the graph in the address is not on show. */ missing: null,
  dark: false,
  askingForToken: false,
};

/** @type {Set<() => void>} */
const listeners = new Set();

/** @param {Partial<typeof state>} changes */
export function update(changes) {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
}

/** @param {() => void} listener */
export const onUpdate = (listener) => listeners.add(listener);
