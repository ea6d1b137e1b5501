// An extension's background is woken for the browser's reasons, which do not make the client active.
import { type Notes, notesOf } from "../../core/seam/notes.js";
import type { PluginHost } from "../../core/seam/plugin.js";

const notes = (host: PluginHost): Notes => notesOf(host, "#wake-up", "application");

const wasInactive = (host: PluginHost): boolean => !!notes(host).own("inactive");

export function rememberActivity(host: PluginHost, active: boolean): void {
  if (host.isCollecting() && wasInactive(host) === active) notes(host).set("inactive", !active);
}

/** For the `starting` hook. */
export function stayInactiveAfterWakeUp(host: PluginHost): void {
  if (host.isResumed() && wasInactive(host)) host.startInactive();
}
