// Sets the parameters of a measure. They are written after its name, as in `ltr:fading=0.5`.

import { address } from "../address.js";
import { Field, submitting, useForm } from "../fields.js";
import { isLive, measureInfo, measureName, status } from "../graph.js";
import { html } from "../libraries.js";
import { NodeLink, SettingButton } from "../parts.js";
import { chooseMeasure } from "./query.js";

/** @returns {Record<string, string>} The parameters that the address gives. */
const given = () => Object.fromEntries(address.measure.split(":").slice(1).map((part) => [part.split("=")[0], part.slice(part.indexOf("=") + 1)]));

/** @param {Record<string, string>} values Empty ones are left out. */
const choose = (values) => chooseMeasure([measureName(), ...Object.entries(values).filter(([, value]) => value).map((pair) => pair.join("="))].join(":"));

/** The measure that ranks all nodes by how near they are to one. @param {string} node */
export const nearTo = (node) => `pagerank:personalization=${encodeURIComponent(node).replaceAll("*", "%2A")}`;

/** @param {{written: string}} props */
function Personalization({ written }) {
  const nodes = written.split(",").map((each) => new URLSearchParams(`id=${each.split("*")[0].replaceAll("+", "%2B")}`).get("id") ?? "");
  return html`
    <p class="chips">
      <span>Near to</span>${nodes.map((node) => html`<${NodeLink} node=${node} />`)}
      <button type="button" class="link" onClick=${() => choose({ ...given(), personalization: "" })}>Clear</button>
    </p>`;
}

/** Give it the measure as its key. */
export function Parameters() {
  const { values, field } = useForm(given());
  const parameters = Object.entries(measureInfo()?.parameters ?? {});
  if (!parameters.length) return null;
  const own = status().settings.parameters[measureName()] ?? {};
  return html`
    <form class="row" onSubmit=${submitting(() => choose(values))}>
      ${parameters.map(([name, { summary, minimum, maximum, whole, default: usual }]) => html`
        <${Field} label=${name} title=${summary} type="number" min=${minimum} max=${maximum} step=${whole ? 1 : "any"}
          placeholder=${String((name in own ? own[name] : usual) ?? "none")} ...${field(name)} />`)}
      <button>Apply</button>
    </form>
    ${values.personalization && html`<${Personalization} written=${values.personalization} />`}`;
}

/** Makes the measure on show live, with its parameters. A personalised one cannot be. */
export function KeepLive() {
  const [name, values, { measures, parameters }] = [measureName(), given(), status().settings];
  const numbers = Object.entries(values).map(([key, value]) => /** @type {const} */ ([key, Number(value)]));
  const isKept = isLive(name) && numbers.every(([key, value]) => parameters[name]?.[key] === value);
  if (isKept || numbers.some(([, value]) => Number.isNaN(value)) || values.personalization) return null;
  const tuned = numbers.length ? { parameters: { ...parameters, [name]: { ...parameters[name], ...Object.fromEntries(numbers) } } } : {};
  return html`<${SettingButton} patch=${{ measures: [...measures, name], ...tuned }} onDone=${() => chooseMeasure(name)}>Keep live<//>`;
}
