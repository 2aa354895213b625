// The latest changes of rank and of communities.

import { count } from "./format.js";
import { html, useRef } from "./libraries.js";
import { NodeLink, Panel, Shift } from "./parts.js";
import { state } from "./state.js";

const canHover = matchMedia("(hover: hover)");
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

/** @param {{move: import("./state.js").Move}} props */
function RankNews({ move: { node, old_rank: from, new_rank: to } }) {
  const verb = from === null ? "enters at" : to < from ? "rises to" : "falls to";
  return html`<${Shift} from=${from} to=${to} /><span><${NodeLink} node=${node} /> ${to === null ? "was deleted" : `${verb} ${to}`}</span>`;
}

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

export function Feed() {
  // The list holds still under the pointer and the keyboard's focus, so that it can be read and used.
  const list = useRef(null);
  const held = list.current?.matches(":focus-visible, :has(:focus-visible)") || (canHover.matches && list.current?.matches(":hover"));
  const shown = useRef([]);
  if (!held || !state.feed.length) shown.current = state.feed;
  return html`
    <${Panel} name="feed" title="Changes" aside=${held && html`<span class="hint">Paused</span>`}>
      ${shown.current.length
        ? html`<ul tabindex="0" aria-label="Changes, the newest first" ref=${list}>
            ${shown.current.map(
              ({ key, time, move, change }) => html`
                <li key=${key}>
                  ${move ? html`<${RankNews} move=${move} />` : html`<${CommunityNews} change=${change} />`}
                  <time>${CLOCK.format(time)}</time>
                </li>`,
            )}
          </ul>`
        : html`<p class="hint">No leader has moved since this view was opened.</p>`}
    <//>`;
}
