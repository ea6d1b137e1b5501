// Only what every edge host's `fetch` has: workerd knows no `keepalive`, `credentials` or `redirect: "error"`.
import {
  ANSWERED,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type Exchange,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type Transport,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";

const MAX_REDIRECTS = 5;

/** A service worker would send the site's cookies. */
const IN_A_BROWSER = { credentials: "omit", referrerPolicy: "no-referrer" } as const;

/** Where a redirect leads, if it keeps the method and the origin: the headers may hold a token. */
function redirectOf(response: Response, url: string): string | undefined {
  const location = [307, 308].includes(response.status) && response.headers.get("Location");
  const target = location ? new URL(location, url) : undefined;
  return target?.origin === new URL(url).origin ? target.href : undefined;
}

async function send(url: string, init: RequestInit, redirectsLeft: number): Promise<UploadAnswer> {
  const response = await fetch(url, init);
  // An unread body takes up one of a request's few connections.
  response.body?.cancel().catch(() => {});
  const target = redirectsLeft ? redirectOf(response, url) : undefined;
  if (target) return send(target, init, redirectsLeft - 1);
  return { result: ANSWERED, status: response.status, retryAfter: response.headers.get("Retry-After") };
}

async function post(url: string, { headers, payload, signal }: PingRequest): Promise<UploadAnswer> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const cancelTimeout = setTimer(abort, DEFAULT_UPLOAD_TIMEOUT_MS);
  signal?.addEventListener("abort", abort);
  try {
    const body = payload as string;
    const init = { method: "POST", headers, body, redirect: "manual", signal: controller.signal } as const;
    return await send(
      url,
      "WorkerLocation" in globalThis ? { ...init, ...IN_A_BROWSER } : init,
      MAX_REDIRECTS,
    );
  } catch (error) {
    return { result: RECOVERABLE_FAILURE, cause: `${error}` };
  } finally {
    cancelTimeout();
  }
}

export const edgeUploader: Transport = { post };

/** It follows no redirect. */
export const exchange: Exchange = async (url, headers, maxAnswerBytes, body) => {
  const response = await fetch(url, {
    method: body ? "POST" : "GET",
    headers,
    body: body as BodyInit | undefined,
    redirect: "manual",
    signal: AbortSignal.timeout(DEFAULT_UPLOAD_TIMEOUT_MS),
  });
  let bytes = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream) {
      bytes += chunk.length;
      if (bytes > maxAnswerBytes) stream.error(new RangeError("The answer is too long."));
      else stream.enqueue(chunk);
    },
  });
  const answer = await new Response(response.body?.pipeThrough(limit)).arrayBuffer();
  return [response.status, new Uint8Array(answer)];
};
