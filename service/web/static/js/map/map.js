// The map of a graph whose nodes have the attributes `x` and `y`.

import { address, go, nodeView } from "../address.js";
import { status } from "../graph.js";
import { html, useEffect, useLayoutEffect, useMemo, useRef, useState } from "../libraries.js";
import { explanation, paths } from "../node/queries.js";
import { TaskState } from "../parts.js";
import { state } from "../state.js";
import { useTask } from "../tasks.js";
import { Caption, Legend } from "./legend.js";
import { MissingScores } from "./missing_scores.js";
import { gainsIn, usePlan } from "./plan.js";
import { PlanCard } from "./plan_card.js";
import { network } from "./query.js";
import { RoadCard } from "./road_card.js";
import { changeShading, plainShading, scoreShading } from "./shading.js";
import { Stage } from "./stage.js";
import { readView, writeView } from "./view.js";

/** @typedef {import("./view.js").View} View @typedef {import("./marks.js").RoadMark} RoadMark */

/** The map, with its buttons, its legend and the cards for what-if. */
export function RoadMap() {
  const [{ answer: roads, problem }, { dark }, { node: selected }] = [network, state, address];
  const [{ camera, road }, changeView] = useView(address.map, (map) => go({ map }, { gesture: "map" }));
  const plan = usePlan();
  const once = useTask();
  /** @type {import("./plan.js").Preview | undefined} */ const preview = plan.preview.result;
  const ranking = once.result;

  const scores = useMemo(() => roads?.answer.scores ?? (roads && ranking ? roads.valuesFrom(ranking.items) : null), [roads, ranking]);
  const gains = useMemo(() => (roads && preview ? roads.valuesFrom(gainsIn(preview)) : null), [roads, preview]);
  const shading = useMemo(() => {
    if (gains) return changeShading(gains);
    return scores ? scoreShading(scores) : plainShading(roads?.size ?? 0);
  }, [roads, scores, gains]);

  /** @param {?import("./roads.js").Ends} ends */
  const open = (ends) => changeView({ road: ends });
  const { element, stage } = useStage({ moved: (to) => changeView({ camera: to }), pickedRoad: open, pickedNode: (node) => go(nodeView(node)) });
  useLayoutEffect(() => stage.current?.look(camera), [camera]);
  useLayoutEffect(() => {
    if (roads) stage.current?.show({ roads, shading, cutOff: preview?.cut_off ?? [] });
  }, [shading, dark]);
  useLayoutEffect(() => {
    /** @type {RoadMark[]} */ const opened = road ? [{ ...road, kind: "open" }] : [];
    /** @type {RoadMark[]} */ const edited = plan.edits.map((edit) => ({ ...edit.road, kind: edit.length === null ? "closed" : "changed" }));
    stage.current?.mark({ roads: [...opened, ...edited], node: selected, paths: paths() });
  }, [road, plan.edits, selected, explanation.answer]);
  useLayoutEffect(() => stage.current?.reveal(selected), [selected]);

  const hasPlan = plan.edits.length > 0 || plan.posted.length > 0 || Boolean(plan.posting.result);
  const estimated = Boolean(roads?.answer.estimate ?? status().estimate);
  return html`
    <div class="map ${dark ? "map-dark" : ""}">
      ${roads && !roads.answer.scores && html`<${MissingScores} once=${once} />`}
      <div class="map-body">
        <div class="map-window">
          <div ref=${element} class="map-stage" tabindex="0" role="application"
            aria-label="Map. The arrow keys pan, plus and minus zoom, and Enter opens the road in the middle."></div>
          <div class="map-buttons">
            <button type="button" class="small" aria-label="Zoom in" onClick=${() => stage.current?.magnify(2)}>+</button>
            <button type="button" class="small" aria-label="Zoom out" onClick=${() => stage.current?.magnify(1 / 2)}>−</button>
            <button type="button" class="small" onClick=${() => changeView({ camera: null })}>Fit</button>
          </div>
          <${TaskState} task=${{ busy: !roads && !problem, problem }} doing="Drawing…" />
        </div>
        <div class="map-key">
          ${shading.kind !== "plain" && html`<${Legend} shading=${shading} estimated=${estimated} cutOff=${Boolean(preview?.cut_off.length)} />`}
          ${roads && html`<${Caption} roads=${roads} hasPaths=${paths().length > 0} />`}
        </div>
        ${roads && (road || hasPlan) && html`
          <div class="map-cards">
            ${road && html`
              <${RoadCard} key=${JSON.stringify([road.source, road.target].sort())} roads=${roads} ends=${road} scores=${scores} gains=${gains}
                estimated=${estimated} onTry=${plan.add} onOpen=${open} />`}
            ${hasPlan && html`<${PlanCard} key="plan" plan=${plan} roads=${roads} />`}
          </div>`}
      </div>
    </div>`;
}

/**
 * The view, which the user and the address can both change.
 * @param {?string} text @param {(text: ?string) => void} report @returns {[View, (changes: Partial<View>) => void]}
 */
function useView(text, report) {
  const [view, setView] = useState(() => readView(text));
  const latest = useRef(view);
  useLayoutEffect(() => {
    if (text === writeView(latest.current)) return;
    latest.current = readView(text);
    setView(latest.current);
  }, [text]);
  return [
    view,
    (changes) => {
      latest.current = { ...latest.current, ...changes };
      setView(latest.current);
      report(writeView(latest.current));
    },
  ];
}

/** A stage that lives as long as the component, and calls its latest handlers. @param {import("./stage.js").Handlers} handlers */
function useStage(handlers) {
  const element = useRef(/** @type {?HTMLElement} */ (null));
  const stage = useRef(/** @type {?Stage} */ (null));
  const latest = useRef(handlers);
  Object.assign(latest.current, handlers);
  useLayoutEffect(() => {
    if (element.current) stage.current = new Stage(element.current, latest.current);
  }, []);
  useEffect(() => () => stage.current?.stop(), []);
  return { element, stage };
}
