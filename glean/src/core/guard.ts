import { log } from "./ambient.js";

/** Runs `work` where a throw would reach the host. A fault is logged, and the result is then `undefined`. */
export function guard<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    log("error", "core", error);
    return undefined;
  }
}
