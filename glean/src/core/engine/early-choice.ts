// A refusal that is made while there is no run. It waits in the queue, where the next run finds it.
import { enqueue } from "../context/dispatcher.js";
import { waitingEntries } from "../context/waiting.js";

interface EarlyRefusal {
  /** Collection was turned on again after it. */
  isLifted: boolean;
  /** No call has clearly said `false`, so nothing is to be deleted. */
  isUnclear: boolean;
}

export const earlyRefusal = (): EarlyRefusal | undefined =>
  waitingEntries().find((entry) => "isLifted" in entry) as EarlyRefusal | undefined;

/** `true` only lifts a refusal. To turn collection on in the first place is for `initialize`. */
export function noteEarlyChoice(choice: boolean | "unclear"): void {
  const refusal = earlyRefusal();
  const state = { isLifted: choice === true, isUnclear: !!choice && (refusal?.isUnclear ?? true) };
  if (refusal) Object.assign(refusal, state);
  else if (!state.isLifted) enqueue(Object.assign(() => {}, state));
}
