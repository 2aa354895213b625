// The panel of alerts, movers and changes. It is there only while one of them has something to show.

import { address, go } from "../address.js";
import { count } from "../format.js";
import { recorded } from "../graph.js";
import { html } from "../libraries.js";
import { Switch } from "../parts.js";
import { state } from "../state.js";
import { Alerts, alerts, rules } from "./alerts.js";
import { Changes } from "./changes.js";
import { Movers, showsMovers } from "./movers.js";

/** @type {Record<string, () => unknown>} */
const LISTS = { alerts: Alerts, movers: Movers, changes: Changes };

export function Activity() {
  const total = alerts.answer?.total ?? 0;
  const has = { alerts: total || rules.answer?.length, movers: recorded(), changes: state.feed.length };
  const offered = Object.entries(has).filter(([, content]) => content).map(([name]) => name);
  if (!offered.length) return null;
  const others = offered.filter((name) => name !== "movers");
  const shown = showsMovers() || !others.length ? "movers" : others.includes(address.activity) ? address.activity : others[0];
  return html`
    <section class="panel activity" aria-label="Activity">
      <header>
        <${Switch} label="Activity" options=${offered} value=${shown} onChange=${(/** @type {string} */ activity) => go({ activity })}
          notes=${{ alerts: total > 0 && html` <span class="badge" aria-live="polite">${count(total)}</span>` }} />
      </header>
      <${LISTS[shown]} />
    </section>`;
}
