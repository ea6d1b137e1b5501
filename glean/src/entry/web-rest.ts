// What `/web/deferred` loads later. It is no subpath of its own.
import { createGlean } from "../core/api/glean.js";
import type { Rest } from "../core/link/deferred.js";
import { replayEarlyCalls } from "../core/link/deferred-replay.js";
import { onPage } from "../page/details.js";
import type { WebConfiguration } from "../platform/web/configuration.js";
import { obeyEarlyRefusal, type Snapshots } from "../platform/web/early-refusal.js";
import { hasGleanJsClient } from "../platform/web/gleanjs-client.js";
import { createWebPlatform } from "../platform/web/index.js";
import { unlessFailing } from "../platform/unless-failing.js";

// Both are loaded up front. With these, a bundler puts them in one file with the recording code, which gzips better.
export { createDeferredGlean } from "../core/link/deferred.js";
export { default as PingType } from "../core/ping-type.js";
export { BrowserSendBeaconFallbackUploader, BrowserSendBeaconUploader } from "../platform/web/uploaders.js";

export async function load(snapshots: Snapshots): Promise<Rest<WebConfiguration>> {
  const takeover = unlessFailing(hasGleanJsClient) ? (await import("./web-takeover.js")).takeOverGleanJs : {};
  return {
    glean: createGlean((id, config) => createWebPlatform(id, config, takeover, obeyEarlyRefusal(snapshots))),
    replay: () => replayEarlyCalls(onPage),
  };
}
