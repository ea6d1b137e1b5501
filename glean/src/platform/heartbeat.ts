import type { Extension } from "../core/run/host.js";
import type { Storage } from "../core/storage/storage.js";
import { setTimer } from "./timer.js";

/** Renews this writer's lease, and picks up after writers that have died since the last time. */
export function heartbeat(storage: Storage, intervalMs: number): Extension {
  return {
    setUp(host) {
      let cancelTimer: (() => void) | undefined;

      function schedule(): void {
        cancelTimer = setTimer(() => {
          schedule();
          host.withStorage(() => storage.open?.());
          host.queue(() => host.adopt());
        }, intervalMs);
      }

      host.onClose(() => cancelTimer?.());
      return { opened: schedule };
    },
  };
}
