import { fitsBytes } from "../base/text.js";
import { SDK_VERSION } from "../base/version.js";
import type { PendingPing } from "../storage/store.js";
import type { HostAbortSignal, PingRequest } from "./transport.js";

export const MAX_BODY_BYTES = 1_048_576;

/** For `Platform.bodyBytes` where there is no gzip. Such hosts count their storage in characters. */
export function plainSize(body: string): number {
  return fitsBytes(body, MAX_BODY_BYTES) ? body.length : Infinity;
}

/** `headers` are the application's own. */
export function createRequest(
  ping: Pick<PendingPing, "id" | "headers">,
  body: string,
  os: string,
  compress?: (request: PingRequest) => PingRequest,
  headers?: Record<string, string>,
  signal?: HostAbortSignal,
): PingRequest {
  const request: PingRequest = {
    identifier: ping.id,
    headers: {
      ...headers,
      "Content-Type": "application/json; charset=utf-8",
      Date: new Date().toUTCString(),
      "X-Telemetry-Agent": `Glean/${SDK_VERSION} (JS on ${os})`,
      ...ping.headers,
    },
    payload: body,
    maxBodySize: MAX_BODY_BYTES,
    signal,
    asCompressedPayload: () => compress?.(request) ?? request,
  };
  return request;
}
