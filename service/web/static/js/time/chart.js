// A chart of scores or ranks over time.

import { count, moment, score, shorten, tickTime } from "../format.js";
import { nameOf } from "../labels.js";
import { Chart, d3, html, useEffect, useRef } from "../libraries.js";
import { state } from "../state.js";

/** @import { Alert, Point } from "../types.js" */

/**
 * @typedef {object} ChartProps
 * @property {string} label
 * @property {{node: string, colour: string, isStressed: boolean, isDashed?: boolean, points: Point[]}[]} lines
 * @property {"score" | "rank"} of
 * @property {[number, number]} times The first and the last.
 * @property {?number} [cursor] A time to mark.
 * @property {Alert[]} [alerts] They are marked among scores.
 * @property {(time: number) => void} [onPick]
 */

const AXIS_WIDTH = 52; // The slider below the chart is as far from the left.
const COMPACT = new Intl.NumberFormat(undefined, { notation: "compact", maximumSignificantDigits: 3 });

/** @param {ChartProps} props @param {string} alarm @returns {import("chart.js").ChartDataset<"line", any>[]} */
function datasets({ lines, of, times: [first], alerts = [] }, alarm) {
  const times = d3.sort(new Set(lines.flatMap(({ points }) => points.map(({ time }) => time))));
  const drawn = lines.map(({ node, colour, isStressed, isDashed, points }) => {
    const byTime = new Map(points.map((point) => [point.time, point]));
    const isAlone = (/** @type {number} */ index) => !byTime.has(times[index - 1]) && !byTime.has(times[index + 1]);
    return {
      label: shorten(nameOf(node), 30),
      // The line has a gap where the node did not exist.
      data: times.map((x) => ({ x, y: byTime.get(x)?.[of] ?? null, point: byTime.get(x) })),
      borderColor: isStressed ? colour : `${colour}80`,
      backgroundColor: colour,
      borderWidth: isStressed ? 2 : 1.25,
      borderDash: isDashed ? [4, 3] : [],
      pointRadius: times.map((_, index) => (isAlone(index) ? 2 : 0)),
      order: isStressed ? 1 : 2,
    };
  });
  if (of === "rank") return drawn;
  const data = alerts.filter(({ time }) => time >= first).map(({ time, score: value }) => ({ x: time, y: value }));
  return [...drawn, { label: "Alert", data, showLine: false, clip: 8, pointStyle: "triangle", pointRadius: 5, borderColor: alarm, backgroundColor: alarm }];
}

/** @param {ChartProps} props @param {(name: string) => string} themed @returns {import("chart.js").ChartOptions<"line">} */
function options({ lines, of, times: [min, max], onPick }, themed) {
  const [color, line] = [themed("--muted"), themed("--line")];
  const isDeep = of === "rank" && lines.some(({ points }) => points.some(({ rank }) => rank > 30));
  /** @type {any} The types of Chart.js do not allow a kind of scale that is chosen at run time. */
  const y = {
    type: isDeep ? "logarithmic" : "linear",
    ...(of === "rank" ? { reverse: true, min: isDeep ? 0.85 : 0.7 } : { beginAtZero: true }),
    afterFit: (/** @type {{width: number}} */ axis) => Object.assign(axis, { width: AXIS_WIDTH }),
    border: { display: false },
    grid: { color: line, drawTicks: false },
    ticks: { color, padding: 6, maxTicksLimit: 6, includeBounds: false, precision: of === "rank" ? 0 : undefined, callback: (/** @type {number} */ value) => (of === "rank" && value < 1 ? null : COMPACT.format(value)) },
  };
  return {
    animation: false,
    layout: { autoPadding: false, padding: { top: 6 } },
    maintainAspectRatio: false,
    interaction: { mode: "nearest", intersect: false },
    onClick: ({ x }, _, chart) => onPick?.(chart.scales.x.getValueForPixel(x ?? 0) ?? max),
    plugins: {
      legend: { display: false },
      tooltip: {
        callbacks: {
          title: ([item]) => `${moment(item.parsed.x ?? 0)} UTC`,
          label({ dataset, raw }) {
            const { point, y: value } = /** @type {{point?: Point, y: number}} */ (raw);
            return `${dataset.label}: ${point ? `${score(point.score)}, rank ${count(point.rank)}` : score(value)}`;
          },
        },
      },
    },
    scales: {
      x: {
        type: "linear",
        min,
        max,
        afterBuildTicks(axis) {
          const ticks = d3.scaleUtc().domain([1000 * min, 1000 * max]).ticks(Math.max(axis.chart.width / 140, 3));
          // A label at the very end would be cut off.
          const last = max - ((max - min) * 36) / axis.chart.width;
          axis.ticks = ticks.map((date) => ({ value: date.getTime() / 1000 })).filter(({ value }) => value <= last);
        },
        afterFit: (axis) => Object.assign(axis, { paddingRight: 0 }),
        grid: { display: false },
        border: { color: line },
        ticks: { color, maxRotation: 0, callback: (value) => tickTime(Number(value), max - min) },
      },
      y,
    },
  };
}

/** @param {import("chart.js").Chart} chart @param {number} time @param {string} colour */
function drawCursor({ ctx, chartArea, scales }, time, colour) {
  const x = scales.x.getPixelForValue(time);
  if (x < chartArea.left - 1) return;
  ctx.fillStyle = colour;
  ctx.fillRect(x - 1, chartArea.top, 2, chartArea.height);
}

/** @param {ChartProps} props */
export function TimeChart(props) {
  const canvas = useRef(/** @type {?HTMLCanvasElement} */ (null));
  const chart = useRef(/** @type {?import("chart.js").Chart<"line">} */ (null));
  const latest = useRef(props);
  latest.current = props;
  const themed = (/** @type {string} */ name) => getComputedStyle(document.body).getPropertyValue(name);
  useEffect(() => {
    Chart.defaults.font = { ...Chart.defaults.font, family: themed("font-family"), size: 11 };
    /** @type {import("chart.js").Plugin<"line">} */
    const cursor = { id: "cursor", afterDatasetsDraw: (drawn) => typeof latest.current.cursor === "number" && drawCursor(/** @type {any} */ (drawn), latest.current.cursor, themed("--slow")) };
    chart.current = canvas.current && new Chart(canvas.current, { type: "line", data: { datasets: [] }, options: options(props, themed), plugins: [cursor] });
    return () => chart.current?.destroy();
  }, []);
  // The page is drawn each second, mostly with the same lines.
  const contents = JSON.stringify({ ...props, lines: props.lines.map(({ points, ...line }) => [line, points.length, points.at(-1)]) });
  useEffect(() => {
    if (!chart.current) return;
    chart.current.data.datasets = datasets(props, themed("--bad"));
    chart.current.options = options(props, themed);
    chart.current.update();
  }, [contents, state.dark]);
  return html`<div class="canvas"><div><canvas ref=${canvas} role="img" aria-label=${props.label}></canvas></div></div>`;
}
