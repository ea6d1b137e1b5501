import { isDeletionRequest } from "../context/pings.js";
import type { PendingPing } from "../storage/store.js";
import { INCAPABLE, UNRECOVERABLE_FAILURE, type UploadAnswer } from "./transport.js";

/** `refused` means that another attempt would end the same way, so the ping is dropped. */
export type UploadOutcome = "delivered" | "retry" | "refused";

export function outcomeOf({ result, status = 0 }: UploadAnswer): UploadOutcome {
  if (status >= 200 && status < 300) return "delivered";
  const isRefused =
    result === UNRECOVERABLE_FAILURE ||
    result === INCAPABLE ||
    (status >= 400 && status < 500 && status !== 408 && status !== 429);
  return isRefused ? "refused" : "retry";
}

/** How long after its making a deletion request is tried again, although the server refuses it. */
const MAX_REFUSED_DELETION_MS = 30 * 86_400_000;

/** A 404 may be a route that is being moved, and nothing else would ever ask for the deletion again. */
export function outcomeFor(ping: PendingPing, answer: UploadAnswer): UploadOutcome {
  const insists =
    isDeletionRequest(ping) && answer.status! >= 400 && Date.now() - ping.createdMs < MAX_REFUSED_DELETION_MS;
  return insists ? "retry" : outcomeOf(answer);
}

/** `Retry-After` is whole seconds or a date. Anything else is 0. */
export function retryAfterMs({ retryAfter }: UploadAnswer): number {
  return Number(retryAfter) * 1000 || Date.parse(retryAfter!) - Date.now() || 0;
}
