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

/** `Retry-After` is whole seconds or a date. Anything else is 0. */
export function retryAfterMs({ retryAfter }: UploadAnswer): number {
  return Number(retryAfter) * 1000 || Date.parse(retryAfter!) - Date.now() || 0;
}
