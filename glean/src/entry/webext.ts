import { createGlean } from "../core/api/glean.js";
import type { GleanApi } from "../core/run/glean-api.js";
import { createExtensionPlatform, type ExtensionConfiguration } from "../platform/webext/index.js";

export * from "../core/api/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { ExtensionConfiguration };

const Glean: GleanApi<ExtensionConfiguration> =
  /* @__PURE__ */ createGlean<ExtensionConfiguration>(createExtensionPlatform);

export default Glean;
