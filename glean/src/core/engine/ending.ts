// `flush`, `shutdown`, and the end of a run.
import { setStopped, setTaker, takeAll } from "../context/dispatcher.js";
import { guard } from "../context/guard.js";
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
  const { platform, tasks, access, stores, uploads, eventsPing } = parts;
  const cleanUps: (() => void)[] = [];
  let stopping: Promise<void> | undefined;

  // Closing drops the tasks that are still queued, so a flush during a shutdown could be left to its time limit.
  const flush = (): Promise<void> =>
    stopping ??
    new Promise((resolve) => {
      if (startup.awaitsUser()) return resolve();
      const cancelLimit = platform.setTimer(resolve, FLUSH_TIME_LIMIT_MS, true);
      const finish = (): void => {
        cancelLimit();
        resolve();
      };
      const steps = [
        eventsPing.submit,
        // What failed before or during the first step gets a fresh attempt,
        uploads.start,
        // and the events that gathered behind it follow.
        eventsPing.submit,
      ];
      const advance = (): void => {
        const step = !tasks.isClosed() && steps.shift();
        if (step) {
          step();
          return uploads.whenIdle(advance);
        }
        if (!tasks.isClosed()) stores.persist(true);
        Promise.resolve(access.storage().written?.()).then(finish, finish);
      };
      cut();
      tasks.queue(leftovers.adopt);
      tasks.queue(advance);
    });

  function close(): void {
    if (tasks.isClosed()) return;
    if (tasks.isReady()) stores.persist(true);
    tasks.close();
    cleanUps.forEach(guard);
    if (tasks.isOpen()) access.attempt(() => access.storage().close?.());
    setStopped(true);
    cut();
    takeAll();
    const status = uploads.status();
    setTaker({ uploadStatus: () => ({ ...status }) });
    uploads.close();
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
