// The answers of the API, as far as the page reads them. /openapi.json has all fields.

/**
 * @typedef {Record<string, string | number | boolean>} Attributes
 * @typedef {{sources: number, sample_pairs?: number}} Estimate
 * @typedef {{rank: number, score: number, low?: number, high?: number}} Standing
 * @typedef {Standing & {node: string, attributes?: Attributes}} RankedNode
 * @typedef {Standing & {source: string, target: string, source_attributes?: Attributes, target_attributes?: Attributes}} RankedEdge
 * @typedef {RankedNode | RankedEdge} Ranked
 * @typedef {{version: string, measure: string, total: number, matches?: number, items: Ranked[], time?: number, estimate: ?Estimate, note?: string}} Ranking
 */

/**
 * @typedef {{source: string, target: string, weight: number, length?: number, score?: number}} Edge
 * @typedef {RankedNode & {communities: ?number[]}} SubgraphNode
 * @typedef {{measure: string, directed: boolean, total_nodes: number, total_edges: number, nodes: SubgraphNode[], edges: Edge[], edges_at_node?: Edge[], estimate: ?Estimate}} Subgraph
 * @typedef {{node: string, score: number}} Share
 * @typedef {{score: number, sources: Share[], targets: Share[], neighbours: Share[], paths: string[][]}} Explanation
 */

/**
 * @typedef {{time: number, score: number, rank: number}} Point
 * @typedef {{series: Record<string, Point[]>, estimate: ?Estimate, note?: string}} History
 * @typedef {{node: string, change: number, old_score: number, score: number, old_rank: ?number, rank: ?number}} Mover
 * @typedef {{since: number, until: ?number, rises: Mover[], falls: Mover[], estimate: ?Estimate, note?: string}} Movers
 * @typedef {{id: string, measure: string, factor: ?number, min_change: ?number, within_seconds: ?number, above: ?number, where: string[], nodes: string[]}} Rule
 * @typedef {{id: number, rule: string, node: string, time: number, score: number, baseline: ?number}} Alert
 * @typedef {{node: string, old_rank: ?number, new_rank: ?number}} Move
 * @typedef {{kind: "born" | "dissolved" | "merged" | "split", id: number, nodes: string[], sources: number[]}} CommunityChange
 */

/**
 * @typedef {{summary: string, default: ?number, minimum: number, maximum: number, whole: boolean}} Parameter
 * @typedef {{name: string, summary: string, on_edges: boolean, parameters: Record<string, Parameter>}} Measure
 * @typedef {{method?: string, overlap?: number, resolution?: number, weights?: boolean}} CommunitySettings
 * @typedef {{progress: number, seconds_left: number, suggested_sample_rate: ?number, suggested_sample_pairs: ?number}} Computation
 */

/**
 * @typedef {object} Settings
 * @property {boolean} directed
 * @property {string[]} measures
 * @property {Record<string, Record<string, ?number>>} parameters
 * @property {?number} window_seconds
 * @property {string} [distance]
 * @property {string} [repeats]
 * @property {{every_seconds: number}} [history]
 * @property {CommunitySettings} [communities]
 */

/**
 * @typedef {object} Status
 * @property {string} name
 * @property {Settings} settings
 * @property {string} version
 * @property {number} nodes
 * @property {number} edges
 * @property {number} events
 * @property {number} backlog
 * @property {number} lag_seconds
 * @property {boolean} weighted
 * @property {?number} event_time
 * @property {boolean} follows_clock
 * @property {boolean} owned
 * @property {boolean} stale
 * @property {?string} error
 * @property {?string} cluster_error
 * @property {Record<string, string>} measure_errors
 * @property {?Computation} computing
 * @property {?Estimate} [estimate]
 * @property {{points: number, oldest: ?number, newest: ?number}} [history]
 */

/** @typedef {import("preact").ComponentChildren} Children */
/** @typedef {Event & {currentTarget: HTMLInputElement}} FieldEvent */

export {};
