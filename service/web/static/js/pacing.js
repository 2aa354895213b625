// Timing, so that a busy graph cannot make the page flood the service.

/** @param {number} milliseconds */
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * A function that has `task` run soon, one run at a time. After each it rests for `rest()`
 * milliseconds, and at least twice as long as the run took.
 * @param {() => Promise<void>} task @param {() => number} rest @param {AbortSignal} signal
 * @returns {() => void}
 */
export function paced(task, rest, signal) {
  let wanted = false;
  let running = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted && !signal.aborted) {
      wanted = false;
      const began = performance.now();
      await task();
      await sleep(Math.max(rest(), Math.min(2 * (performance.now() - began), 5000)));
    }
    running = false;
  };
}
