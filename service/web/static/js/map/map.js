// The map of a graph whose nodes have the attributes `x` and `y`. The page must link static/map.css.

import { pathOf, request } from "../api.js";
import { html, useEffect, useLayoutEffect, useRef, useState } from "../libraries.js";
import { Caption, Legend, MissingScores } from "./legend.js";
import { gainsIn, usePlan } from "./plan.js";
import { PlanCard } from "./plan_card.js";
import { useAsking, useRoads } from "./requests.js";
import { RoadCard } from "./road_card.js";
import { changeShading, plainShading, scoreShading } from "./shading.js";
import { Stage } from "./stage.js";
import { readView, writeView } from "./view.js";
import { Progress } from "./words.js";

const { useMemo } = globalThis.preactHooks;

/** @typedef {import("./view.js").View} View @typedef {import("./marks.js").RoadMark} RoadMark */

/**
 * @typedef {object} MapProps
 * @property {any} status The graph's status, as `GET v1/graphs` lists it. The map follows its `name`, `version` and `settings`.
 * @property {{write: boolean, analyse: boolean}} [access] The answer of `GET v1/access`. Without it, everything is offered.
 * @property {boolean} dark Whether the page has its dark theme.
 * @property {?string} selected The node to mark. The map moves to it if it is out of sight.
 * @property {(node: ?string) => void} onSelect The user has picked a node.
 * @property {?string} view Where the map looks and which road is open, as text for the address. Null shows the whole network.
 * @property {(view: ?string) => void} onView The user has changed that. It is called once after each gesture.
 */

/** Whether enough nodes of a graph have a place for a map. @param {string} graph @param {AbortSignal} [signal] @returns {Promise<boolean>} */
export async function hasMap(graph, signal) {
  const counts = await request(`${pathOf(graph)}/map`, { query: { max_edges: 0 }, signal });
  return counts.placed_edges > 0 && 2 * counts.placed_nodes >= counts.total_nodes;
}

/**
 * The map, with its own buttons, legend and card for what-if. It has no frame or title, and fills
 * its parent, which must be a flex column or have a height. Give it `key=${graph}`.
 * @param {MapProps} props
 */
export function RoadMap({ status, access = { write: true, analyse: true }, dark, selected, onSelect, view, onView }) {
  const { roads, problem } = useRoads(status);
  const [{ camera, road }, changeView] = useView(view, onView);
  const plan = usePlan(status);
  /** @type {import("./requests.js").Asking<import("./legend.js").EdgeRanking>} */ const once = useAsking();
  const [preview, ranking] = [plan.preview.result, once.result];

  const scores = useMemo(() => roads?.answer.scores ?? (roads && ranking ? roads.valuesFrom(ranking.items) : null), [roads, ranking]);
  const gains = useMemo(() => (roads && preview ? roads.valuesFrom(gainsIn(preview)) : null), [roads, preview]);
  const shading = useMemo(() => {
    if (gains) return changeShading(gains);
    return scores ? scoreShading(scores) : plainShading(roads?.size ?? 0);
  }, [roads, scores, gains]);

  /** @param {?import("./roads.js").Ends} ends */
  const open = (ends) => changeView({ road: ends });
  const { element, stage } = useStage({ moved: (to) => changeView({ camera: to }), pickedRoad: open, pickedNode: onSelect });
  useLayoutEffect(() => stage.current?.look(camera), [camera]);
  useLayoutEffect(() => {
    if (roads) stage.current?.show({ roads, shading, cutOff: preview?.cut_off ?? [] });
  }, [shading, dark]);
  useLayoutEffect(() => {
    /** @type {RoadMark[]} */ const opened = road ? [{ ...road, kind: "open" }] : [];
    /** @type {RoadMark[]} */ const edited = plan.edits.map((edit) => ({ ...edit.road, kind: edit.length === null ? "closed" : "changed" }));
    stage.current?.mark({ roads: [...opened, ...edited], node: selected ?? null });
  }, [road, plan.edits, selected]);
  useLayoutEffect(() => stage.current?.reveal(selected ?? null), [selected]);

  const hasPlan = plan.edits.length > 0 || plan.posted.length > 0 || Boolean(plan.posting.result);
  const estimated = Boolean(roads?.answer.estimate ?? status.estimate);
  return html`
    <div class="map ${dark ? "map-dark" : ""}">
      ${roads && !roads.answer.scores && html`<${MissingScores} status=${status} mayWrite=${access.write} once=${once} />`}
      <div class="map-body">
        <div class="map-window">
          <div ref=${element} class="map-stage" tabindex="0" role="application"
            aria-label="Map. The arrow keys pan, plus and minus zoom, and Enter opens the road in the middle."></div>
          <div class="map-buttons">
            <button type="button" class="small" aria-label="Zoom in" onClick=${() => stage.current?.magnify(2)}>+</button>
            <button type="button" class="small" aria-label="Zoom out" onClick=${() => stage.current?.magnify(1 / 2)}>−</button>
            <button type="button" class="small" onClick=${() => changeView({ camera: null })}>Fit</button>
          </div>
          <${Progress} asking=${{ busy: !roads && !problem, problem }} doing="Drawing…" />
        </div>
        <div class="map-key">
          ${shading.kind !== "plain" && html`<${Legend} shading=${shading} estimated=${estimated} cutOff=${Boolean(preview?.cut_off.length)} />`}
          ${roads && html`<${Caption} roads=${roads} />`}
        </div>
        ${roads && (road || hasPlan) && html`
          <div class="map-cards">
            ${road && html`
              <${RoadCard} key=${JSON.stringify([road.source, road.target].sort())} roads=${roads} ends=${road} scores=${scores} gains=${gains}
                estimated=${estimated} mayAnalyse=${access.analyse} onTry=${plan.add} onOpen=${open} onSelect=${onSelect} />`}
            ${hasPlan && html`<${PlanCard} key="plan" plan=${plan} roads=${roads} status=${status} mayWrite=${access.write} onSelect=${onSelect} />`}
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
    if ((text ?? null) === writeView(latest.current)) return;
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
