// Windows refuses to rename, remove or open a file while another program, such as a virus scanner, has it open.
import { monotonicMs } from "../../core/base/clock.js";

const REFUSALS = ["EPERM", "EACCES", "EBUSY"];

/** The process is blocked meanwhile, so they are short: a third of a second in all. */
const RETRY_DELAYS_MS = [1, 2, 5, 10, 20, 40, 80, 160];
const MAX_BLOCKED_MS = 1_000;
const MINUTE_MS = 60_000;

function block(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)), 0, 0, ms);
}

export type Retrying = <Result>(access: () => Result) => Result;

/** Gives what tries a refused access again, but blocks for no more than `MAX_BLOCKED_MS` in any minute. */
export function createRetrying(): Retrying {
  let minuteStartMs = -Infinity;
  let blockedMs = 0;

  function waitToRetry(tries: number): boolean {
    if (monotonicMs() - minuteStartMs > MINUTE_MS) [minuteStartMs, blockedMs] = [monotonicMs(), 0];
    const delayMs = RETRY_DELAYS_MS[tries];
    if (!delayMs || blockedMs + delayMs > MAX_BLOCKED_MS) return false;
    blockedMs += delayMs;
    block(delayMs);
    return true;
  }

  return (access) => {
    for (let tries = 0; ; tries++) {
      try {
        return access();
      } catch (error) {
        if (!REFUSALS.includes((error as NodeJS.ErrnoException).code!) || !waitToRetry(tries)) throw error;
      }
    }
  };
}
