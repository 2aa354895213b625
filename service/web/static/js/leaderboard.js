// The leaders, with their scores and who rose or fell.

import { select } from "./connection.js";
import { colourOf, count, score } from "./format.js";
import { html, useLayoutEffect, useRef } from "./libraries.js";
import { Panel, SettingButton, Shift, Waiting } from "./parts.js";
import { isLive, LEADERS, state, status } from "./state.js";

const calm = matchMedia("(prefers-reduced-motion: reduce)");

function Row({ place: { node, rank, score: value }, position, highest }) {
  const row = useRef(null);
  const last = useRef(position);
  useLayoutEffect(() => {
    const transform = [`translateY(${(last.current - position) * 100}%)`, "none"];
    if (last.current !== position && !calm.matches) row.current.animate({ transform }, { duration: 350, easing: "ease-out" });
    last.current = position;
  }, [position]);
  const colour = colourOf(state.picture?.nodes.find((each) => each.node === node));
  const move = state.moves.get(node);
  return html`
    <li ref=${row} style=${{ "--colour": colour, "--share": highest ? value / highest : 0 }}>
      <button type="button" data-node=${node} aria-pressed=${node === state.selected} title=${node} onClick=${() => select(node)}>
        <span class="rank">${rank}</span>
        <bdi class="name">${node}</bdi>
        <${Shift} from=${move ? move.from : rank} to=${rank} />
        <span class="score">${score(value)}</span>
      </button>
    </li>`;
}

const Rows = ({ leaders }) => html`
  <ol>
    ${leaders.map((place, index) => html`<${Row} key=${place.node} place=${place} position=${index} highest=${leaders[0].score} />`)}
  </ol>`;

export function Leaderboard() {
  const { measure, ranking, problem } = state;
  const patch = { measures: [...status().settings.measures, measure] };
  const aside = !isLive(measure) && !problem && html`<${SettingButton} patch=${patch}>Keep live<//>`;
  let body = html`<${Waiting}>Computing ${measure}…<//>`;
  if (problem) body = html`<p class="problem" role="alert">${problem}</p>`;
  else if (ranking) body = html`<${Rows} leaders=${ranking.items.slice(0, LEADERS)} />`;
  return html`
    <${Panel} name="leaderboard" title="Leaders by ${measure}" aside=${aside}>
      <p class="hint">${state.measures.find(({ name }) => name === measure).summary}</p>
      ${ranking?.estimate && html`<p class="estimate">Estimated from ${sampleOf(ranking)}</p>`}
      ${ranking?.note && html`<p class="hint">${ranking.note}</p>`}
      ${body}
    <//>`;
}

function sampleOf({ measure, estimate: { sample_pairs: pairs, sources } }) {
  return pairs && measure === "betweenness" ? `${count(pairs)} pairs` : `${count(sources)} sources`;
}
