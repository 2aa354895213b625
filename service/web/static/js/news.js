// Notes what changes while the page is open: the moves of the leaders, and news of communities.

import { address } from "./address.js";
import { subscribe } from "./api.js";
import { graphPath, isLive, isOnEdges, status, statusIfAny } from "./graph.js";
import { picture } from "./picture/query.js";
import { isPlainRanking, ranking, rankedNodes } from "./ranking/query.js";
import { state, update } from "./state.js";

/** @import { CommunityChange, Move, Ranking, Standing } from "./types.js" */

const LEADERS = 10;
const SAMPLES = { apart: 1.5, most: 200 };
const MOVE_SHOWN_MS = 5000;
const FEED_LENGTH = 40;
const LARGEST_FOR_COMMUNITY_NEWS = 50_000; // That stream starts with every member of every community.
const NOTABLE = ["born", "merged", "split", "dissolved"];

/** @type {Map<string, AbortController>} By path and query. */
const streams = new Map();
/** @type {?Ranking} */ let sampled = null;
let lastPoll = 0;
let lastKey = 0;

/** A browser has only six connections to a host, for all of its tabs. */
export function closeStreams() {
  keepStreams([]);
}

/** Catch up with the address and the latest answers. */
export function followNews() {
  if (!statusIfAny() || state.connection !== "live" || document.hidden) return closeStreams();
  const { settings, nodes } = status();
  const { measure } = address;
  // The settings run ahead of the engine, and the picture does not. Only the window in use takes
  // a second connection.
  const isGrouped = settings.communities && picture.answer?.nodes[0]?.communities;
  /** @type {[string, Record<string, unknown>][]} */ const wanted = [];
  if (ranking.answer && isLive(measure) && !isOnEdges()) wanted.push([graphPath("changes"), { measure, top: LEADERS }]);
  if (isGrouped && document.hasFocus() && nodes <= LARGEST_FOR_COMMUNITY_NEWS) wanted.push([graphPath("communities/changes"), {}]);
  const isNewPoll = state.polls !== lastPoll;
  lastPoll = state.polls;
  if (isNewPoll) forgetEnded();
  if (ranking.answer && isPlainRanking() && !isOnEdges() && (isNewPoll || ranking.answer !== sampled)) sample();
  keepStreams(wanted);
}

/** A stream that has ended is opened again with the next status, and not at once. */
function forgetEnded() {
  for (const [key, stream] of streams) if (stream.signal.aborted) streams.delete(key);
  for (const [node, { time }] of state.moves) if (time < Date.now() - MOVE_SHOWN_MS) state.moves.delete(node);
}

/** @param {[string, Record<string, unknown>][]} wanted */
function keepStreams(wanted) {
  const byKey = new Map(wanted.map((each) => [JSON.stringify(each), each]));
  for (const [key, stream] of streams) {
    if (byKey.has(key)) continue;
    stream.abort();
    streams.delete(key);
  }
  for (const [key, [path, query]] of byKey) {
    if (streams.has(key)) continue;
    const stream = new AbortController();
    streams.set(key, stream);
    const known = isPlainRanking() ? lastLeaders() : undefined;
    subscribe(path, { query, signal: stream.signal }, (event, data) => receive(event, data, known))
      .catch(() => {}) // The status shows what is wrong.
      .finally(() => stream.abort());
  }
}

/** @param {string} event @param {any} data @param {Map<string, Standing>} [known] The leaders when the stream was opened. */
function receive(event, data, known) {
  if (event === "rank_change") note(data.changes);
  // A move between the ranking and the start of the subscription is in no message.
  if (event === "snapshot" && data.items) note(movesBetween(known, data.items));
  if (event === "community_change") {
    const changes = /** @type {CommunityChange[]} */ (data.changes);
    tell(changes.filter(({ kind }) => NOTABLE.includes(kind)).map((change) => ({ change })));
  }
  update({ messages: state.messages + 1 });
}

/** @param {Move[]} changes */
function note(changes) {
  const moved = changes.filter((move) => move.old_rank !== move.new_rank);
  for (const { node, old_rank } of moved) state.moves.set(node, { from: old_rank, time: Date.now() });
  // Each rise pushes others down, so falls are news only where nothing has risen.
  const risen = moved.filter((move) => move.new_rank !== null && move.new_rank < (move.old_rank ?? Infinity));
  tell([...moved.filter((move) => move.new_rank === null || !risen.length), ...risen].map((move) => ({ move })));
}

/** @param {{move?: Move, change?: CommunityChange}[]} items */
function tell(items) {
  const news = items.map((item) => ({ ...item, key: ++lastKey, time: Date.now() }));
  state.feed = [...news, ...state.feed].slice(0, FEED_LENGTH);
}

const lastLeaders = () => state.samples.at(-1)?.leaders;

/** @param {Map<string, Standing> | undefined} before @param {({node: string} & Standing)[]} leaders @returns {Move[]} */
function movesBetween(before, leaders) {
  if (!before) return [];
  return leaders.slice(0, LEADERS).map(({ node, rank }) => ({ node, old_rank: before.get(node)?.rank ?? null, new_rank: rank }));
}

function sample() {
  const leaders = rankedNodes();
  if (!isLive(address.measure)) note(movesBetween(lastLeaders(), leaders));
  sampled = ranking.answer;
  // The last sample follows the table, and stays once it is far enough from the one before.
  const kept = state.samples.slice(-SAMPLES.most);
  const [before, last] = kept.slice(-2);
  if (last && last.time - before.time < SAMPLES.apart) kept.pop();
  state.samples = [...kept, { time: Date.now() / 1000, leaders: new Map(leaders.map((each) => [each.node, each])) }];
}
