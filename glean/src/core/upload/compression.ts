// For the platforms and uploaders that have gzip. A page's own uploader has none.
import { fitsBytes } from "../base/text.js";
import { guard } from "../context/guard.js";
import { MAX_BODY_BYTES } from "./request.js";
import type { PingRequest } from "./transport.js";

export type Gzip = (text: string) => Uint8Array;

const MAX_UNPACKED_BYTES = 8 * MAX_BODY_BYTES;

/** For `Platform.bodyBytes`. */
export function gzippedBytes(gzip: Gzip, body: string): number {
  return fitsBytes(body, MAX_UNPACKED_BYTES) ? gzip(body).length : Infinity;
}

/** For `Transport.compress`. */
export function gzipRequest(gzip: Gzip, request: PingRequest): PingRequest {
  const payload = guard(() => gzip(request.payload as string));
  if (!payload) return request;
  if (payload.length > MAX_BODY_BYTES) {
    throw Object.assign(new Error("The ping is over 1 MiB."), { name: "PingBodyOverflow" });
  }
  const headers = { ...request.headers, "Content-Encoding": "gzip", "Content-Length": `${payload.length}` };
  return { ...request, headers, payload };
}
