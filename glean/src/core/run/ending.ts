// `flush`, `shutdown`, and the end of a run.
import { afterActiveTime } from "../base/time-limit.js";
import { guard } from "../context/guard.js";
import { report } from "../context/problems.js";
import { setLink } from "../context/queue.js";
import { setStopped, takeAll } from "../context/taking.js";
import { cut, inOrder } from "../metrics/batching.js";
import type { Basics } from "./basics.js";
import type { Delivery } from "./delivery.js";
import type { Durability } from "./durability.js";
import type { Host } from "./host.js";

export const FLUSH_TIME_LIMIT_MS = 10_000;

/** `goInactive` is called within a task. `settle` is what comes before each. */
export function createEnding(
  { settings, platform, tasks, hooks }: Basics,
  delivery: Delivery,
  goInactive: () => void,
  settle: () => void,
  durable?: Durability,
): Pick<Host, "flush" | "shutdown" | "onClose" | "close"> {
  const { outbox, uploads, events } = delivery;
  const cleanUps: (() => void)[] = [];
  let stopping: Promise<void> | undefined;

  function reportLeft(text: string): void {
    // With nowhere to send to, that has been said.
    if (settings.serverEndpoint || settings.httpClient) report("left_waiting", "upload", text);
  }

  /** Tells `done` whether anything that was there at the call still waits. */
  function sendAll(done: (isLeft: boolean) => void): void {
    // What failed before or during the first step gets a fresh attempt, and the events that gathered behind it follow.
    const steps = [events.submit, uploads.start, events.submit];
    const advance = (isLeft = false): void => {
      const step = !tasks.isClosed && steps.shift();
      if (step) {
        step();
        const pings = [...outbox.pings];
        const heldBack = !!events.gathered();
        return uploads.whenIdle(() => advance(heldBack || pings.some((ping) => outbox.pings.has(ping))));
      }
      const finish = (): void => done(isLeft);
      Promise.resolve(durable?.written()).then(finish, finish);
    };
    cut();
    tasks.queue(() => hooks.tell("flushing"));
    tasks.queue(advance);
  }

  // Closing drops the tasks that are still queued, so a flush during a shutdown could be left to its time limit.
  function flush(): Promise<void> {
    if (stopping || hooks.ask("awaitsUser").some(Boolean)) return stopping ?? Promise.resolve();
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
    if (tasks.isClosed) return;
    const waiting = outbox.pings.size + Number(!!events.gathered());
    settle();
    tasks.isClosed = true;
    cleanUps.forEach(guard);
    durable?.close();
    setStopped(true);
    cut();
    takeAll();
    setLink({ uploadStatus: uploads.status });
    uploads.close();
    if (waiting) reportLeft(`Ended with pings unsent or unanswered: ${waiting}.`);
  }

  return {
    flush,
    shutdown() {
      inOrder(goInactive, 0);
      setStopped(true);
      stopping = flush().then(close);
      return stopping;
    },
    onClose: (cleanUp) => void cleanUps.push(cleanUp),
    close,
  };
}
