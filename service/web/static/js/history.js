// The chart of the leaders' ranks over time.

import { select } from "./connection.js";
import { colourOf, Colours, shorten } from "./format.js";
import { Chart, html, useEffect, useRef } from "./libraries.js";
import { Panel } from "./parts.js";
import { HISTORY_MS } from "./session.js";
import { LEADERS, state } from "./state.js";

const LONGEST_LABEL = 12;
const OFF_THE_CHART = LEADERS + 2;
const lineColours = new Colours();

/** @param {HTMLCanvasElement} canvas */
function newChart(canvas) {
  const style = getComputedStyle(canvas);
  const [color, line] = ["--muted", "--line"].map((name) => style.getPropertyValue(name));
  Chart.defaults.font.family = style.fontFamily;
  const everyRank = (axis) => (axis.ticks = Array.from({ length: LEADERS }, (_, index) => ({ value: index + 1 })));
  const ranks = { reverse: true, min: 0.6, max: LEADERS + 0.4, afterBuildTicks: everyRank, border: { display: false } };
  const holders = (rank) => chart?.data.datasets.filter(({ data }) => data.at(-1).y === rank) ?? [];
  const nameAt = (rank) => {
    const [first, ...tied] = holders(rank);
    return first ? shorten(first.label, LONGEST_LABEL) + (tied.length ? ` +${tied.length}` : "") : "";
  };
  let chart;
  chart = new Chart(canvas, {
    type: "line",
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "nearest", intersect: false },
      onClick: (_, [hit]) => hit && select(chart.data.datasets[hit.datasetIndex].label),
      elements: { line: { cubicInterpolationMode: "monotone" } },
      plugins: {
        legend: { display: false },
        tooltip: { callbacks: { title: () => "", label: ({ dataset, raw }) => `${dataset.label}: rank ${raw.rank ?? "far below"}` } },
      },
      scales: {
        x: {
          type: "linear",
          max: 0,
          grid: { display: false },
          border: { color: line },
          ticks: { color, maxRotation: 0, maxTicksLimit: 5, includeBounds: false, callback: (value) => (value ? `${-value} s ago` : "now") },
        },
        y: { ...ranks, grid: { color: line, drawTicks: false }, ticks: { color, padding: 6, autoSkip: false, callback: String } },
        names: {
          ...ranks,
          axis: "y",
          position: "right",
          grid: { display: false },
          afterFit: (axis) => (axis.width = 92), // Or the chart would jump with the longest name.
          ticks: { color: style.color, autoSkip: false, callback: nameAt },
        },
      },
    },
  });
  return chart;
}

function lines() {
  const { history, picture, selected } = state;
  const latest = history.at(-1);
  const leaders = [...(latest?.ranks.keys() ?? [])].slice(0, LEADERS);
  lineColours.assign(leaders);
  // The picture's colours serve here too, unless they would leave the lines all alike.
  const inPicture = leaders.map((node) => colourOf(picture?.nodes.find((each) => each.node === node)));
  return leaders.map((node, index) => {
    const colour = new Set(inPicture).size > 2 ? inPicture[index] : lineColours.of(node);
    const stressed = leaders.includes(selected) ? node === selected : index < 3;
    return {
      label: node,
      data: history.map(({ time, ranks }) => {
        const rank = ranks.get(node);
        return { x: (time - latest.time) / 1000, y: Math.min(rank ?? Infinity, OFF_THE_CHART), rank };
      }),
      borderColor: stressed ? colour : `${colour}90`,
      backgroundColor: colour,
      borderWidth: stressed ? 2.5 : 1.25,
      pointRadius: ({ dataIndex }) => (dataIndex === history.length - 1 ? 3.5 : 0),
      clip: { left: 0, top: 0, bottom: 0, right: 6 },
    };
  });
}

export function History() {
  const canvas = useRef(null);
  const chart = useRef(null);
  useEffect(() => {
    chart.current = newChart(canvas.current);
    return () => chart.current.destroy();
  }, [state.dark]);
  useEffect(() => {
    const span = (state.history.at(-1)?.time ?? 0) - (state.history[0]?.time ?? 0);
    chart.current.options.scales.x.min = -Math.min(Math.max(span, 5000), HISTORY_MS) / 1000;
    chart.current.data.datasets = lines();
    chart.current.update();
  }, [state.history, state.selected, state.picture, state.dark]);
  return html`
    <${Panel} name="history" title="Ranks over time">
      <div class="canvas"><canvas ref=${canvas} role="img" aria-label="A chart of the leaders' ranks. The feed lists the same changes."></canvas></div>
    <//>`;
}
