import { createGlean } from "../core/glean.js";
import type { GleanApi } from "../core/glean-api.js";
import { forPagesOnly } from "../platform/web/server-rendering.js";
import type { WebConfiguration } from "../platform/web/configuration.js";
import { createWebPlatform } from "../platform/web/index.js";

export * from "../core/features/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { PageDetails } from "../core/engine/platform.js";
export type { DebugConsole } from "../platform/web/debug-console.js";
export { BrowserSendBeaconFallbackUploader, BrowserSendBeaconUploader } from "../platform/web/uploaders.js";
export type { WebConfiguration };

const Glean: GleanApi<WebConfiguration> = /* @__PURE__ */ forPagesOnly(
  /* @__PURE__ */ createGlean(createWebPlatform),
);

export default Glean;
