// Requests to the public API. The token travels in a header, and lasts as long as the tab.

import { createParser } from "../vendor/eventsource-parser/index.js";

const TOKEN = "centralive-token";
const SILENCE_MS = 40_000; // The service sends a keep-alive every 15 s.
/** @type {Record<number, string>} */
const OF_A_PROXY = {
  413: "It limits the size of requests. Raise that limit (client_max_body_size in nginx).",
  502: "It could not reach the service, or lost its answer.",
  503: "It could not reach the service.",
  504: "It stopped waiting for the service.",
};

/** A refusal in the service's own words, or with status 0 no answer at all. */
export class Problem extends Error {
  /** @param {number} status @param {string} detail */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** @param {string} token */
export const setToken = (token) => sessionStorage.setItem(TOKEN, token);

/** @param {string} graph */
export const pathOf = (graph) => `v1/graphs/${encodeURIComponent(graph)}`;

/**
 * @typedef {object} Options
 * @property {string} [method]
 * @property {Record<string, unknown>} [query] A list repeats its parameter, and null leaves it out.
 * @property {object} [body] A file, or something to send as JSON.
 * @property {AbortSignal} [signal]
 */

/** @param {string} path @param {Options} options @returns {Promise<Response>} */
async function open(path, { method, query = {}, body, signal }) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, String(each)]));
  // A header holds bytes, so a token beyond ASCII goes as its UTF-8.
  const token = String.fromCharCode(...new TextEncoder().encode(sessionStorage.getItem(TOKEN) ?? ""));
  /** @type {Response} */ let response;
  try {
    response = await fetch(`${path}?${new URLSearchParams(pairs)}`, {
      method: method ?? (body ? "POST" : "GET"),
      headers: token ? { authorization: `Bearer ${token}` } : {},
      body: body instanceof Blob ? body : JSON.stringify(body),
      cache: "no-store",
      signal,
    });
  } catch {
    throw new Problem(0, "The service does not answer.");
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Problem(response.status, problem.detail ?? `A proxy answered ${response.status}. ${OF_A_PROXY[response.status] ?? ""}`.trim());
}

/** The JSON answer to a request. @param {string} path @param {Options} [options] @returns {Promise<any>} */
export async function request(path, options = {}) {
  const response = await open(path, options);
  return response.status === 204 ? null : response.json();
}

/** Save an answer as a file. A plain link could not send the token. @param {string} path @param {Options} options @param {string} name */
export async function download(path, options, name) {
  const href = URL.createObjectURL(await (await open(path, options)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Hand each server-sent event to `receive`, until the stream ends or falls silent.
 * @param {string} path @param {Options} options @param {(event: string, data: any) => void} receive
 */
export async function subscribe(path, options, receive) {
  const body = /** @type {ReadableStream<BufferSource>} */ ((await open(path, options)).body);
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const parser = createParser({ onEvent: ({ event = "message", data }) => receive(event, JSON.parse(data)) });
  for (;;) {
    const watchdog = setTimeout(() => reader.cancel(), SILENCE_MS);
    const { value, done } = await reader.read().finally(() => clearTimeout(watchdog));
    if (done) return;
    parser.feed(value);
  }
}

/**
 * The result of an analysis, with its `estimate` and its `note`. Aborting cancels it in the service too.
 * @param {string} graph @param {object} body @param {AbortSignal} signal @returns {Promise<any>}
 */
export async function analyse(graph, body, signal) {
  let analysis = await request(`${pathOf(graph)}/analyses`, { body });
  const location = `${pathOf(graph)}/analyses/${analysis.id}`;
  try {
    while (["queued", "running"].includes(analysis.status)) {
      analysis = await request(location, { query: { wait: true, timeout: 10 }, signal });
    }
  } finally {
    if (signal.aborted) request(location, { method: "DELETE" }).catch(() => {});
  }
  if (analysis.status !== "done") throw new Problem(409, analysis.error ?? "The analysis was cancelled.");
  return { ...analysis.result, estimate: analysis.estimate, note: analysis.note };
}
