// Runs the queue: in order, off the caller's stack, and only between the run's opening and its end.
import type { Entry } from "../context/context.js";
import { enqueue } from "../context/dispatcher.js";
import { guard } from "../context/guard.js";
import { hasEntries, takeWhile } from "../context/taking.js";
import { isAnythingWaiting } from "../context/waiting.js";

export interface TaskRunner {
  run(entry: Entry): void;
  beforeGroup(): void;
  afterGroup(): void;
}

export interface Tasks {
  /** From now on storage may be touched, and tasks run. */
  open(runner: TaskRunner): void;
  /** Start-up is over. */
  markReady(): void;
  close(): void;
  isOpen(): boolean;
  isReady(): boolean;
  isClosed(): boolean;
  /** Whether the caller is within a task. */
  isRunning(): boolean;
  /** Queues work that this run began, such as a timer's, unless the run has ended since. */
  queue(task: () => void): void;
  /** A call has been made that tasks will get to later. */
  noteCall(): void;
  /** No call that waits now was made before this time, by the wall clock. */
  waitingSinceMs(): number | undefined;
  /** Has the queue run in a microtask. */
  wake(): void;
  /** Runs the queue now, if the run is open. `urgent` does not wait for what `hold` was given. */
  drain(urgent?: boolean): boolean;
  /** Keeps later tasks waiting until `work` settles, which it must do soon. */
  hold(work: Promise<unknown>): void;
  /** While set, every drain is urgent. */
  hurry(hurried: boolean): void;
  isHurried(): boolean;
}

export function createTasks(): Tasks {
  let runner: TaskRunner | undefined;
  let nextDrain: Promise<void> | undefined;
  let ready = false;
  let closed = false;
  let running = false;
  let hurried = false;
  let waits = 0;
  let waitingSinceMs: number | undefined;

  function drain(urgent?: boolean): boolean {
    if (!runner || running) return false;
    const { run, beforeGroup, afterGroup } = runner;
    const mayGoOn = (): boolean => !closed && (urgent || hurried || !waits);
    if (hasEntries() && mayGoOn()) {
      running = true;
      guard(beforeGroup);
      takeWhile(mayGoOn, (entry) => guard(() => run(entry)));
      if (!closed) guard(afterGroup);
      if (!isAnythingWaiting()) waitingSinceMs = undefined;
      running = false;
    }
    return true;
  }

  function wake(): void {
    nextDrain ??= Promise.resolve().then(() => {
      nextDrain = undefined;
      drain();
    });
  }

  return {
    open(given) {
      runner = given;
      wake();
    },
    markReady: () => void (ready = true),
    close: () => void (closed = true),
    isOpen: () => !!runner,
    isReady: () => ready,
    isClosed: () => closed,
    isRunning: () => running,
    queue: (task) => void (closed || enqueue(task)),
    noteCall: () => void (waitingSinceMs ??= Date.now()),
    waitingSinceMs: () => waitingSinceMs,
    wake,
    drain,
    hold(work) {
      const release = (): void => {
        waits--;
        drain();
      };
      waits++;
      work.then(release, release);
    },
    hurry: (flag) => void (hurried = flag),
    isHurried: () => hurried,
  };
}
