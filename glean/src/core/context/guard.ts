import { report } from "./problems.js";

/** Runs `work` where a throw would reach the host. A fault is reported, and the result is then `undefined`. */
export function guard<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    report("internal_error", "core", "Failed:", error);
    return undefined;
  }
}

export const isPromise = (value: unknown): value is PromiseLike<unknown> =>
  !!(value as Partial<PromiseLike<unknown>> | undefined)?.then;

/** The same for a plugin's or the application's code, which may also return a promise that is rejected. */
export function guardHook<Result>(subject: string, hook: () => Result): Result | undefined {
  const fail = (error: unknown): undefined => void report("plugin_failed", subject, "Failed:", error);
  try {
    const result = hook();
    if (isPromise(result)) result.then(undefined, fail);
    return result;
  } catch (error) {
    return fail(error);
  }
}
