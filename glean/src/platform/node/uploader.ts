import * as http from "node:http";
import * as https from "node:https";
import type { Exchange } from "../../core/engine/platform.js";
import { gzipRequest } from "../../core/upload/compression.js";
import {
  ANSWERED,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type Transport,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";
import { gzip } from "./gzip.js";

/** A socket that is still connecting keeps the process running even when unreferenced, so this is short. */
const CONNECT_TIMEOUT_MS = 2_000;

/** `fail` is also called once the request is over, whether or not `answered` was. */
function send(
  url: string,
  headers: Record<string, string>,
  body: string | Uint8Array | undefined,
  answered: (response: http.IncomingMessage) => void,
  fail: (error?: Error) => void,
): void {
  // The global agents, so that an application's proxy and certificate settings apply.
  const client = /^https:/i.test(url) ? https : http;
  const outgoing = client.request(url, { method: body === undefined ? "GET" : "POST", headers }, answered);
  const cancelTimeout = setTimer(() => outgoing.destroy(), DEFAULT_UPLOAD_TIMEOUT_MS);
  outgoing.on("socket", (socket) => {
    socket.unref();
    if (!socket.connecting) return;
    const cancelConnectTimeout = setTimer(() => outgoing.destroy(), CONNECT_TIMEOUT_MS);
    socket.once("connect", cancelConnectTimeout);
  });
  outgoing.on("error", fail).on("close", fail).on("close", cancelTimeout).end(body);
}

function post(url: string, request: PingRequest): Promise<UploadAnswer> {
  const { headers, payload } = request.asCompressedPayload();
  return new Promise((resolve) => {
    const answered = (response: http.IncomingMessage): void => {
      const retryAfter = response.headers["retry-after"];
      resolve({ result: ANSWERED, status: response.statusCode, retryAfter });
      response.on("error", () => {}).resume();
    };
    send(url, headers, payload, answered, (error) =>
      resolve({ result: RECOVERABLE_FAILURE, cause: error && `${error}` }),
    );
  });
}

/** Its sockets do not keep the process running. */
export const nodeUploader: Transport = { post, compress: (request) => gzipRequest(gzip, request) };

export const exchange: Exchange = (url, headers, maxAnswerBytes, body) =>
  new Promise((resolve, reject) => {
    let isAnswered = false;
    const answered = (response: http.IncomingMessage): void => {
      const chunks: Buffer[] = [];
      let bytes = 0;
      isAnswered = true;
      response.on("data", (chunk: Buffer) => {
        chunks.push(chunk);
        if ((bytes += chunk.length) > maxAnswerBytes)
          response.destroy(new RangeError("The answer is too long."));
      });
      response.on("error", reject).on("end", () => resolve([response.statusCode!, Buffer.concat(chunks)]));
    };
    send(url, headers, body, answered, (error) => isAnswered || reject(error));
  });
