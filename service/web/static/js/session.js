// Follows one measure of one graph: its ranking, its picture, and the changes to both.

import { pathOf, request, subscribe } from "./api.js";
import { paced } from "./pacing.js";
import { isLive, LEADERS, liveMeasures, state, status, update } from "./state.js";

export const HISTORY_MS = 45_000;
const SAMPLE_MS = 1500;
const RUNNERS_UP = 100; // The chart shows a new leader climbing from among these.
const MOVE_SHOWN_MS = 5000;
const PICTURE = { nodes: 250, edges: 1500, edgesOfCore: 650 }; // Leaders are so closely tied that fewer show more.
const FEED_LENGTH = 40;
const LARGEST_FOR_COMMUNITY_NEWS = 50_000; // That stream starts with every member of every community.
const NOTABLE = ["born", "merged", "split", "dissolved"];

let lastKey = 0;

export class Session {
  #ending = new AbortController();
  /** @type {Map<string, AbortController>} */ #streams = new Map();
  /** @type {?string} The version and settings that were last asked about. */ #seen = null;

  /** @param {string} graph @param {string} measure */
  constructor(graph, measure) {
    this.path = pathOf(graph);
    this.measure = measure;
    const { signal } = this.#ending;
    // A measure that is not live is computed for each request.
    this.rank = paced(() => this.#attempt(this.#fetchRanking), () => (isLive(measure) ? 400 : 5000), signal);
    this.draw = paced(() => this.#attempt(this.#fetchPicture), () => 500, signal);
  }

  /** Catch up with the graph's latest status. */
  tick() {
    if (document.hidden && state.ranking) return this.pause();
    const { version, settings, nodes, stale } = status();
    const seen = JSON.stringify([version, settings, stale]);
    if (nodes && seen !== this.#seen) {
      this.#seen = seen;
      this.rank();
    }
    const ranked = Boolean(state.ranking) && !state.problem;
    // The settings run ahead of the engine, and the picture does not. Only the window in use takes
    // a second connection.
    const grouped = settings.communities && state.picture?.nodes[0]?.communities;
    const ranks = { measure: this.measure, top: LEADERS };
    this.#keepStream("changes", ranks, ranked && isLive(this.measure));
    this.#keepStream("communities/changes", {}, grouped && document.hasFocus() && nodes <= LARGEST_FOR_COMMUNITY_NEWS);
    if (state.ranking) this.#sample();
  }

  /** Close the streams. A browser has only six connections to a host, for all of its tabs. */
  pause() {
    for (const stream of this.#streams.values()) stream.abort();
  }

  end() {
    this.#ending.abort();
    this.pause();
  }

  async #attempt(task) {
    try {
      await task.call(this, this.#ending.signal);
    } catch (problem) {
      if (this.#ending.signal.aborted) return;
      // A 409 stands until the graph changes. Anything else may pass, so the next tick asks again.
      if (problem.status !== 409) this.#seen = null;
      if (task !== this.#fetchRanking || ![409, 503].includes(problem.status)) return;
      update({ problem: problem.message });
      this.draw();
    }
  }

  async #fetchRanking(signal) {
    const query = { limit: RUNNERS_UP, timeout: 600 };
    const ranking = await request(`${this.path}/rankings/${this.measure}`, { query, signal });
    const before = state.ranking;
    update({ ranking, problem: null });
    if (before && !isLive(this.measure)) this.#note(movesBetween(before.items, ranking.items));
    this.tick();
    this.draw();
  }

  async #fetchPicture(signal) {
    // A measure without scores leaves the picture to one that has them.
    const errors = status().measure_errors;
    const measure = state.problem ? liveMeasures(status()).find((name) => !errors[name]) : state.ranking && this.measure;
    if (!measure) return;
    const { selected, group, preview } = state;
    const node = [selected, ...group, preview?.source, preview?.target].filter(Boolean);
    const max_edges = status().nodes <= PICTURE.nodes ? PICTURE.edges : PICTURE.edgesOfCore;
    const query = { measure, node, max_nodes: PICTURE.nodes, max_edges, min_version: state.ranking?.version };
    update({ picture: { ...(await request(`${this.path}/subgraph`, { query, signal })), centres: node } });
  }

  #keepStream(route, query, wanted) {
    if (!wanted) return this.#streams.get(route)?.abort();
    if (this.#streams.has(route)) return;
    const stream = new AbortController();
    this.#streams.set(route, stream);
    subscribe(`${this.path}/${route}`, { query, signal: stream.signal }, (event, data) => this.#receive(event, data))
      .catch(() => {}) // The status shows what is wrong, and the next tick subscribes again.
      .finally(() => this.#streams.delete(route));
  }

  #receive(event, data) {
    if (event === "rank_change") this.#note(data.changes);
    if (event === "community_change") {
      tell(data.changes.filter(({ kind }) => NOTABLE.includes(kind)).map((change) => ({ change })));
    }
    if (isLive(this.measure)) this.rank();
  }

  /** @param {import("./state.js").Move[]} changes */
  #note(changes) {
    const time = Date.now();
    const moved = changes.filter((move) => move.old_rank !== move.new_rank);
    for (const { node, old_rank } of moved) state.moves.set(node, { from: old_rank, time });
    // Each rise pushes others down, so falls are news only where nothing has risen.
    const risen = moved.filter((move) => move.new_rank !== null && move.new_rank < (move.old_rank ?? Infinity));
    tell([...moved.filter((move) => move.new_rank === null || !risen.length), ...risen].map((move) => ({ move })));
  }

  #sample() {
    const time = Date.now();
    const ranks = new Map(state.ranking.items.map(({ node, rank }) => [node, rank]));
    // The last sample follows the leaderboard, and stays once it is far enough from the one before.
    const recent = state.history.filter((each) => each.time > time - HISTORY_MS - 2 * SAMPLE_MS);
    if (recent.at(-1)?.time - recent.at(-2)?.time < SAMPLE_MS) recent.pop();
    update({
      history: [...recent, { time, ranks }],
      moves: new Map([...state.moves].filter(([, move]) => move.time > time - MOVE_SHOWN_MS)),
    });
  }
}

function tell(items) {
  const news = items.map((item) => ({ ...item, key: ++lastKey, time: Date.now() }));
  update({ feed: [...news, ...state.feed].slice(0, FEED_LENGTH) });
}

/** What a subscription would have said about the leaders, as far as both lists tell. */
function movesBetween(before, after) {
  const old = new Map(before.map(({ node, rank }) => [node, rank]));
  const moves = after.slice(0, LEADERS).map(({ node, rank }) => ({ node, old_rank: old.get(node) ?? null, new_rank: rank }));
  const gone = before.slice(0, LEADERS).filter(({ node }) => after.length < RUNNERS_UP && !after.some((place) => place.node === node));
  return [...moves, ...gone.map(({ node, rank }) => ({ node, old_rank: rank, new_rank: null }))];
}
