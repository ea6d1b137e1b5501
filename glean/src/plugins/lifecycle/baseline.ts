// The `baseline` ping, and the flag by which the next run tells that this one did not end in order.
import { monotonicMs } from "../../core/ambient.js";
import { recordNow } from "../../core/batching.js";
import { isCollecting } from "../../core/client.js";
import { duration } from "../../core/generated/gleanBaseline.js";
import { NANOS_PER_MS } from "../../core/metrics/time-unit.js";
import { ownRecord, storeValue } from "../../core/metrics/values.js";
import type { Run } from "../../core/run.js";

// Stored with the application lifetime, which start-up takes over only from writers that are gone.
const STORE = "#activity";
/** A count, so that one writer's orderly exit does not hide another's crash when both are merged. */
const ACTIVE_WRITERS = ["writers"];
const ACTIVE_SINCE_MS = ["since"];

export interface Activity {
  reportDirtyExit(): void;
  /** Starts the active period, without a ping. */
  mark(): void;
  begin(): void;
  end(): void;
}

export function trackActivity(run: Run, submit: (reason: string) => void): Activity {
  let sinceMonotonicMs = 0;

  const stored = (path: string[]): number => (ownRecord(run, "application", STORE, path)?.[3] as number) ?? 0;

  function setFlag(active: boolean): void {
    const change = Number(active) - stored(ACTIVE_WRITERS);
    if (change && isCollecting(run)) storeValue(run, "application", STORE, ACTIVE_WRITERS, change);
  }

  function mark(): void {
    sinceMonotonicMs = monotonicMs();
    setFlag(true);
    if (isCollecting(run)) storeValue(run, "application", STORE, ACTIVE_SINCE_MS, Date.now(), true);
  }

  return {
    reportDirtyExit() {
      if (stored(ACTIVE_WRITERS) > 0) submit("dirty_startup");
    },
    mark,
    begin() {
      if (stored(ACTIVE_WRITERS) > 0) {
        // Active since before a wake-up. Only the wall clock reaches back that far.
        sinceMonotonicMs = monotonicMs() - Math.max(Date.now() - stored(ACTIVE_SINCE_MS), 0);
        return;
      }
      mark();
      submit("active");
    },
    end() {
      recordNow(run, () => duration.setRawNanos((monotonicMs() - sinceMonotonicMs) * NANOS_PER_MS));
      setFlag(false);
      submit("inactive");
    },
  };
}
