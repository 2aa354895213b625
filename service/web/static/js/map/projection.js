// From the attributes x and y to a plane whose two axes have one scale, with y pointing down.

/** @typedef {[number, number]} Point */

/**
 * @typedef {object} Projection
 * @property {boolean} geographic Whether x and y are taken for longitude and latitude.
 * @property {(place: Point) => Point} project
 * @property {(point: Point) => Point} invert
 */

const RADIANS = Math.PI / 180;
const FARTHEST_LATITUDE = 85;

/** @type {Projection} */
const FLAT = { geographic: false, project: ([x, y]) => [x, -y], invert: ([x, y]) => [x, -y] };

/** @type {Projection} Mercator's keeps every junction in its true shape. */
const MERCATOR = {
  geographic: true,
  project: ([x, y]) => [x, -Math.asinh(Math.tan(y * RADIANS)) / RADIANS],
  invert: ([x, y]) => [x, Math.atan(Math.sinh(-y * RADIANS)) / RADIANS],
};

/** The least and the greatest of some numbers. @param {Iterable<number>} values @returns {[number, number]} */
export function rangeOf(values) {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

/**
 * Numbers in the range of degrees are taken for degrees, unless they look like a drawing: all are
 * whole, or they lie around the origin, where there is only sea.
 * @param {number[]} xs @param {number[]} ys @returns {Projection}
 */
export function projectionFor(xs, ys) {
  const [[west, east], [south, north]] = [rangeOf(xs), rangeOf(ys)];
  const inRange = west >= -180 && east <= 180 && south >= -FARTHEST_LATITUDE && north <= FARTHEST_LATITUDE;
  const fromOrigin = Math.hypot(Math.max(west, -east, 0), Math.max(south, -north, 0));
  const isDrawing = fromOrigin <= 0.1 * Math.max(east - west, north - south) || (xs.every(Number.isInteger) && ys.every(Number.isInteger));
  return inRange && !isDrawing ? MERCATOR : FLAT;
}
