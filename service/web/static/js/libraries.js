// The libraries that the page loads as plain scripts, for the modules to import.

export const { d3, Chart } = globalThis;
export const { render } = globalThis.preact;
export const { useEffect, useLayoutEffect, useMemo, useRef, useState } = globalThis.preactHooks;

/** Whatever a template interpolates becomes text or an attribute's value, never markup. */
export const html = globalThis.htm.bind(globalThis.preact.h);
