// `flush`, `shutdown`, and the end of a run.
import { afterActiveTime } from "../base/time-limit.js";
import { setTaker } from "../context/dispatcher.js";
import { setStopped, takeAll } from "../context/taking.js";
import { guard } from "../context/guard.js";
import { report } from "../context/problems.js";
import { cut, inOrder } from "../metrics/batching.js";
import type { Activity } from "./activity.js";
import type { Leftovers } from "./leftovers.js";
import type { Parts } from "./parts.js";
import type { Startup } from "./startup.js";

export const FLUSH_TIME_LIMIT_MS = 10_000;

export interface Ending {
  /** Resolves once all that was recorded is stored and sent, as far as the server and the time limit allow. */
  flush(): Promise<void>;
  shutdown(): Promise<void>;
  onClose(cleanUp: () => void): void;
  /** Ends the run at once. What is in storage stays there for the next writer. */
  close(): void;
}

export function createEnding(
  parts: Parts,
  startup: Startup,
  leftovers: Leftovers,
  activity: Activity,
): Ending {
  const { settings, platform, tasks, hooks, access, stores, outbox, uploads, eventsPing } = parts;
  const cleanUps: (() => void)[] = [];
  let stopping: Promise<void> | undefined;

  function reportLeft(text: string): void {
    // With nowhere to send to, that has been said.
    if (settings.serverEndpoint || settings.httpClient) report("left_waiting", "upload", text);
  }

  /** Tells `done` whether anything that was there at the call still waits. */
  function sendAll(done: (isLeft: boolean) => void): void {
    const steps = [
      eventsPing.submit,
      // What failed before or during the first step gets a fresh attempt,
      uploads.start,
      // and the events that gathered behind it follow.
      eventsPing.submit,
    ];
    const advance = (isLeft?: boolean): void => {
      const step = !tasks.isClosed() && steps.shift();
      if (step) {
        step();
        const pings = outbox.pings();
        const heldBack = !!eventsPing.gathered();
        return uploads.whenIdle(() => advance(heldBack || pings.some(outbox.has)));
      }
      if (!tasks.isClosed()) stores.persist(true);
      const finish = (): void => done(!!isLeft);
      Promise.resolve(access.storage().written?.()).then(finish, finish);
    };
    cut();
    tasks.queue(() => hooks.tell((one) => one.flushing?.()));
    tasks.queue(leftovers.adopt);
    tasks.queue(() => advance());
  }

  // Closing drops the tasks that are still queued, so a flush during a shutdown could be left to its time limit.
  function flush(): Promise<void> {
    if (stopping || startup.awaitsUser()) return stopping ?? Promise.resolve();
    const stopPressing = uploads.press();
    let cancelLimit: () => void;
    return new Promise<boolean>((resolve) => {
      const limitMs = settings.flushTimeoutMs ?? FLUSH_TIME_LIMIT_MS;
      cancelLimit = afterActiveTime(platform.setTimer, () => resolve(true), limitMs, true);
      sendAll(resolve);
    }).then((isLeft) => {
      cancelLimit();
      stopPressing();
      if (isLeft && !stopping) reportLeft("flush ended with pings unsent or unanswered.");
    });
  }

  function close(): void {
    if (tasks.isClosed()) return;
    outbox.addChecksums();
    if (tasks.isReady()) stores.persist(true);
    const waiting = outbox.size() + Number(!!eventsPing.gathered());
    tasks.close();
    cleanUps.forEach(guard);
    if (tasks.isOpen()) access.attempt(() => access.storage().close?.());
    setStopped(true);
    cut();
    takeAll();
    const status = uploads.status();
    setTaker({ uploadStatus: () => ({ ...status }) });
    uploads.close();
    if (waiting) reportLeft(`Ended with pings unsent or unanswered: ${waiting}.`);
  }

  return {
    flush,
    shutdown() {
      inOrder(() => activity.set(false), 0);
      setStopped(true);
      stopping = flush().then(close);
      return stopping;
    },
    onClose: (cleanUp) => void cleanUps.push(cleanUp),
    close,
  };
}
