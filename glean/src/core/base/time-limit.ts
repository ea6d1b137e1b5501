import type { SetTimer } from "./clock.js";

/** Time in which the host could not act costs a limit one of these, however long it lasted. */
const STEPS_PER_LIMIT = 10;

/** A time limit that a blocked loop, a frozen page or a sleeping machine does not use up. Returns what cancels it. */
export function afterActiveTime(
  setTimer: SetTimer,
  callback: () => void,
  limitMs: number,
  keepAlive?: boolean,
): () => void {
  let stepsLeft = STEPS_PER_LIMIT;
  let cancel: () => void;
  const step = (): void => {
    cancel = setTimer(--stepsLeft ? step : callback, limitMs / STEPS_PER_LIMIT, keepAlive);
  };
  step();
  return () => cancel();
}
