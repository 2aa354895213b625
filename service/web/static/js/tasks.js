// Hooks for work that takes time.

import { useEffect, useRef, useState } from "./libraries.js";

/** @import { Problem } from "./api.js" */

/** @typedef {ReturnType<typeof useTask>} Task */

/** Runs one thing at a time for a component, which draws its `result`, `problem` or being `busy`. */
export function useTask() {
  const [outcome, setOutcome] = useState(/** @type {{result?: any, problem?: Problem, busy?: boolean}} */ ({}));
  const running = useRef(new AbortController());
  useEffect(() => () => running.current.abort(), []);
  const reset = () => {
    running.current.abort();
    setOutcome({});
  };
  /** @param {(signal: AbortSignal) => Promise<unknown>} work */
  const run = async (work) => {
    reset();
    running.current = new AbortController();
    const { signal } = running.current;
    setOutcome({ busy: true });
    const ended = await work(signal).then((result) => ({ result }), (problem) => ({ problem }));
    if (!signal.aborted) setOutcome(ended);
  };
  return { ...outcome, run, reset };
}

/**
 * For a control that changes quickly. It shows a draft, which is committed once it has rested.
 * @template T @param {T} value @param {(value: T) => void} commit @returns {[T, (draft: T) => void]}
 */
export function useDraft(value, commit) {
  const [draft, setDraft] = useState(/** @type {?{value: T}} */ (null));
  useEffect(() => {
    if (!draft) return undefined;
    const timer = setTimeout(() => {
      commit(draft.value);
      setDraft((latest) => (latest === draft ? null : latest));
    }, 150);
    return () => clearTimeout(timer);
  }, [draft]);
  return [draft ? draft.value : value, (next) => setDraft({ value: next })];
}
