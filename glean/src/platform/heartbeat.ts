import { dispatchFor } from "../core/dispatcher.js";
import type { Hooks } from "../core/plugin.js";
import type { Run } from "../core/run.js";
import { attempt } from "../core/storage/access.js";
import { adoptOrphans } from "../core/storage/writers.js";

/** Renews this writer's lease, and picks up after writers that have died since the last time. */
export function heartbeat(intervalMs: number): Hooks {
  let cancelTimer: (() => void) | undefined;

  function schedule(run: Run): void {
    cancelTimer = run.platform.setTimer(() => {
      schedule(run);
      attempt(run, () => run.storage.open?.());
      dispatchFor(run, adoptOrphans);
    }, intervalMs);
  }

  return { opened: schedule, closed: () => cancelTimer?.() };
}
