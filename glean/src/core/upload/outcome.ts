import { type UploadAnswer, UploadResultStatus } from "./transport.js";

export interface Outcome {
  delivered: boolean;
  /** The ping stays in the outbox. */
  retry: boolean;
  answer: UploadAnswer;
}

export function judge(answer: UploadAnswer): Outcome {
  const { result, status = 0 } = answer;
  const delivered = status >= 200 && status < 300;
  const refused =
    result === UploadResultStatus.UnrecoverableFailure ||
    result === UploadResultStatus.Incapable ||
    (status >= 400 && status < 500 && status !== 408 && status !== 429);
  return { delivered, retry: !delivered && !refused, answer };
}

/** `Retry-After` is whole seconds or a date. Anything else is 0. */
export function retryAfterMs({ retryAfter }: UploadAnswer): number {
  return Number(retryAfter) * 1000 || Date.parse(retryAfter!) - Date.now() || 0;
}
