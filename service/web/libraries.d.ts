// The types of the libraries that index.html loads as plain scripts. Only the type checker reads this.

declare var Chart: typeof import("chart.js").Chart;
declare var d3: typeof import("d3");
declare var htm: typeof import("htm").default;
declare var preact: typeof import("preact");
declare var preactHooks: typeof import("preact/hooks");
declare var SwaggerUIBundle: (options: object) => unknown;
