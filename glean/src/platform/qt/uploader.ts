import { gzipSync, strToU8 } from "fflate";
import { afterActiveTime } from "../../core/base/time-limit.js";
import { gzipRequest } from "../../core/upload/compression.js";
import {
  ANSWERED,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type Transport,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { setTimer } from "./timer.js";

function post(url: string, request: PingRequest): Promise<UploadAnswer> {
  const { headers, payload } = request.asCompressedPayload();
  return new Promise((resolve) => {
    const outgoing = new XMLHttpRequest();
    let answer: UploadAnswer = { result: RECOVERABLE_FAILURE };
    // Qt's requests have no `timeout`.
    const giveUp = (): void => {
      resolve(answer);
      outgoing.abort();
    };
    const cancelTimeout = afterActiveTime(setTimer, giveUp, DEFAULT_UPLOAD_TIMEOUT_MS);
    outgoing.onreadystatechange = () => {
      // Read as soon as it is there: Qt ends some answers, such as 409 and 410, by resetting it to 0.
      if (outgoing.readyState >= XMLHttpRequest.HEADERS_RECEIVED && outgoing.status) {
        const retryAfter = outgoing.getResponseHeader("Retry-After");
        answer = { result: ANSWERED, status: outgoing.status, retryAfter };
      }
      if (outgoing.readyState !== XMLHttpRequest.DONE) return;
      cancelTimeout();
      resolve(answer);
    };
    outgoing.open("POST", url);
    for (const [name, value] of Object.entries(headers)) outgoing.setRequestHeader(name, value);
    // Qt would send a typed array as text. The copy's buffer holds nothing but the body.
    outgoing.send(typeof payload === "string" ? payload : new Uint8Array(payload).buffer);
  });
}

let lastPacked: { text: string; bytes: Uint8Array } | undefined;

/** A body is packed to learn its size, and again to be sent. */
export function gzip(text: string): Uint8Array {
  if (lastPacked?.text !== text) lastPacked = { text, bytes: gzipSync(strToU8(text), { mtime: 0 }) };
  return lastPacked.bytes;
}

export const qtUploader: Transport = { post, compress: (request) => gzipRequest(gzip, request) };
