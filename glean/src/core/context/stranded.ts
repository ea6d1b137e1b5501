// A server's counterpart of unattended.ts: it has no timer, and looks when calls should have been sent.
import { context } from "./context.js";
import { report } from "./problems.js";

/** How a host finds further moments to look. */
export interface StrandedWatch {
  /** A call has found nobody to take it. */
  noteCall(): void;
  stop(): void;
}

let isSaid = false;

/** Says so once if calls wait and nobody is there to take them. */
export function reportStrandedCalls(): void {
  if (isSaid || context.link || context.stopped || !(context.queue.length || context.batch?.cells.length))
    return;
  isSaid = true;
  report("not_running", "core", "This copy records but is not initialized.");
}
