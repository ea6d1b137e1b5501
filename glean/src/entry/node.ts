import { createGlean } from "../core/glean.js";
import type { GleanApi } from "../core/glean-api.js";
import { createNodePlatform, type NodeConfiguration } from "../platform/node/index.js";

export * from "../core/features/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { NodeConfiguration };

const Glean: GleanApi<NodeConfiguration> = /* @__PURE__ */ createGlean(createNodePlatform);

export default Glean;
