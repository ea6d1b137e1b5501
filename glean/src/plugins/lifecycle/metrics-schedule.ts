// When the daily `metrics` ping is sent.
import { notesOf } from "../../core/api/notes.js";
import type { DurableHost } from "../../core/api/plugin.js";

const DUE_HOUR = 4;
/** Timers stand still while a device sleeps, so the wall clock is looked at this often. */
const CLOCK_CHECK_MS = 600_000;

interface StoredSchedule {
  app_build?: string;
  submitted_at?: number;
}

/** The due time of today, or of the day that many days on. Built from date parts, as days vary in length. */
function dueTimeMs(daysFromNow: number): number {
  const now = new Date();
  return new Date(now.getFullYear(), now.getMonth(), now.getDate() + daysFromNow, DUE_HOUR).getTime();
}

const isToday = (ms: number): boolean => new Date(ms).toDateString() === new Date().toDateString();

export interface Schedule {
  start(): void;
  stop(): void;
}

export function scheduleMetricsPing(host: DurableHost, submit: (reason: string) => void): Schedule {
  // All tabs and processes go by the same record.
  const notes = notesOf(host, "#schedule", "user");
  let cancelTimer: (() => void) | undefined;

  function stop(): void {
    cancelTimer?.();
    cancelTimer = undefined;
  }

  function submitAndReschedule(reason: string): void {
    notes.set("submitted_at", Date.now());
    submit(reason);
    submitAt(dueTimeMs(1), "reschedule");
  }

  // Not skipped when another writer has sent today's ping: that one lacks what this writer holds.
  function submitAt(dueMs: number, reason: string): void {
    stop();
    const check = (): void => {
      // A clock that was set back must not put the ping off for more than a day.
      if (Date.now() < dueMs) return submitAt(Math.min(dueMs, dueTimeMs(1)), reason);
      host.queue(() => host.adopt());
      host.queue(() => cancelTimer === cancel && submitAndReschedule(reason));
    };
    const cancel = (cancelTimer = host.platform.setTimer(
      check,
      Math.min(dueMs - Date.now(), CLOCK_CHECK_MS),
    ));
  }

  function start(): void {
    const last: StoredSchedule = notes.all();
    const build = host.settings.appBuild ?? "";
    if (last.app_build !== build) notes.set("app_build", build);

    if ((last.app_build ?? build) !== build) submitAndReschedule("upgrade");
    else if (last.submitted_at && isToday(last.submitted_at)) submitAt(dueTimeMs(1), "tomorrow");
    else if (Date.now() >= dueTimeMs(0)) submitAndReschedule("overdue");
    else submitAt(dueTimeMs(0), "today");
  }

  return { start, stop };
}
