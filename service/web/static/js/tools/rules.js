// Lists, adds and removes rules, and turns on the history that a rule about jumps needs.

import { describeRule, rules } from "../activity/alerts.js";
import { address, go } from "../address.js";
import { request } from "../api.js";
import { Check, Choice, Field, secondsIn, submitting, useForm } from "../fields.js";
import { count, span } from "../format.js";
import { graphPath, liveMeasures, status } from "../graph.js";
import { html } from "../libraries.js";
import { configure, TaskState, Trouble } from "../parts.js";
import { useTask } from "../tasks.js";

/** @import { Rule } from "../types.js" */

/** @param {{rule: Rule}} props */
function Listed({ rule }) {
  const removing = useTask();
  const remove = () => removing.run(() => request(graphPath(`rules/${rule.id}`), { method: "DELETE" }).then(() => rules.refresh()));
  return html`
    <li>
      <span>${describeRule(rule)}</span>
      <button type="button" class="small" aria-disabled=${removing.busy} onClick=${() => removing.busy || remove()}>Remove</button>
      <${Trouble} problem=${removing.problem} />
    </li>`;
}

function NewRule() {
  const { values, field } = useForm({ factor: "2", change: "", within: "", above: "" });
  const adding = useTask();
  const every = status().settings.history?.every_seconds;
  const measure = [values.measure, address.measure, ...liveMeasures()].find((name) => liveMeasures().includes(name));
  const kind = (every && values.kind) || (every ? "jump" : "level");
  if (!measure) return html`<p class="hint">A rule needs a live measure of nodes.</p>`;
  const number = (/** @type {string} */ text) => (text ? Number(text) : null);
  const add = async () => {
    const condition = kind === "level"
      ? { above: number(values.above) }
      : { factor: number(values.factor), min_change: number(values.change), within_seconds: secondsIn("Within", values.within) ?? every };
    const where = values.filtered && address.where.length ? address.where : null;
    const nodes = values.selected && address.node !== null ? [address.node] : null;
    await request(graphPath("rules"), { body: { measure, ...condition, where, nodes } });
    rules.refresh();
    go({ activity: "alerts" }, { replace: true });
  };
  return html`
    <form onSubmit=${submitting(() => adding.busy || adding.run(add))}>
      <h4>New rule</h4>
      <div class="row">
        <${Choice} label="Alert when" options=${liveMeasures().map((name) => [name, name])} ...${field("measure")} value=${measure} />
        <${Choice} label="Condition" options=${[...(every ? [["jump", "jumps"]] : []), ["level", "is above a level"]]} ...${field("kind")} value=${kind} />
      </div>
      <div class="row">
        ${kind === "level"
          ? html`<${Field} label="Level" type="number" min="0" step="any" required ...${field("above")} />`
          : html`
            <${Field} label="By a factor" type="number" min="1" step="any" ...${field("factor")} />
            <${Field} label="By at least" type="number" min="0" step="any" ...${field("change")} />
            <${Field} label="Within" placeholder=${span(every ?? 0)} ...${field("within")} />`}
      </div>
      ${address.where.length > 0 && html`<${Check} label="Only where ${address.where.join(", ")}" ...${field("filtered")} />`}
      ${address.node !== null && html`<${Check} label="Only for the node ${address.node}" ...${field("selected")} />`}
      <div class="row"><button class="primary" aria-disabled=${adding.busy}>Add the rule</button></div>
    </form>
    <${TaskState} task=${adding} doing="Adding…" />`;
}

function HistorySetting() {
  const { values, field } = useForm({ every: "1h" });
  const saving = useTask();
  const { settings, history } = status();
  if (settings.history) return html`<p class="hint">The scores are recorded every ${span(settings.history.every_seconds)}. There are ${count(history?.points ?? 0)} points.</p>`;
  const save = async () => configure({ history: { every_seconds: secondsIn("The span", values.every) } });
  return html`
    <p class="hint">This graph has no history. With one you can chart scores, go back in time, and be alerted of jumps.</p>
    <form class="row" onSubmit=${submitting(() => saving.busy || saving.run(save))}>
      <${Field} label="Record the scores every" required ...${field("every")} />
      <button>Start recording</button>
    </form>
    <${TaskState} task=${saving} doing="Saving…" />`;
}

export const RulesTool = () => html`
  <${Trouble} problem=${rules.problem} />
  ${rules.answer?.length
    ? html`<ul class="rules">${rules.answer.map((rule) => html`<${Listed} key=${rule.id} rule=${rule} />`)}</ul>`
    : html`<p class="hint">A rule raises an alert when a score jumps or passes a level. This graph has none.</p>`}
  <section><${NewRule} /></section>
  <section><h4>History</h4><${HistorySetting} /></section>`;
