import type { SetTimer } from "../core/base/clock.js";
import { outsideZone } from "../core/base/zone.js";

/** `setTimeout` fires at once when given more. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** For hosts that have `setTimeout`. */
export const setTimer: SetTimer = (callback, delayMs, keepAlive) => {
  const timer = outsideZone(() => setTimeout(() => callback(), Math.min(delayMs, MAX_DELAY_MS)));
  // Only Node's timers keep a process running, and only they have `unref`.
  if (!keepAlive) timer.unref?.();
  return () => clearTimeout(timer);
};
