// A refusal that is made while there is no run. It waits in the queue, where the next run finds it.
import { enqueue } from "../context/dispatcher.js";
import { waitingEntries } from "../context/waiting.js";

interface EarlyRefusal {
  /** Collection was turned on again after it. */
  isLifted: boolean;
}

export const earlyRefusal = (): EarlyRefusal | undefined =>
  waitingEntries().find((entry) => "isLifted" in entry) as EarlyRefusal | undefined;

/** `true` only lifts a refusal. To turn collection on in the first place is for `initialize`. */
export function noteEarlyChoice(enabled: boolean): void {
  const refusal = earlyRefusal();
  if (refusal) refusal.isLifted = enabled;
  else if (!enabled) enqueue(Object.assign(() => {}, { isLifted: false }));
}
