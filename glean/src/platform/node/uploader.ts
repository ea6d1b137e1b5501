import * as http from "node:http";
import * as https from "node:https";
import {
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type PingRequest,
  type Transport,
  type UploadAnswer,
  UploadResultStatus,
} from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";

/** A socket that is still connecting keeps the process running even when unreferenced, so this is short. */
const CONNECT_TIMEOUT_MS = 2_000;

function post(url: string, request: PingRequest): Promise<UploadAnswer> {
  const { headers, payload } = request.asCompressedPayload();
  return new Promise((resolve) => {
    // The global agents, so that an application's proxy and certificate settings apply.
    const client = /^https:/i.test(url) ? https : http;
    const outgoing = client.request(url, { method: "POST", headers }, (response) => {
      const retryAfter = response.headers["retry-after"];
      resolve({ result: UploadResultStatus.Success, status: response.statusCode, retryAfter });
      response.on("error", () => {}).resume();
    });
    const cancelTimeout = setTimer(() => outgoing.destroy(), DEFAULT_UPLOAD_TIMEOUT_MS);
    const fail = (): void => {
      cancelTimeout();
      resolve({ result: UploadResultStatus.RecoverableFailure });
    };
    outgoing.on("socket", (socket) => {
      socket.unref();
      if (!socket.connecting) return;
      const cancelConnectTimeout = setTimer(() => outgoing.destroy(), CONNECT_TIMEOUT_MS);
      socket.once("connect", cancelConnectTimeout);
    });
    outgoing.on("error", fail).on("close", fail).end(payload);
  });
}

/** Its sockets do not keep the process running. */
export const nodeUploader: Transport = { post };
