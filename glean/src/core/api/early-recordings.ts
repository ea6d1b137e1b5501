import { enqueue } from "../context/queue.js";
import { report } from "../context/problems.js";
import { takeAll, takeDroppedCalls } from "../context/taking.js";
import { cut } from "../metrics/batching.js";
import { hostOfRun } from "./reach.js";

/**
 * Before `initialize`: forgets what has been recorded so far. For an application that starts the SDK once the
 * user has agreed, and must not send what happened before that. Stored data and the client id stay.
 */
export function discardEarlyRecordings(): void {
  if (hostOfRun()) return report("invalid_call", "core", "Call discardEarlyRecordings before initialize.");
  cut();
  for (const entry of takeAll()) if (!("cells" in entry)) enqueue(entry);
  takeDroppedCalls();
}
