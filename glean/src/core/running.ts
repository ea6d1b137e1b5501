// How a public call reaches the engine. It imports only the engine's type, so that the engine can load later.
import { context, type Task } from "./context/context.js";
import type { Engine } from "./engine/engine.js";
import { inOrder } from "./metrics/batching.js";

/** Nothing before `initialize`, after `shutdown`, and in a child. */
export const runningEngine = (): Engine | undefined => context.taker?.engine as Engine | undefined;

/**
 * Queues `task` after all that was recorded before this call. It stands for `calls` of the application's
 * calls, and with 0 is not dropped however many wait.
 */
export const withEngine: (task: Task<Engine>, calls?: number) => void = inOrder;

/** Where the engine is still loading: has `call` made once it is there. Returns whether that is so. */
export function postpone(call: () => void): boolean {
  context.taker?.postpone?.(call);
  return !!context.taker?.postpone;
}
