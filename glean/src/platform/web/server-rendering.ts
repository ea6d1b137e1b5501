// A framework runs a page's code on its server too, where `/node` or `/edge` may be running.
import { report } from "../../core/context/problems.js";
import { stopForServerRendering } from "../../core/metrics/batching.js";
import { testerIfAny } from "../../core/metrics/test-mode.js";
import { hasPage } from "./page.js";

/** Without a page, `glean`'s methods do nothing outside test mode: a visitor's opt-out is not the server's. */
export function forPagesOnly<Api extends object>(glean: Api): Api {
  if (hasPage()) return glean;
  // A browser's worker keeps its recordings for `connectToParent`. Edge servers have every other sign of a worker.
  if (!("WorkerLocation" in globalThis)) stopForServerRendering();
  for (const [name, method] of Object.entries(glean)) {
    (glean as Record<string, unknown>)[name] = (...parameters: unknown[]) => {
      if (hasPage() || testerIfAny) return method(...parameters);
      if (name === "initialize" && "WorkerLocation" in globalThis)
        report("not_running", "web", "No page: use /edge or /child.");
      return Promise.resolve();
    };
  }
  return glean;
}
