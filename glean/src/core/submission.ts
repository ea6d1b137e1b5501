import type { Task } from "./context/context.js";
import type { PingOptions } from "./context/ping-options.js";
import type { Engine } from "./engine/engine.js";
import { scoped } from "./metrics/batching.js";
import { withEngine } from "./running.js";

/** An application's call to submit. The ping gets what was recorded before this call, and nothing later. */
export function requestSubmission(ping: PingOptions, reason?: string): void {
  const calledMs = Date.now();
  // Two tasks, because the first may hold the queue while a closed tab's data is claimed.
  withEngine((engine) => engine.leftovers.adopt());
  const submit: Task<Engine> = (engine) => engine.submitter.submit(ping, reason, calledMs);
  withEngine(scoped(submit) as Task<Engine>);
}
