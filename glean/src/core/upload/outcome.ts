import { type UploadAnswer, UploadResultStatus } from "./transport.js";

export function isDelivered({ status = 0 }: UploadAnswer): boolean {
  return status >= 200 && status < 300;
}

/** Another attempt would end the same way. */
export function isRefused({ result, status = 0 }: UploadAnswer): boolean {
  return (
    result === UploadResultStatus.UnrecoverableFailure ||
    result === UploadResultStatus.Incapable ||
    (status >= 400 && status < 500 && status !== 408 && status !== 429)
  );
}

/** `Retry-After` is whole seconds or a date. Anything else is 0. */
export function retryAfterMs({ retryAfter }: UploadAnswer): number {
  return Number(retryAfter) * 1000 || Date.parse(retryAfter!) - Date.now() || 0;
}
