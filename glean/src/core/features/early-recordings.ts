import { enqueue } from "../context/dispatcher.js";
import { report } from "../context/problems.js";
import { takeAll, takeDroppedCalls } from "../context/taking.js";
import { cut } from "../metrics/batching.js";
import { runningEngine } from "../running.js";

/**
 * Before `initialize`: forgets what has been recorded so far. For an application that starts the SDK once the
 * user has agreed, and must not send what happened before that. Stored data and the client id stay.
 */
export function discardEarlyRecordings(): void {
  if (runningEngine())
    return report("invalid_call", "core", "Call discardEarlyRecordings before initialize.");
  cut();
  for (const entry of takeAll()) if (typeof entry === "function") enqueue(entry);
  takeDroppedCalls();
}
