// The changes that the user is trying out: their preview, posting them, and taking them back.

import { analyse, request } from "../api.js";
import { atEventTime, graphPath, status } from "../graph.js";
import { useState } from "../libraries.js";
import { useTask } from "../tasks.js";
import { sameEnds } from "./roads.js";

/**
 * @typedef {import("./roads.js").Ends} Ends
 * @typedef {{road: import("./roads.js").Road, length: ?number}} Edit The road as it was, and its new length. Null closes it.
 * @typedef {{before: ?number, after: ?number}} BeforeAndAfter
 * @typedef {object} Preview
 * @property {string} version The graph's, when the preview was asked for.
 * @property {(Ends & {score: ?number, old_score: ?number})[]} changes
 * @property {number} total
 * @property {Ends[]} no_effect
 * @property {number} expired
 * @property {string} [warning]
 * @property {BeforeAndAfter} mean_distance
 * @property {BeforeAndAfter} connected_pairs
 * @property {string[]} cut_off
 * @typedef {ReturnType<typeof usePlan>} Plan
 */

const MOST_CHANGES = 20_000;

/** @param {Edit} edit */
const eventOf = ({ road: { source, target }, length }) => (length === null ? { op: "delete", source, target } : { source, target, length });

/** An edge that stays keeps its weight by itself. @param {Edit} edit */
const undoingOf = ({ road, length }) => ({ ...road, weight: length === null ? road.weight : null });

export function usePlan() {
  const [edits, setEdits] = useState(/** @type {Edit[]} */ ([]));
  const [posted, setPosted] = useState(/** @type {Edit[]} */ ([]));
  const [preview, posting] = [useTask(), useTask()];

  /** @param {Edit[]} next */
  const tryOut = (next) => {
    setEdits(next);
    setPosted([]);
    posting.reset();
    if (!next.length) return preview.reset();
    const question = { kind: "what_if", measure: "edge_betweenness", events: next.map(eventOf).map(atEventTime), limit: MOST_CHANGES };
    const { name, version } = status();
    preview.run(async (signal) => ({ ...(await analyse(name, question, signal)), version }));
  };

  /** @param {object[]} events @param {Edit[]} undoable */
  const send = (events, undoable) =>
    posting.run(async (signal) => {
      const receipt = await request(graphPath("events"), { body: events.map(atEventTime) });
      if (signal.aborted) return receipt;
      setEdits([]);
      setPosted(undoable);
      preview.reset();
      return receipt;
    });

  return {
    edits,
    posted,
    preview,
    posting,
    /** Each takes the place of an earlier edit of its road. @param {Edit[]} more */
    add: (more) => tryOut([...edits.filter((edit) => !more.some(({ road }) => sameEnds(road, edit.road))), ...more]),
    /** @param {Edit} edit */
    remove: (edit) => tryOut(edits.filter((each) => each !== edit)),
    repeat: () => tryOut(edits),
    discard: () => tryOut([]),
    post: () => send(edits.map(eventOf), edits),
    undo: () => send(posted.map(undoingOf), []),
  };
}

/** By how much each edge's score would change. A closed road has its own mark. @param {Preview} preview */
export const gainsIn = ({ changes }) =>
  changes.flatMap(({ source, target, score, old_score }) => (score === null ? [] : [{ source, target, score: score - (old_score ?? 0) }]));
