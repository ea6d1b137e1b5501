// Runs the queue: in order, off the caller's stack, and only between the run's opening and its end.
import { context, type Entry } from "../context/context.js";
import { guard } from "../context/guard.js";
import { enqueue } from "../context/queue.js";
import { takeWhile } from "../context/taking.js";

export interface Tasks {
  /** Storage may be touched, and tasks run. */
  readonly isOpen: boolean;
  /** The run sets these when start-up is over, and at its end. */
  isReady: boolean;
  isClosed: boolean;
  /** Whether the caller is within a task. */
  readonly isRunning: boolean;
  /** While set, the host may be gone after any task, so neither tasks nor uploads wait their turn. */
  isHurried: boolean;
  open(): void;
  /** Queues work that this run began, such as a timer's, unless the run has ended since. Without work, tasks only catch up. */
  queue(task?: () => void): void;
  /** Has the queue run in a microtask. */
  wake(): void;
  /** Runs the queue now, if the run is open. `urgent` does not wait for what `hold` was given. */
  drain(urgent?: boolean): boolean;
  /** Keeps later tasks waiting until `work` settles, which it must do soon. */
  hold(work: Promise<unknown>): void;
}

/** A group is the entries that one drain runs. */
export function createTasks(
  beforeGroup: () => void,
  run: (entry: Entry) => void,
  afterGroup: () => void,
): Tasks {
  let nextDrain: Promise<void> | undefined;
  let waits = 0;

  function drain(urgent?: boolean): boolean {
    if (!tasks.isOpen || tasks.isRunning) return false;
    const mayGoOn = (): boolean => !tasks.isClosed && (urgent || tasks.isHurried || !waits);
    if (context.queue.length && mayGoOn()) {
      tasks.isRunning = true;
      guard(beforeGroup);
      takeWhile(mayGoOn, (entry) => guard(() => run(entry)));
      if (!tasks.isClosed) guard(afterGroup);
      tasks.isRunning = false;
    }
    return true;
  }

  function wake(): void {
    nextDrain ??= Promise.resolve().then(() => {
      nextDrain = undefined;
      drain();
    });
  }

  const tasks = {
    isOpen: false,
    isReady: false,
    isClosed: false,
    isRunning: false,
    isHurried: false,
    open(): void {
      tasks.isOpen = true;
      wake();
    },
    queue: (task?: () => void): void => void (tasks.isClosed || enqueue({ run: () => task?.() })),
    wake,
    drain,
    hold(work: Promise<unknown>): void {
      const release = (): void => {
        waits--;
        drain();
      };
      waits++;
      work.then(release, release);
    },
  };
  return tasks;
}
