import { debugHeaders, logsPings } from "../context/debug.js";
import { EVENTS_PING, knownPings } from "../context/pings.js";
import { report } from "../context/problems.js";
import { saveNow } from "../metrics/saving.js";
import { inTurn, requestSubmission } from "./reach.js";

/** For hosts whose activity the SDK cannot see. A process counts as active from start to end. */
export function handleClientActive(): void {
  inTurn((host) => host.setActive(true));
}

/** Submits the `events` ping, and tells the `lifecycle` and `sessions` plugins. */
export function handleClientInactive(): void {
  inTurn((host) => host.setActive(false));
}

/** Stores all that was recorded, before returning. For when the page or process may not run again. */
export function persistPingLifetimeData(): void {
  saveNow();
}

/** Submits `events`, or a ping whose module has been loaded. */
export function submitPingByName(name: string, reason?: string): void {
  const ping = name === EVENTS_PING.name ? EVENTS_PING : knownPings().get(name);
  if (ping) requestSubmission(ping, reason);
  else report("invalid_call", "pings", "No such ping has been loaded:", name);
}

export function getRegisteredPingNames(): string[] {
  return Array.from(knownPings().keys());
}

export function getDebugViewTag(): string | undefined {
  return debugHeaders["X-Debug-ID"];
}

export function getLogPings(): boolean {
  return !!logsPings;
}
