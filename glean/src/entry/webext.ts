import { createGlean } from "../core/glean.js";
import type { GleanApi } from "../core/glean-api.js";
import { createExtensionPlatform } from "../platform/webext/index.js";

export * from "../core/features/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";

const Glean: GleanApi = /* @__PURE__ */ createGlean(createExtensionPlatform);

export default Glean;
