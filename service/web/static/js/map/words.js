// Numbers as the map writes them. A small change of a mean needs more digits than a score has elsewhere.

const WHOLE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const PRECISE = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 5 });

/** @param {?number} value */
export const figure = (value) => (value === null ? "none" : (Math.abs(value) >= 10_000 ? WHOLE : PRECISE).format(value));

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${WHOLE.format(count)} ${noun}${count === 1 ? "" : "s"}`;
