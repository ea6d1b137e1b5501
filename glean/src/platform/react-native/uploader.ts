// React Native's `fetch` is built on XMLHttpRequest: it has no time limit, and follows every redirect.
import { afterActiveTime } from "../../core/base/time-limit.js";
import {
  ANSWERED,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";

const normalized = (url: string): string => decodeURI(url.toLowerCase().replace(/:(80|443)\//, "/"));

export async function post(url: string, { headers, payload, signal }: PingRequest): Promise<UploadAnswer> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const cancelLimit = afterActiveTime(setTimer, abort, DEFAULT_UPLOAD_TIMEOUT_MS);
  signal?.addEventListener("abort", abort);
  try {
    const body = payload as string;
    const response = await fetch(url, {
      method: "POST",
      headers,
      body,
      credentials: "omit",
      signal: controller.signal,
    });
    // A redirect turns a POST into a GET, so the 200 of a hotel's login page would pass for a delivery.
    if (response.url && normalized(response.url) !== normalized(url)) throw "a redirect";
    return { result: ANSWERED, status: response.status, retryAfter: response.headers.get("Retry-After") };
  } catch (error) {
    return { result: RECOVERABLE_FAILURE, cause: `${error}` };
  } finally {
    cancelLimit();
  }
}
