import { createGlean } from "../core/api/glean.js";
import type { GleanApi } from "../core/run/glean-api.js";
import { createExtensionPlatform } from "../platform/webext/index.js";

export * from "../core/api/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";

const Glean: GleanApi = /* @__PURE__ */ createGlean(createExtensionPlatform);

export default Glean;
