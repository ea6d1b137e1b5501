// What `/web/deferred` loads later. It is no subpath of its own.
import type { Moments } from "../core/deferred/loader.js";
import { replayEarlyCalls } from "../core/deferred/replay.js";
import type { PageDetails } from "../core/engine/platform.js";
import { createGlean } from "../core/glean.js";
import { createWebPlatform } from "../platform/web/index.js";
import { onPage } from "../platform/web/page-events.js";

// Both are loaded up front. With these, a bundler puts them in one file with the recording code, which gzips better.
export { createDeferredGlean } from "../core/deferred/loader.js";
export { default as PingType } from "../core/ping-type.js";
export { BrowserSendBeaconFallbackUploader, BrowserSendBeaconUploader } from "../platform/web/uploaders.js";

export const glean = /* @__PURE__ */ createGlean(createWebPlatform);

export const replay = (moments: Moments<PageDetails>): void => replayEarlyCalls(moments, onPage);
