import { setActive } from "./activity.js";
import { cut, inOrder } from "./batching.js";
import { context, type Task } from "./context.js";
import { dispatchFor } from "./dispatcher.js";
import { guard } from "./guard.js";
import { submitEvents } from "./pings/events-ping.js";
import { askPlugins } from "./plugin.js";
import type { Run } from "./run.js";
import { attempt } from "./storage/access.js";
import { persist } from "./storage/journal.js";
import { adoptOrphans } from "./storage/writers.js";
import { startUploads, whenUploadsIdle } from "./upload/scheduler.js";

export const FLUSH_TIME_LIMIT_MS = 10_000;

/** Resolves once all that was recorded is stored and sent, as far as the server and the time limit allow. */
export function flush(): Promise<void> {
  const { run } = context;
  // Closing drops the tasks that are still queued, so a second flush could be left to its time limit.
  if (run?.stopping) return run.stopping;
  return new Promise((resolve) => {
    // Waiting for a user's consent could only run into the time limit.
    if (!run || run.heldByPlugin) return resolve();
    const cancelLimit = run.platform.setTimer(resolve, FLUSH_TIME_LIMIT_MS, true);
    const finish = (): void => {
      cancelLimit();
      resolve();
    };
    const steps: Task[] = [
      submitEvents,
      // What failed before or during the first step gets a fresh attempt,
      startUploads,
      // and the events that gathered behind it follow.
      submitEvents,
    ];
    const advance = (): void => {
      const step = !run.closed && steps.shift();
      if (step) {
        step(run);
        return whenUploadsIdle(run, advance);
      }
      if (!run.closed) persist(run, true);
      Promise.resolve(run.storage.written?.()).then(finish, finish);
    };
    cut();
    dispatchFor(run, adoptOrphans);
    dispatchFor(run, advance);
  });
}

/** Ends the run at once. What is in storage stays there for the next writer. */
export function close(run: Run): void {
  if (run.closed) return;
  if (run.ready) persist(run, true);
  run.closed = true;
  run.upload.cancelTimer?.();
  run.cleanUps.forEach(guard);
  askPlugins(run, (plugin) => plugin.closed?.(run));
  if (run.open) attempt(run, () => run.storage.close?.());
  context.stopped = true;
  cut();
  context.run = context.setTimer = context.knobs = undefined;
  context.tasks = [];
  context.queuedCalls = 0;
  context.eventsPerBatch = 1;
  for (const waiter of run.upload.idleWaiters.splice(0)) waiter();
}

export function shutdown(): Promise<void> {
  const { run } = context;
  if (!run) return Promise.resolve();
  inOrder(() => setActive(run, false), 0);
  context.stopped = true;
  run.stopping = flush().then(() => close(run));
  return run.stopping;
}
