// What platforms and plugins often do with a host. As functions, those that an entry does not use shake out.
import { enqueue } from "../context/queue.js";
import { inOrder } from "../metrics/batching.js";
import { capture } from "../metrics/capture.js";
import { saveNow } from "../metrics/saving.js";
import type { Host } from "./host.js";

/** The user can see the application again, or with `false` still cannot. Uploads are tried again. */
export function activate(host: Host, active = true): void {
  inOrder(() => {
    host.setActive(active);
    host.uploads.start();
  }, 0);
}

/** The application may not run again: it goes inactive, and all is stored before this returns. */
export function suspend(host: Host): void {
  inOrder(() => {
    host.setActive(false);
    host.uploads.start(true);
    host.persist?.(true);
  }, 0);
  saveNow();
}

/** Until the result is called, once, the `events` ping is not submitted for being due. */
export function holdEvents(host: Host): () => void {
  const release = host.events.hold();
  return () => host.queue(release);
}

/** Within a task: what `record` records takes effect here, not at the end of the queue. */
export function recordNow(host: Host, record: () => void): void {
  for (const entry of capture(record)) {
    if ("cells" in entry) host.apply(entry);
    else enqueue(entry);
  }
}

/** During set-up: keeps the run closed for `step`, which is taken once the platform's storage can be read. */
export function delayStart({ platform }: Host, step: () => Promise<unknown> | undefined): void {
  platform.ready = platform.ready ? platform.ready.then(step) : step();
}

/** Within `opened`: the host woke up rather than started, and the run that began at `startMs` goes on. */
export function resume({ platform, timeline }: Host, startMs: number): void {
  platform.isResumed = true;
  timeline.setStart(startMs, Date.now() - startMs);
}

/** Whether the run is closed for a question to the user, whose answer may never come. */
export const awaitsUser = (host: Host): boolean => host.hooks.ask("awaitsUser").some(Boolean);
