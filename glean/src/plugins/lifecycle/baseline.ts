// The `baseline` ping, and the flag by which the next run tells that this one did not end in order.
import { duration } from "./generated/gleanBaseline.js";
import { notesOf } from "../../core/api/notes.js";
import { type DurableHost, recordNow } from "../../core/api/plugin.js";
import { monotonicMs, NANOS_PER_MS } from "../../core/api/toolkit.js";

/** A count, so that one writer's orderly exit does not hide another's crash when both are merged. */
const ACTIVE_WRITERS = "writers";
const ACTIVE_SINCE_MS = "since";

export interface Activity {
  reportDirtyExit(): void;
  /** Starts the active period, without a ping. */
  mark(): void;
  begin(): void;
  end(): void;
}

export function trackActivity(host: DurableHost, submit: (reason: string) => void): Activity {
  // Start-up takes over the application lifetime only from writers that are gone.
  const notes = notesOf(host, "#activity", "application");
  let sinceMonotonicMs = 0;

  const stored = (key: string): number => (notes.own(key) as number) ?? 0;

  function setFlag(active: boolean): void {
    const change = Number(active) - stored(ACTIVE_WRITERS);
    if (change && host.isCollecting()) notes.add(ACTIVE_WRITERS, change);
  }

  function mark(): void {
    sinceMonotonicMs = monotonicMs();
    setFlag(true);
    if (host.isCollecting()) notes.set(ACTIVE_SINCE_MS, Date.now());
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
      recordNow(host, () => duration.setRawNanos((monotonicMs() - sinceMonotonicMs) * NANOS_PER_MS));
      setFlag(false);
      submit("inactive");
    },
  };
}
