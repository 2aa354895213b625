// The nodes whose scores rose or fell most, up to the time of the ranking.

import { address, go } from "../address.js";
import { request } from "../api.js";
import { Choice, spanOptions } from "../fields.js";
import { moment, signed } from "../format.js";
import { explainsAtOnce, graphPath, recorded, status } from "../graph.js";
import { loadLabels } from "../labels.js";
import { html } from "../libraries.js";
import { NodeLink, openNode, Shift, Trouble } from "../parts.js";
import { graphRevision, Query } from "../query.js";
import { OtherNote } from "../ranking/note.js";
import { alerts } from "./alerts.js";
import { SteadyList } from "./steady.js";

/** @import { Mover, Movers as Answer } from "../types.js" */

const back = () => address.back ?? recorded()?.every ?? 0;

/** Whether the movers are on show. Alerts come first. */
export const showsMovers = () => Boolean(recorded()) && (address.activity ? address.activity === "movers" : !alerts.answer?.total);

/** @type {Query<{measure: string, where: string[], until: ?number, seconds: number}, Answer>} */
const movers = new Query({
  question: () => (showsMovers() ? { measure: address.measure, where: address.where, until: address.at, seconds: back() } : null),
  async load({ seconds, ...query }, signal) {
    const since = (query.until ?? status().event_time ?? 0) - seconds;
    /** @type {Answer} */ const answer = await request(graphPath("movers"), { query: { ...query, since }, signal });
    await loadLabels([...answer.rises, ...answer.falls].map(({ node }) => node), signal);
    return answer;
  },
  revision: () => address.at === null && [graphRevision(), recorded()?.newest],
  subject: () => [address.measure, address.where, address.at, back()],
});

/** @param {Mover} mover */
function row({ node, change, old_rank: from, rank }) {
  const lead = { why: explainsAtOnce(address.measure) };
  return html`
    <li key=${node} onClick=${() => openNode(node, lead)}>
      <${NodeLink} node=${node} more=${lead} /><${Shift} from=${from} to=${rank} />
      <span class="figure ${change > 0 ? "up" : "down"}">${movers.answer?.estimate && "≈ "}${signed(change)}</span>
    </li>`;
}

export function Movers() {
  const { answer, problem } = movers;
  const { every = 0, oldest = 0, newest = 0 } = recorded() ?? {};
  const items = answer ? [...answer.rises, ...answer.falls].sort((a, b) => Math.abs(b.change) - Math.abs(a.change)) : [];
  return html`
    <div class="buttons">
      <${Choice} label="Over" value=${String(back())} options=${spanOptions(every, newest - oldest, back())}
        onInput=${(/** @type {string} */ seconds) => go({ back: Number(seconds) })} />
      ${answer && html`<span class="hint">since ${moment(answer.since)}${address.at !== null && `, to ${moment(answer.until ?? address.at)}`}</span>`}
    </div>
    <${Trouble} problem=${problem} />
    <${OtherNote} note=${answer?.note} />
    ${answer && (items.length
      ? html`<${SteadyList} key=${answer.until} name="movers" label="Movers, the largest change first" items=${items} row=${row} />`
      : html`<p class="hint">No score has changed.</p>`)}`;
}
