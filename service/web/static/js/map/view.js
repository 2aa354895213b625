// Where the map looks and which road is open, as text for the page's address: `x,y,zoom,source,target`.

/** @typedef {{camera: ?import("./stage.js").Camera, road: ?import("./roads.js").Ends}} View */

/** @param {View} view @returns {?string} */
export function writeView({ camera, road }) {
  const numbers = camera ? [camera.x.toPrecision(10), camera.y.toPrecision(10), camera.zoom.toPrecision(5)].map(Number) : ["", "", ""];
  const ids = road ? [road.source, road.target].map((id) => id.replaceAll("~", "~0").replaceAll(",", "~1")) : [];
  return camera || road ? [...numbers, ...ids].join(",") : null;
}

/** A part that makes no sense is left at its default. @param {?string} text @returns {View} */
export function readView(text) {
  const parts = (text ?? "").split(",");
  const [x, y, zoom] = parts.slice(0, 3).map(Number.parseFloat);
  const [source, target] = parts.slice(3).map((id) => id.replaceAll("~1", ",").replaceAll("~0", "~"));
  return { camera: [x, y, zoom].every(Number.isFinite) ? { x, y, zoom } : null, road: source && target ? { source, target } : null };
}
