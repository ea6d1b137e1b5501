// The application's calls, for plugins that hear them, offer their own, or make them on its behalf.
import type { PingOptions } from "../context/ping-options.js";
import { knownPings } from "../context/pings.js";

export { outsideZone } from "../base/zone.js";
export { backdate, type EventTime } from "../link/backdate.js";
export { observeChildren } from "../link/child/mirroring.js";
export type { EarlyStart } from "../link/deferred.js";
export { observe } from "../metrics/observers.js";
export { inTurn } from "./reach.js";

/** Nothing unless the ping's module has been loaded. */
export const definitionOf = (pingName: string): PingOptions | undefined => knownPings().get(pingName);
