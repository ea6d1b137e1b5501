import { fitsBytes } from "../base/text.js";
import { SDK_VERSION } from "../base/version.js";
import type { PendingPing } from "../storage/store.js";
import type { PingRequest } from "./transport.js";

export const MAX_BODY_BYTES = 1_048_576;

/** For `Platform.bodyBytes` where there is no gzip. Such hosts count their storage in characters. */
export function plainSize(body: string): number {
  return fitsBytes(body, MAX_BODY_BYTES) ? body.length : Infinity;
}

export function createRequest(
  { id, headers }: Pick<PendingPing, "id" | "headers">,
  body: string,
  os: string,
  compress: ((request: PingRequest) => PingRequest) | undefined,
): PingRequest {
  const request: PingRequest = {
    identifier: id,
    headers: {
      "Content-Type": "application/json; charset=utf-8",
      Date: new Date().toUTCString(),
      "X-Telemetry-Agent": `Glean/${SDK_VERSION} (JS on ${os})`,
      ...headers,
    },
    payload: body,
    maxBodySize: MAX_BODY_BYTES,
    asCompressedPayload: () => compress?.(request) ?? request,
  };
  return request;
}
