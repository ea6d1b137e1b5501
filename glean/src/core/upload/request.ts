import { fitsBytes } from "../metrics/truncate.js";
import type { Run } from "../run.js";
import type { PendingPing } from "../storage/store.js";
import { SDK_VERSION } from "../version.js";
import type { PingRequest, Transport } from "./transport.js";

export const MAX_BODY_BYTES = 1_048_576;

/** For `Platform.bodyBytes` where there is no gzip. Such hosts count their storage in characters. */
export function plainSize(body: string): number {
  return fitsBytes(body, MAX_BODY_BYTES) ? body.length : Infinity;
}

export function createRequest(run: Run, ping: PendingPing, body: string, uploader: Transport): PingRequest {
  const request: PingRequest = {
    identifier: ping.id,
    headers: {
      "Content-Type": "application/json; charset=utf-8",
      Date: new Date().toUTCString(),
      "X-Telemetry-Agent": `Glean/${SDK_VERSION} (JS on ${run.platform.info.os})`,
      ...ping.headers,
    },
    payload: body,
    maxBodySize: MAX_BODY_BYTES,
    asCompressedPayload: () => (run.platform.uploader.compress ?? uploader.compress)?.(request) ?? request,
  };
  return request;
}
