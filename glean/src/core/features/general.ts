import { setActive } from "../activity.js";
import { log } from "../ambient.js";
import { inOrder } from "../batching.js";
import { context } from "../context.js";
import { EVENTS_PING } from "../pings/options.js";
import { requestSubmission } from "../pings/submit.js";

/** For hosts whose activity the SDK cannot see. A process counts as active from start to end. */
export function handleClientActive(): void {
  inOrder((run) => setActive(run, true));
}

/** Submits the `events` ping, and tells the `lifecycle` and `sessions` plugins. */
export function handleClientInactive(): void {
  inOrder((run) => setActive(run, false));
}

/** Submits `events`, or a ping whose module has been loaded. */
export function submitPingByName(name: string, reason?: string): void {
  const ping = name === EVENTS_PING.name ? EVENTS_PING : context.pings.get(name);
  if (ping) requestSubmission(ping, reason);
  else log("error", "pings", "No such ping has been loaded:", name);
}

export function getRegisteredPingNames(): string[] {
  return Array.from(context.pings.keys());
}

export function getDebugViewTag(): string | undefined {
  return context.debugHeaders["X-Debug-ID"];
}

export function getLogPings(): boolean {
  return !!context.logPings;
}
