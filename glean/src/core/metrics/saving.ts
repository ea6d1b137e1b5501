// Apart from batching.ts, so that `/web/deferred` can load it later.
import { drain } from "../context/queue.js";
import { cut } from "./batching.js";

/** Stores all that was recorded, before returning. For when the page or process may not run again. */
export function saveNow(): void {
  cut();
  drain(true);
}
