// The rows of a ranking, with their scores and who rose or fell.

import { address, go } from "../address.js";
import { count } from "../format.js";
import { html, useLayoutEffect, useRef } from "../libraries.js";
import { writeView } from "../map/view.js";
import { openNode, Score, Shift, Subject } from "../parts.js";
import { colourOfNode } from "../picture/query.js";
import { state } from "../state.js";
import { currentView } from "../views.js";
import { FilterButton } from "./filters.js";
import { endsOf, isPlainRanking, ranking } from "./query.js";

/** @import { Ranked, Ranking } from "../types.js" */
/** @typedef {{title: string, end: number, name: string}} Column */

const calm = matchMedia("(prefers-reduced-motion: reduce)");

/** A column for each attribute on the page. Labels stand beside the ids. @param {Ranked[]} items @returns {Column[]} */
function attributeColumns(items) {
  const found = items.flatMap((item) =>
    endsOf(item).flatMap(({ role, attributes }, end) => Object.keys(attributes).map((name) => ({ title: role + name, end, name }))),
  );
  return [...new Map(found.map((column) => [column.title, column])).values()].filter(({ name }) => name !== "label").sort((a, b) => a.end - b.end);
}

/** @param {{item: Ranked, position: number, answer: Ranking, columns: Column[]}} props */
function Row({ item, position, answer, columns }) {
  const row = useRef(/** @type {?HTMLElement} */ (null));
  const last = useRef(position);
  useLayoutEffect(() => {
    const transform = [`translateY(${(last.current - position) * 100}%)`, "none"];
    if (last.current !== position && !calm.matches) row.current?.animate({ transform }, { duration: 350, easing: "ease-out" });
    last.current = position;
  }, [position]);
  const ends = endsOf(item);
  const [{ node }] = ends;
  const move = "node" in item && isPlainRanking() ? state.moves.get(node) : undefined;
  const highest = answer.items[0].score;
  const style = { "--colour": colourOfNode(node), "--share": highest ? item.score / highest : 0 };
  const open = () => ("source" in item && currentView() === "map" ? go({ map: writeView({ camera: null, road: item }) }) : openNode(node));
  return html`
    <tr ref=${row} style=${style} aria-current=${ends.some((end) => end.node === address.node)} onClick=${open}>
      <td class="rank">${count(item.rank)}</td>
      <th scope="row"><div class="name"><${Subject} of=${item} /></div></th>
      <td class="move"><${Shift} from=${move ? move.from : item.rank} to=${item.rank} /></td>
      <td class="score"><${Score} of=${item} isEstimate=${Boolean(answer.estimate)} /></td>
      ${columns.map(({ end, name }) => {
        const { attributes } = ends[end];
        return html`<td class="attribute">${Object.hasOwn(attributes, name) && html`<${FilterButton} name=${name} value=${attributes[name]} />`}</td>`;
      })}
    </tr>`;
}

/** @param {{answer: Ranking, isWide: boolean}} props */
export function RankingTable({ answer, isWide }) {
  const { items } = answer;
  const columns = isWide ? attributeColumns(items) : [];
  const scroller = useRef(/** @type {?HTMLElement} */ (null));
  useLayoutEffect(() => scroller.current?.scrollTo(0, 0), [address.page, address.search]);
  return html`
    <div class="rows" ref=${scroller} aria-busy=${ranking.isBehind}>
      <table>
        <thead>
          <tr>
            <th class="rank">Rank</th><th class="subject">${"node" in items[0] ? "Node" : "Edge"}</th><td></td><th>Score</th>
            ${columns.map(({ title }) => html`<th class="attribute"><bdi>${title}</bdi></th>`)}
          </tr>
        </thead>
        <tbody>
          ${items.map((item, position) => {
            const key = JSON.stringify(endsOf(item).map(({ node }) => node));
            return html`<${Row} key=${key} item=${item} position=${position} answer=${answer} columns=${columns} />`;
          })}
        </tbody>
      </table>
    </div>`;
}
