import type { GleanApi } from "../core/run/glean-api.js";
import { createServerGlean, runInScope } from "../core/api/server.js";
import { createAsyncContext } from "../platform/edge/async-context.js";
import { createEdgeGlean, type EdgeConfiguration } from "../platform/edge/index.js";

export * from "../core/api/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { EdgeConfiguration };

/**
 * Runs `work` and returns its result. Until that has settled, the ping-lifetime values and events that it records
 * go into the pings that it submits, and into no others. What is left then joins the application's data, except
 * set values, which are dropped. The host must have `AsyncLocalStorage`.
 *
 * For a plain promise it returns one that settles alike. Any other thenable does not keep the scope open.
 *
 * @example fetch: (request, env, context) => withScope(() => handle(request, context))
 */
export function withScope<Result>(work: () => Result): Result {
  return runInScope(work, createAsyncContext);
}

const Glean: GleanApi<EdgeConfiguration> = /* @__PURE__ */ createServerGlean(
  /* @__PURE__ */ createEdgeGlean(),
  {
    mayRepeat: true,
  },
);

export default Glean;
