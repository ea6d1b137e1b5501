// An extension's background is woken for the browser's reasons, which do not make the client active.
import { type Notes, notesOf } from "../../core/api/notes.js";
import type { DurableHost } from "../../core/api/plugin.js";

const notes = (host: DurableHost): Notes => notesOf(host, "#wake-up", "application");

const wasInactive = (host: DurableHost): boolean => !!notes(host).own("inactive");

export function rememberActivity(host: DurableHost, active: boolean): void {
  if (host.isCollecting() && wasInactive(host) === active) notes(host).set("inactive", !active);
}

/** For the `starting` hook. */
export function stayInactiveAfterWakeUp(host: DurableHost): void {
  if (host.platform.isResumed && wasInactive(host)) host.platform.startsInactive = true;
}
