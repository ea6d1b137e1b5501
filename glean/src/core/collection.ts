// Turning collection on and off.
import { createClientId, forgetClientId, isCollecting, readClient } from "./client.js";
import { DELETION_REQUEST_PING, survivesOptOut } from "./pings/options.js";
import { collectPing } from "./pings/submit.js";
import { askPlugins } from "./plugin.js";
import type { Run } from "./run.js";
import { listKeys, remove } from "./storage/access.js";
import { purge } from "./storage/journal.js";
import { noticeAdoption } from "./storage/writers.js";
import { BODY_PREFIX, pendingPings, removePing } from "./upload/outbox.js";
import { startUploads } from "./upload/scheduler.js";

function announceChange(run: Run, change: () => void): void {
  const before = isCollecting(run);
  change();
  if (run.ready && isCollecting(run) !== before) {
    askPlugins(run, (plugin) => plugin.collectionChanged?.(!before));
  }
}

/** `reason` is that of the deletion request. Without one, none is sent. */
export function optOut(run: Run, reason?: string): void {
  if (!run.clientId) {
    // The id may have been lost while its pings were still waiting.
    for (const ping of pendingPings(run)) if (!ping.survivesOptOut) removePing(run, ping);
    return;
  }
  // First, so that a crash from here on can repeat the request but not lose it.
  if (reason) collectPing(run, DELETION_REQUEST_PING, reason);
  forgetClientId(run);
  // Other writers' pending pings go at once. The rest of their data goes when they see the new epoch.
  for (const key of listKeys(run)) if (key.startsWith(BODY_PREFIX)) remove(run, key);
  purge(run, survivesOptOut);
  startUploads(run);
}

export function setCollection(run: Run, enabled: boolean): void {
  announceChange(run, () => {
    if (!enabled) optOut(run, "set_upload_enabled");
    else if (!run.clientId) createClientId(run);
    run.wanted = enabled;
  });
}

/** Catches up with what other writers did: an opt-out, a new client id, or taking this one's journal. */
export function refresh(run: Run): void {
  // Start-up reads the identity itself, once plugins have had their turn to import one.
  if (!run.firstRunDate) return;
  noticeAdoption(run);
  announceChange(run, () => {
    if (readClient(run)) purge(run, survivesOptOut);
  });
  askPlugins(run, (plugin) => plugin.refresh?.(run));
}
