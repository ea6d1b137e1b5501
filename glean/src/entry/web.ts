import { createGlean } from "../core/api/glean.js";
import type { GleanApi } from "../core/run/glean-api.js";
import { forPagesOnly } from "../platform/web/server-rendering.js";
import type { WebConfiguration } from "../platform/web/configuration.js";
import { createWebPlatform } from "../platform/web/index.js";
import { takeOverGleanJs } from "../platform/web/takeover.js";

export * from "../core/api/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { PageDetails } from "../page/details.js";
export type { DebugConsole } from "../platform/web/debug-console.js";
export { BrowserSendBeaconFallbackUploader, BrowserSendBeaconUploader } from "../platform/web/uploaders.js";
export type { WebConfiguration };

const Glean: GleanApi<WebConfiguration> = /* @__PURE__ */ forPagesOnly(
  /* @__PURE__ */ createGlean((id, config: WebConfiguration) =>
    createWebPlatform(id, config, takeOverGleanJs),
  ),
);

export default Glean;
