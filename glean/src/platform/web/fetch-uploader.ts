// Needs nothing that only a window has, so that it serves extensions too.
import { advice } from "../../core/context/advice.js";
import { sentence } from "../../core/context/problems.js";
import { afterActiveTime } from "../../core/base/time-limit.js";
import {
  ANSWERED,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";
import { nativeFetch } from "./native-fetch.js";

/** Makes one request. A blind one (`no-cors`) needs no CORS header, and gets an answer without a status. */
export type Send = (isBlind?: boolean) => Promise<Response>;

/** A page may have 64 KiB of `keepalive` bodies under way. The rest is left for its other scripts. */
const MAX_KEEPALIVE_BYTES = 49_152;

let keepaliveBytes = 0;

/** Any header costs a preflight, which a closing page has no time for. Only the application's are worth one. */
export function wantedHeaders(request: PingRequest): [string, string][] {
  return Object.entries(request.headers).filter(
    ([name]) => !/^(Content-Type|Date|X-Telemetry-Agent)$/i.test(name),
  );
}

/** Sends the body as it is, as `text/plain`. The request starts before this returns. `choose` may send it blind. */
export function postByFetch(
  url: string,
  request: PingRequest,
  credentials: RequestCredentials = "omit",
  choose = (send: Send) => send(),
): Promise<UploadAnswer> {
  const body = request.payload as string;
  // Not a `Blob`'s size: Chromium registers each with the browser's process, which delays the request.
  const { length } = new TextEncoder().encode(body);
  const reservedBytes = keepaliveBytes + length <= MAX_KEEPALIVE_BYTES ? length : 0;
  const controller = new AbortController();
  let cancelLimit: () => void;

  async function send(keepalive: boolean): Promise<UploadAnswer> {
    const response = await choose((isBlind) =>
      nativeFetch(url, {
        method: "POST",
        body,
        headers: wantedHeaders(request),
        keepalive,
        credentials,
        mode: isBlind ? "no-cors" : "cors",
        // A redirect turns a POST into a GET, whose 200 would pass for a delivery. A blind request must follow it.
        redirect: isBlind ? "follow" : "manual",
        // The page's URL may hold what its events leave out.
        referrerPolicy: "no-referrer",
        signal: controller.signal,
      }),
    );
    // The browser counts a request against the allowance until its answer has been read.
    await response.text();
    const status = response.type === "opaque" ? 200 : response.status;
    if (!status || response.redirected) return { result: RECOVERABLE_FAILURE, cause: "a redirect" };
    return { result: ANSWERED, status, retryAfter: response.headers.get("Retry-After") };
  }

  keepaliveBytes += reservedBytes;
  return new Promise<UploadAnswer>((resolve, reject) => {
    // In WebKit, a `keepalive` request that a navigation has interrupted never settles, even when it is aborted.
    const giveUp = (): void => {
      reject("no answer in time");
      controller.abort();
    };
    cancelLimit = afterActiveTime(setTimer, giveUp, DEFAULT_UPLOAD_TIMEOUT_MS);
    request.signal?.addEventListener("abort", giveUp);
    // When other scripts have used up the allowance, the refusal looks like any network error.
    (reservedBytes ? send(true).catch(() => send(false)) : send(false)).then(resolve, reject);
  })
    .catch((error) => ({
      result: RECOVERABLE_FAILURE,
      // A browser does not say which.
      cause: sentence(`${error}`, advice("check the network, the certificate and CORS")),
    }))
    .finally(() => {
      keepaliveBytes -= reservedBytes;
      cancelLimit();
    });
}
