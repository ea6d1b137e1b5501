// Runs the queue: in order, off the caller's stack, and only between the run's opening and its end.
import { context, type Entry } from "../context/context.js";
import { guard } from "../context/guard.js";
import { enqueue } from "../context/queue.js";
import { takeWhile } from "../context/taking.js";

export interface Tasks {
  /** From now on storage may be touched, and tasks run. */
  open(): void;
  /** Start-up is over. */
  markReady(): void;
  close(): void;
  isOpen(): boolean;
  isReady(): boolean;
  isClosed(): boolean;
  /** Whether the caller is within a task. */
  isRunning(): boolean;
  /** Queues work that this run began, such as a timer's, unless the run has ended since. Without work, tasks only catch up. */
  queue(task?: () => void): void;
  /** Has the queue run in a microtask. */
  wake(): void;
  /** Runs the queue now, if the run is open. `urgent` does not wait for what `hold` was given. */
  drain(urgent?: boolean): boolean;
  /** Keeps later tasks waiting until `work` settles, which it must do soon. */
  hold(work: Promise<unknown>): void;
  /** While set, the host may be gone after any task, so neither tasks nor uploads wait their turn. */
  hurry(hurried: boolean): void;
  isHurried(): boolean;
}

/** A group is the entries that one drain runs. */
export function createTasks(
  beforeGroup: () => void,
  run: (entry: Entry) => void,
  afterGroup: () => void,
): Tasks {
  let nextDrain: Promise<void> | undefined;
  let open = false;
  let ready = false;
  let closed = false;
  let running = false;
  let hurried = false;
  let waits = 0;

  function drain(urgent?: boolean): boolean {
    if (!open || running) return false;
    const mayGoOn = (): boolean => !closed && (urgent || hurried || !waits);
    if (context.queue.length && mayGoOn()) {
      running = true;
      guard(beforeGroup);
      takeWhile(mayGoOn, (entry) => guard(() => run(entry)));
      if (!closed) guard(afterGroup);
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
    open() {
      open = true;
      wake();
    },
    markReady: () => void (ready = true),
    close: () => void (closed = true),
    isOpen: () => open,
    isReady: () => ready,
    isClosed: () => closed,
    isRunning: () => running,
    queue: (task) => void (closed || enqueue({ run: () => task?.() })),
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
