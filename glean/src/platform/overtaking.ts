// On a server, uploads that hang must not delay a fresh ping.
import { monotonicMs } from "../core/base/clock.js";
import type { Extension } from "../core/run/host.js";
import type { PendingPing } from "../core/storage/store.js";
import { setTimer } from "./timer.js";

/** An upload that has taken this long no longer keeps a ping from its first attempt. */
const SLOW_UPLOAD_MS = 1_000;

export const overtaking: Extension = {
  setUp({ uploads, outbox, platform, queue, onClose }) {
    let newest: PendingPing | undefined;
    let cancelWake: (() => void) | undefined;
    onClose(() => cancelWake?.());

    function wake(): void {
      cancelWake = undefined;
      queue(() => uploads.start(true));
    }

    return {
      submitted: (ping) => void (newest = ping),
      overtake(next) {
        let slow = 0;
        for (const [startMs] of uploads.inFlight.values()) {
          if (monotonicMs() - startMs < SLOW_UPLOAD_MS) break;
          slow++;
        }
        if (uploads.inFlight.size - slow < platform.limits.parallelUploads)
          return newest && !newest.turn && outbox.pings.has(newest) ? newest : next;
        cancelWake ??= setTimer(wake, SLOW_UPLOAD_MS);
        return undefined;
      },
    };
  },
};
