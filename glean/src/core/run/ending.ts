// `flush`, `shutdown`, and the end of a run.
import type { SetTimer } from "../base/clock.js";
import { afterActiveTime } from "../base/time-limit.js";
import { guard } from "../context/guard.js";
import { report } from "../context/problems.js";
import { setLink } from "../context/queue.js";
import { setStopped, takeAll } from "../context/taking.js";
import { cut, inOrder } from "../metrics/batching.js";
import type { EventsPing } from "../pings/events-ping.js";
import type { Outbox } from "../upload/outbox.js";
import type { Schedule } from "../upload/schedule.js";
import type { Settings } from "./config.js";
import type { Host } from "./host.js";
import type { Tasks } from "./tasks.js";

export const FLUSH_TIME_LIMIT_MS = 10_000;

export interface EndingOptions {
  settings: Settings;
  setTimer: SetTimer;
  /** The run is closed for a question to the user, whose answer may never come. */
  awaitsUser(): unknown;
  /** Within a task, before anything is sent. It may make later tasks wait. */
  onFlush(): void;
  /** Within a task. What it returns is awaited. */
  onFlushed(): unknown;
  /** Within a task. */
  onShutdown(): void;
  /** Is given what runs the clean-ups. */
  onClose(cleanUp: () => void): void;
}

export function createEnding(
  tasks: Tasks,
  outbox: Outbox,
  uploads: Schedule,
  events: EventsPing,
  options: EndingOptions,
): Pick<Host, "flush" | "shutdown" | "onClose" | "close"> {
  const { settings } = options;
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
      const step = !tasks.isClosed() && steps.shift();
      if (step) {
        step();
        const pings = [...outbox.pings];
        const heldBack = !!events.gathered();
        return uploads.whenIdle(() => advance(heldBack || pings.some((ping) => outbox.pings.has(ping))));
      }
      const finish = (): void => done(isLeft);
      Promise.resolve(options.onFlushed()).then(finish, finish);
    };
    cut();
    tasks.queue(options.onFlush);
    tasks.queue(advance);
  }

  // Closing drops the tasks that are still queued, so a flush during a shutdown could be left to its time limit.
  function flush(): Promise<void> {
    if (stopping || options.awaitsUser()) return stopping ?? Promise.resolve();
    const stopPressing = uploads.press();
    let cancelLimit: () => void;
    return new Promise<boolean>((resolve) => {
      const limitMs = settings.flushTimeoutMs ?? FLUSH_TIME_LIMIT_MS;
      cancelLimit = afterActiveTime(options.setTimer, () => resolve(true), limitMs, true);
      sendAll(resolve);
    }).then((isLeft) => {
      cancelLimit();
      stopPressing();
      if (isLeft && !stopping) reportLeft("flush ended with pings unsent or unanswered.");
    });
  }

  function close(): void {
    if (tasks.isClosed()) return;
    const waiting = outbox.pings.size + Number(!!events.gathered());
    options.onClose(() => {
      tasks.close();
      cleanUps.forEach(guard);
    });
    setStopped(true);
    cut();
    takeAll();
    const status = uploads.status();
    setLink({ uploadStatus: () => ({ ...status }) });
    uploads.close();
    if (waiting) reportLeft(`Ended with pings unsent or unanswered: ${waiting}.`);
  }

  return {
    flush,
    shutdown() {
      inOrder(options.onShutdown, 0);
      setStopped(true);
      stopping = flush().then(close);
      return stopping;
    },
    onClose: (cleanUp) => void cleanUps.push(cleanUp),
    close,
  };
}
