// Numbers, text and colours.

const WHOLE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const PRECISE = new Intl.NumberFormat(undefined, { minimumSignificantDigits: 4, maximumSignificantDigits: 4 });
const SHORT = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 2 });
const AMOUNT = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 12 });
const PERCENT = new Intl.NumberFormat(undefined, { style: "percent", maximumSignificantDigits: 2 });
/** @type {Record<string, number>} */
const SECONDS = { w: 604_800, d: 86_400, h: 3600, min: 60, m: 60, s: 1, "": 1 };

/** @param {number} value */
export const count = (value) => (value < 100 ? SHORT : WHOLE).format(value);

/** @param {number} value */
export const score = (value) => (Math.abs(value) >= 1000 || value === 0 ? WHOLE : PRECISE).format(value);

/** @param {number} change */
export const signed = (change) => `${change > 0 ? "+" : ""}${score(change)}`;

/** A number that the user gave, such as a weight. @param {number} value */
export const amount = (value) => AMOUNT.format(value);

/** @param {number} share */
export const percent = (share) => PERCENT.format(share);

/** A span exactly, in the largest unit that fits. @param {number} seconds */
export function span(seconds) {
  const unit = ["d", "h", "min"].find((each) => seconds % SECONDS[each] === 0) ?? "s";
  return `${seconds / SECONDS[unit]} ${unit}`;
}

/** The seconds in a span such as 90s or 2w, or else NaN. @param {string} text */
export function parseSpan(text) {
  const [, number, unit] = /^(\d+(?:\.\d+)?) *(w|d|h|min|m|s|)$/.exec(text.trim()) ?? [];
  return Number(number) * SECONDS[unit];
}

/** @param {number} seconds */
const iso = (seconds) => new Date(1000 * seconds).toISOString();

/** The time of day in UTC. @param {number} seconds */
export const clockTime = (seconds) => iso(seconds).slice(11, 19);

/** A time in UTC. Midnight is written as its date alone. @param {number} seconds */
export const moment = (seconds) => `${iso(seconds).slice(0, 10)} ${clockTime(seconds)}`.replace(" 00:00:00", "");

/** A time on an axis that covers some seconds. @param {number} seconds @param {number} covered */
export function tickTime(seconds, covered) {
  if (seconds % SECONDS.d === 0) return moment(seconds).slice(0, covered > 70 * SECONDS.d && new Date(1000 * seconds).getUTCDate() === 1 ? 7 : 10);
  return clockTime(seconds).slice(0, covered > 900 ? 5 : 8);
}

/** Roughly. @param {number} seconds */
export function duration(seconds) {
  if (seconds < 90) return `${count(seconds)} s`;
  return seconds < 5400 ? `${count(Math.round(seconds / 60))} min` : `${count(seconds / 3600)} h`;
}

/** @param {string} text @param {number} most */
export const shorten = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

/** These read on both the light and the dark background. */
const PALETTE = [
  "#4c7df0", "#f0a23c", "#2fb591", "#ea5f6e", "#a379e8", "#35b4d9",
  "#e57ac0", "#9bb53a", "#c9824f", "#6f8fb8", "#d9c23a", "#5fc46a",
];
const NO_COMMUNITY = "#8a94a8";

/** Gives each key a colour that it keeps while it is in use: the one that the fewest others have. */
export class Colours {
  /** @type {Map<unknown, string>} */ #given = new Map();

  /** @param {Iterable<unknown>} keys All that are in use now. */
  assign(keys) {
    const wanted = new Set(keys);
    this.#given = new Map([...this.#given].filter(([key]) => wanted.has(key)));
    for (const key of wanted) {
      if (this.#given.has(key)) continue;
      const uses = PALETTE.map((colour) => [...this.#given.values()].filter((each) => each === colour).length);
      this.#given.set(key, PALETTE[uses.indexOf(Math.min(...uses))]);
    }
  }

  /** @param {unknown} key @returns {string} */
  of(key) {
    return this.#given.get(key) ?? NO_COMMUNITY;
  }
}

export const communityColours = new Colours();

/** The colour of a node in the picture. @param {{communities: ?number[]}} [node] */
export const colourOf = (node) => (node?.communities === null ? PALETTE[0] : communityColours.of(node?.communities?.[0]));
