import { monotonicMs } from "../base/clock.js";

export interface RateLimit {
  secondsPerInterval: number;
  pingsPerInterval: number;
}

export interface RateWindow {
  attemptsLeft(): number;
  /** By the monotonic clock. */
  endMs(): number;
  count(): void;
}

/** A window opens with the first attempt after the last one has ended. */
export function createRateWindow(limit: RateLimit): RateWindow {
  let endMs = 0;
  let attempts = 0;
  return {
    attemptsLeft: () => limit.pingsPerInterval - (monotonicMs() < endMs ? attempts : 0),
    endMs: () => endMs,
    count() {
      if (monotonicMs() >= endMs) {
        endMs = monotonicMs() + limit.secondsPerInterval * 1000;
        attempts = 0;
      }
      attempts++;
    },
  };
}
