// What the server sends. frame.go and inspect/inspect.go say what each field means.

/**
 * @typedef {object} Frame
 * @property {"running" | "paused" | "ended" | "failed"} state
 * @property {number} signal_s
 * @property {number} total_s
 * @property {Design} [design]
 * @property {Record<string, string[]>} [choices]
 * @property {Load[]} [loads]
 * @property {Change[]} [changes]
 * @property {Record<string, Record<string, unknown>>} [shown]
 * @property {(Target & {shown?: unknown, error?: string, ended?: boolean})[]} [scopes]
 * @property {LogLine[]} [log]
 * @property {{summary: string, error?: string}} [outcome]
 */

/**
 * @typedef {object} Design
 * @property {number} revision
 * @property {string} flow
 * @property {string} description
 * @property {Control[]} vars
 * @property {Unit[]} subflows
 * @property {Unit[]} blocks
 * @property {Connection[]} connections
 * @property {Target[]} first
 * @property {string} command
 * @property {boolean} replaying
 * @property {number} max_scopes
 */

/**
 * @typedef {object} Control
 * @property {string} key
 * @property {string} name
 * @property {string} type
 * @property {unknown} value
 * @property {string} help
 * @property {number} [min]
 * @property {number} [max]
 * @property {string[]} [choices]
 * @property {boolean} [live]
 * @property {boolean} [idle]
 * @property {string} [locked]
 */

/** @typedef {{name: string, type: string, help: string, controls: Control[], outputs?: string[]}} Unit */
/** @typedef {{from: string, output: string, to: string, input: string, format: string, views: string[]}} Connection */
/** @typedef {{block: string, output: string, view: string}} Target */
/** @typedef {{name: string, busy_s: number, finished: boolean, fill: number[] | null, restarts: number, crash?: string}} Load */
/** @typedef {{revision: number, signal_s: number, set: Record<string, string>}} Change */
/** @typedef {{time: string, text: string}} LogLine */

/** @param {Frame} frame */
export function isOver(frame) {
  return frame.state === "ended" || frame.state === "failed";
}
