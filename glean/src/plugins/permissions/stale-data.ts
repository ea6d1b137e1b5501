// A writer can sleep through a rejection and the grant after it, or die before it hears of either. So each
// notes beside its data which answers that was collected under, and the note is adopted with the data.
import type { ConsentControls } from "../../core/seam/consent.js";
import { notesOf } from "../../core/seam/notes.js";
import type { PluginHost } from "../../core/seam/plugin.js";
import type { Consent } from "./consent.js";
import type { Permission } from "./delegate.js";

const NAME = "#answers";

export function noteAnswersInForce(host: PluginHost, consent: Consent): void {
  const notes = notesOf(host, NAME, "user");
  const sinceMs = consent.inForceSinceMs();
  if (host.isCollecting() && notes.own(`${sinceMs}`) === undefined) notes.set(`${sinceMs}`, sinceMs);
}

/** The permissions that were interrupted after some of this writer's data was collected. */
export function stalePermissions(host: PluginHost, consent: Consent): Permission[] {
  const oldestMs = Math.min(...(notesOf(host, NAME, "user").owned() as number[]));
  return consent.interruptedAfter(oldestMs);
}

/** The same for any writer's. */
export function stalePermissionsOfAll(host: PluginHost, consent: Consent): Permission[] {
  const times = Object.values(notesOf(host, NAME, "user").all()).filter((note) => typeof note === "number");
  return consent.interruptedAfter(Math.min(...times));
}

/** Once their data has been deleted. */
export function noteStaleDataGone(host: PluginHost, controls: ConsentControls, consent: Consent): void {
  controls.deleteNotes(NAME);
  noteAnswersInForce(host, consent);
}
