// Needs nothing that only a window has, so that it serves extensions too.
import { afterActiveTime } from "../../core/base/time-limit.js";
import { runningEngine } from "../../core/running.js";
import {
  ANSWERED,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";
import type { WebConfiguration } from "./configuration.js";
import { nativeFetch } from "./native-fetch.js";
import { readabilityOf } from "./readability.js";

/** A page may have 64 KiB of `keepalive` bodies under way. The rest is left for its other scripts. */
const MAX_KEEPALIVE_BYTES = 49_152;

let keepaliveBytes = 0;

/** Any header costs a preflight, which a closing page has no time for. Only the application's are worth one. */
export function wantedHeaders(request: PingRequest): [string, string][] {
  return Object.entries(request.headers).filter(
    ([name]) => !/^(Content-Type|Date|X-Telemetry-Agent)$/i.test(name),
  );
}

/** Sends the body as it is, as `text/plain`. The request starts before this returns. */
export function postByFetch(url: string, request: PingRequest): Promise<UploadAnswer> {
  const { serverEndpoint, credentials = "omit" }: WebConfiguration = runningEngine()?.settings ?? {};
  // With credentials, a browser asks more of an answer before it shows it.
  const readability = readabilityOf(`${credentials} ${serverEndpoint}`);
  const headers = wantedHeaders(request);
  const body = request.payload as string;
  const bytes = new TextEncoder().encode(body).length;
  const outlivesPage = keepaliveBytes + bytes <= MAX_KEEPALIVE_BYTES;
  const reservedBytes = outlivesPage ? bytes : 0;
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const cancelLimit = afterActiveTime(setTimer, abort, DEFAULT_UPLOAD_TIMEOUT_MS);

  async function send(keepalive: boolean, isBlind?: boolean): Promise<UploadAnswer> {
    const response = await nativeFetch(url, {
      method: "POST",
      body,
      headers,
      keepalive,
      credentials,
      mode: isBlind ? "no-cors" : "cors",
      // A redirect turns a POST into a GET, whose 200 would pass for a delivery. A blind request must follow it.
      redirect: isBlind ? "follow" : "manual",
      // The page's URL may hold what its events leave out.
      referrerPolicy: "no-referrer",
      signal: controller.signal,
    });
    const isReadable = response.type !== "opaque";
    // Another upload may have had a readable answer meanwhile.
    if (!isReadable && !readability.isInDoubt()) throw "an unreadable answer";
    readability.note(isReadable);
    // The browser counts a request against the allowance until its answer has been read.
    await response.text();
    if (!isReadable) return { result: ANSWERED, status: 200 };
    if (!response.status || response.redirected) return { result: RECOVERABLE_FAILURE, cause: "a redirect" };
    return { result: ANSWERED, status: response.status, retryAfter: response.headers.get("Retry-After") };
  }

  function sendEitherWay(keepalive: boolean): Promise<UploadAnswer> {
    // A blind request would go without them.
    if (headers.length) return send(keepalive);
    if (readability.isBlind) return send(keepalive, true);
    return send(keepalive).catch((error) => {
      if (readability.isInDoubt()) return send(keepalive, true);
      throw error;
    });
  }

  request.signal?.addEventListener("abort", abort);
  keepaliveBytes += reservedBytes;
  // When other scripts have used up the allowance, the refusal looks like any network error.
  return (outlivesPage ? sendEitherWay(true).catch(() => sendEitherWay(false)) : sendEitherWay(false))
    .catch((error) => ({
      result: RECOVERABLE_FAILURE,
      // A browser does not say which.
      cause: `${error} (the network, a certificate or CORS)`,
    }))
    .finally(() => {
      keepaliveBytes -= reservedBytes;
      cancelLimit();
    });
}
