import { guard } from "../guard.js";
import type { Run } from "../run.js";
import type { PendingPing } from "../storage/store.js";
import { SDK_VERSION } from "../version.js";
import type { PingRequest, Transport } from "./transport.js";

export const MAX_BODY_BYTES = 1_048_576;

export function uploadUrl(run: Run, ping: PendingPing): string {
  const endpoint = (run.settings.serverEndpoint ?? "").replace(/\/+$/, "");
  return `${endpoint}/submit/${run.applicationId}/${ping.name}/1/${ping.id}`;
}

export function createRequest(run: Run, ping: PendingPing, body: string, uploader: Transport): PingRequest {
  const gzip = run.platform.gzip ?? uploader.gzip;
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
    asCompressedPayload() {
      const payload = guard(() => gzip?.(body));
      if (!payload) return request;
      if (payload.length > MAX_BODY_BYTES) {
        throw Object.assign(new Error("The ping is over 1 MiB."), { name: "PingBodyOverflow" });
      }
      const headers = {
        ...request.headers,
        "Content-Encoding": "gzip",
        "Content-Length": `${payload.length}`,
      };
      return { ...request, headers, payload };
    },
  };
  return request;
}
