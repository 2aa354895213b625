// The latest changes of rank and of communities.

import { clockTime, count } from "../format.js";
import { html } from "../libraries.js";
import { NodeLink, Shift } from "../parts.js";
import { state } from "../state.js";
import { SteadyList } from "./steady.js";

/** @import { News } from "../state.js" */
/** @import { CommunityChange, Move } from "../types.js" */

/** @param {{move: Move}} props */
function RankNews({ move: { node, old_rank: from, new_rank: to } }) {
  const verb = from === null ? "enters at" : (to ?? 0) < from ? "rises to" : "falls to";
  return html`<${Shift} from=${from} to=${to} /><span><${NodeLink} node=${node} /> ${to === null ? "was deleted" : `${verb} ${to}`}</span>`;
}

/** @param {{change: CommunityChange}} props */
function CommunityNews({ change: { kind, id, nodes, sources } }) {
  const size = `${count(nodes.length)} nodes`;
  const words = {
    born: `is born, with ${size}`,
    dissolved: "dissolves",
    merged: `absorbs ${sources.join(", ")}`,
    split: sources[0] === id ? `splits, and keeps ${size}` : `splits off ${sources[0]}`,
  };
  return html`<span class="shift" aria-hidden="true">◆</span><span>Community ${id} ${words[kind]}</span>`;
}

/** @param {News} news */
const row = ({ key, time, move, change }) => html`
  <li key=${key}>
    ${move ? html`<${RankNews} move=${move} />` : html`<${CommunityNews} change=${change} />`}
    <time>${clockTime(time / 1000)}</time>
  </li>`;

export const Changes = () => html`<${SteadyList} name="changes" label="Changes, the newest first" items=${state.feed} row=${row} />`;
