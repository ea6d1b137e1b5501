import { AsyncLocalStorage } from "node:async_hooks";
import { createGlean } from "../core/api/glean.js";
import type { GleanApi } from "../core/run/glean-api.js";
import { createServerGlean, runInScope } from "../core/api/server.js";
import { createNodePlatform, type NodeConfiguration } from "../platform/node/index.js";
import { watchProcess } from "../platform/node/unattended.js";

export * from "../core/api/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { NodeConfiguration };

/**
 * Runs `work` and returns its result. Until that has settled, the ping-lifetime values and events that it records
 * go into the pings that it submits, and into no others. What is left then joins the application's data, except
 * set values, which are dropped.
 *
 * For a plain promise it returns one that settles alike. Any other thenable does not keep the scope open.
 *
 * @example createServer((request, response) => withScope(() => handle(request, response)));
 */
export function withScope<Result>(work: () => Result): Result {
  return runInScope(work, () => new AsyncLocalStorage());
}

const Glean: GleanApi<NodeConfiguration> = /* @__PURE__ */ createServerGlean(
  /* @__PURE__ */ createGlean(createNodePlatform),
  { watch: /* @__PURE__ */ watchProcess() },
);

export default Glean;
