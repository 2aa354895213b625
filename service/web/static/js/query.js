// A question to the service whose answer is kept current.

import { address } from "./address.js";
import { Problem } from "./api.js";
import { statusIfAny } from "./graph.js";
import { paced } from "./pacing.js";
import { state, update } from "./state.js";

/**
 * @template Question, Answer
 * @typedef {object} Plan
 * @property {() => ?Question} question Null while nothing is needed. A new question is asked at once.
 * @property {(question: Question, signal: AbortSignal) => Promise<Answer>} load
 * @property {() => unknown} revision When this changes, the same question is asked again.
 * @property {() => number} [rest] The least milliseconds before that.
 * @property {() => unknown} [subject] While this stays the same, the old answer is shown until the new one is there.
 */

/** @type {Set<{sync: () => void}>} */
const all = new Set();

/** Ask what has to be asked, now that something has changed. */
export function syncQueries() {
  for (const query of all) query.sync();
}

/** @template Question, Answer */
export class Query {
  /** @type {?Answer} */ answer = null;
  /** @type {?Problem} */ problem = null;
  /** Whether the answer is still that of an earlier question. */ isBehind = false;
  #plan;
  #keys = { question: "", subject: "", revision: "" };
  #asking = new AbortController();
  /** @type {(() => void) | null} */ #ask = null;
  /** @type {?number} The poll during which a request failed that may work later. */ #failedAt = null;

  /** @param {Plan<Question, Answer>} plan */
  constructor(plan) {
    this.#plan = plan;
    all.add(this);
  }

  /** Ask again at once. */
  refresh() {
    this.#keys.question = "";
    update({});
  }

  sync() {
    const question = statusIfAny() ? this.#plan.question() : null;
    const key = JSON.stringify([address.graph, question]);
    if (key !== this.#keys.question) this.#start(question, key);
    if (!this.#ask || state.connection !== "live") return;
    const revision = JSON.stringify([this.#plan.revision()]);
    if (revision === this.#keys.revision && (this.#failedAt ?? state.polls) === state.polls) return;
    [this.#keys.revision, this.#failedAt] = [revision, null];
    this.#ask();
  }

  /** @param {?Question} question @param {string} key */
  #start(question, key) {
    this.#asking.abort();
    this.#asking = new AbortController();
    const { signal } = this.#asking;
    const subject = question === null ? "" : JSON.stringify([address.graph, this.#plan.subject?.()]);
    if (subject !== this.#keys.subject) this.answer = null;
    this.#keys = { question: key, subject, revision: "" };
    [this.problem, this.isBehind] = [null, this.answer !== null];
    this.#ask = question === null ? null : paced(() => this.#load(question, signal), this.#plan.rest ?? (() => 1000), signal);
  }

  /** @param {Question} question @param {AbortSignal} signal */
  async #load(question, signal) {
    try {
      const answer = await this.#plan.load(question, signal);
      if (signal.aborted) return;
      [this.answer, this.problem, this.isBehind] = [answer, null, false];
    } catch (error) {
      if (signal.aborted) return;
      const problem = error instanceof Problem ? error : new Problem(0, String(error));
      const mayPass = [0, 401, 429].includes(problem.status) || problem.status >= 500;
      if (mayPass) this.#failedAt = state.polls;
      // The bar tells of a lost connection, and the last answer is better than none.
      if (!mayPass || !this.answer || this.isBehind) [this.answer, this.problem, this.isBehind] = [null, problem, false];
    }
    update({});
  }
}

/** It changes whenever scores or edges may have. */
export function graphRevision() {
  const { version, settings, stale, nodes, edges } = statusIfAny() ?? {};
  return [version, settings, stale, nodes, edges, state.messages];
}
