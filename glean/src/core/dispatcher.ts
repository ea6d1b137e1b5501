import { context, type Task } from "./context.js";
import { guard } from "./guard.js";
import type { Run } from "./run.js";

/** Past this, the caller works the queue off itself; where tasks cannot run yet, calls are dropped. */
const MAX_QUEUED_CALLS = 100_000;

/**
 * Queues `task` to run after those before it, off the caller's stack. It stands for `calls` of the
 * application's calls; a task that stands for none is never dropped.
 */
export function dispatch(task: Task, calls = 0): void {
  if (calls && context.queuedCalls >= MAX_QUEUED_CALLS && !drain(true)) {
    context.droppedCalls += calls;
    return;
  }
  context.tasks.push(task);
  context.queuedCalls += calls;
  context.nextDrain ??= Promise.resolve().then(() => {
    context.nextDrain = undefined;
    drain();
  });
}

/** Queues work that `run` began, such as a timer's, unless that run has ended since. */
export function dispatchFor(run: Run, task: Task): void {
  if (!run.closed) dispatch(task);
}

/** Runs the queue now, if the run is open. `urgent` does not wait for what `holdUntil` was given. */
export function drain(urgent?: boolean): boolean {
  const { run, tasks } = context;
  if (!run?.open || run.draining) return false;
  let done = 0;
  const mayGoOn = (): boolean => done < tasks.length && !run.closed && (urgent || run.hurried || !run.waits);
  if (mayGoOn()) {
    run.draining = true;
    guard(() => run.refresh(run));
    while (mayGoOn()) guard(() => tasks[done++]!(run));
    tasks.splice(0, done);
    if (!tasks.length) context.queuedCalls = 0;
    if (!run.closed) guard(() => run.persist(run));
    run.draining = false;
  }
  return true;
}

/** Keeps later tasks waiting until `work` settles, which it must do soon. */
export function holdUntil(run: Run, work: Promise<unknown>): void {
  const release = (): void => {
    run.waits--;
    drain();
  };
  run.waits++;
  work.then(release, release);
}
