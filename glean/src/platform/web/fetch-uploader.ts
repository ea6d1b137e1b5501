// Names nothing that only a window has, so that it serves workers and extensions too.
import {
  ANSWERED,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";

/** A page may have 64 KiB of `keepalive` bodies under way. The rest is left for its other scripts. */
const MAX_KEEPALIVE_BYTES = 49_152;

let keepaliveBytes = 0;

/** Any header costs a preflight, which a closing page has no time for. Only these are worth one. */
export function taggedHeaders(request: PingRequest): [string, string][] {
  return Object.entries(request.headers).filter(([name]) => /^X-(Debug|Source)/.test(name));
}

/** Sends the body as it is, as `text/plain`. The request starts before this returns. */
export function postByFetch(url: string, request: PingRequest): Promise<UploadAnswer> {
  const body = request.payload as string;
  const bytes = new TextEncoder().encode(body).length;
  const outlivesPage = keepaliveBytes + bytes <= MAX_KEEPALIVE_BYTES;
  const reservedBytes = outlivesPage ? bytes : 0;
  const controller = new AbortController();
  const cancelTimeout = setTimer(() => controller.abort(), DEFAULT_UPLOAD_TIMEOUT_MS);
  const send = async (keepalive: boolean): Promise<UploadAnswer> => {
    const response = await fetch(url, {
      method: "POST",
      body,
      headers: taggedHeaders(request),
      keepalive,
      credentials: "omit",
      // A redirect turns a POST into a GET, whose 200 would pass for a delivery.
      redirect: "error",
      // The page's URL may hold what its events leave out.
      referrerPolicy: "no-referrer",
      signal: controller.signal,
    });
    // The browser counts a request against the allowance until its answer has been read.
    await response.text();
    const retryAfter = response.headers.get("Retry-After");
    return { result: ANSWERED, status: response.status, retryAfter };
  };

  keepaliveBytes += reservedBytes;
  // When other scripts have used up the allowance, the refusal looks like any network error.
  return (outlivesPage ? send(true).catch(() => send(false)) : send(false))
    .catch((error) => ({
      result: RECOVERABLE_FAILURE,
      // A browser does not say which.
      cause: `${error} (the network, a certificate, a redirect or CORS)`,
    }))
    .finally(() => {
      keepaliveBytes -= reservedBytes;
      cancelTimeout();
    });
}
