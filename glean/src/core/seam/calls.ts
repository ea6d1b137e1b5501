// The application's calls, for plugins that hear them, offer their own, or make them on its behalf.
import type { PingOptions } from "../context/ping-options.js";
import { knownPings } from "../context/pings.js";
import type { Host } from "../engine/host.js";
import { withEngine } from "../running.js";
import { engineOf } from "./link.js";

export { outsideZone } from "../base/zone.js";
export { observeChildren } from "../child/replay.js";
export type { EarlyStart } from "../deferred/loader.js";
export { observe } from "../metrics/observers.js";
export { backdate, type EventTime } from "../page/backdate.js";
export { claimSource } from "../page/claims.js";

/** Nothing unless the ping's module has been loaded. */
export const definitionOf = (pingName: string): PingOptions | undefined => knownPings().get(pingName);

export interface RunSlot<Value> {
  /** Within set-up: makes `value` that of the host's run. */
  fill(host: Host, value: Value): void;
  /** Queues `task` like any public call, also before `initialize`. It is skipped in a run without the plugin. */
  inOrder(task: (value: Value) => void): void;
}

/** Connects a plugin's exported functions to what it has made for the run. */
export function createRunSlot<Value>(): RunSlot<Value> {
  const values = new WeakMap<object, Value>();
  return {
    fill: (host, value) => void values.set(engineOf(host), value),
    inOrder: (task) => withEngine((engine) => void (values.has(engine) && task(values.get(engine)!))),
  };
}
