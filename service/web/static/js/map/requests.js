// Hooks that ask the service: for the network as it changes, and for one answer at a time.

import { pathOf, request } from "../api.js";
import { useEffect, useRef, useState } from "../libraries.js";
import { Roads } from "./roads.js";

const LEAST_REST_MS = 500;
const MOST_REST_MS = 10_000;

/** @param {unknown} problem */
const messageOf = (problem) => (problem instanceof Error ? problem.message : String(problem));

/**
 * The latest network. After each request it rests four times as long as that took, so that a large
 * graph which keeps changing takes only a share of the service's time and of the page's.
 * @param {any} status @returns {{roads: ?Roads, problem: ?string}}
 */
export function useRoads(status) {
  const [loaded, setLoaded] = useState(/** @type {{roads: ?Roads, problem: ?string}} */ ({ roads: null, problem: null }));
  const wanted = useRef("");
  wanted.current = JSON.stringify([status.version, status.settings, status.stale]);
  useEffect(() => {
    const leaving = new AbortController();
    let [seen, timer] = ["", 0];
    const refresh = async () => {
      const [began, asked] = [performance.now(), wanted.current];
      if (asked !== seen && !(document.hidden && seen)) {
        try {
          const answer = await request(`${pathOf(status.name)}/map`, { signal: leaving.signal });
          setLoaded({ roads: new Roads(answer), problem: null });
          seen = asked;
        } catch (problem) {
          if (!leaving.signal.aborted) setLoaded(({ roads }) => ({ roads, problem: messageOf(problem) }));
        }
      }
      if (!leaving.signal.aborted) timer = setTimeout(refresh, Math.min(Math.max(4 * (performance.now() - began), LEAST_REST_MS), MOST_REST_MS));
    };
    refresh();
    return () => {
      leaving.abort();
      clearTimeout(timer);
    };
  }, [status.name]);
  return loaded;
}

/**
 * @template Result
 * @typedef {object} Asking
 * @property {Result} [result]
 * @property {string} [problem]
 * @property {boolean} [busy]
 * @property {(work: (signal: AbortSignal) => Promise<Result>) => void} ask It ends the work before.
 * @property {() => void} forget
 */

/** @template Result @returns {Asking<Result>} */
export function useAsking() {
  const [outcome, setOutcome] = useState({});
  const running = useRef(new AbortController());
  useEffect(() => () => running.current.abort(), []);
  /** @param {object} next */
  const restart = (next) => {
    running.current.abort();
    running.current = new AbortController();
    setOutcome(next);
    return running.current.signal;
  };
  return {
    ...outcome,
    forget: () => restart({}),
    ask: async (work) => {
      const signal = restart({ busy: true });
      const ended = await work(signal).then((result) => ({ result }), (problem) => ({ problem: messageOf(problem) }));
      if (!signal.aborted) setOutcome(ended);
    },
  };
}
