import { afterActiveTime } from "../../core/base/time-limit.js";
import { DEFAULT_UPLOAD_TIMEOUT_MS, type Exchange } from "../../core/upload/transport.js";
import { setTimer } from "./timer.js";

/** QML has no `fetch`. */
export const exchange: Exchange = (url, headers, maxAnswerBytes, body) =>
  new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const fail = (cause: string): void => {
      cancelTimeout();
      reject(new Error(cause));
    };
    const cancelTimeout = afterActiveTime(
      setTimer,
      () => (fail("There was no answer in time."), request.abort()),
      DEFAULT_UPLOAD_TIMEOUT_MS,
    );
    request.onreadystatechange = () => {
      if (request.readyState !== XMLHttpRequest.DONE) return;
      if (!request.status) return fail("The server could not be reached.");
      const answer = new Uint8Array(request.response || 0);
      if (answer.length > maxAnswerBytes) return fail("The answer is too long.");
      cancelTimeout();
      resolve([request.status, answer]);
    };
    request.open(body ? "POST" : "GET", url);
    request.responseType = "arraybuffer";
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    // Qt would send a typed array as text.
    request.send(body && new Uint8Array(body).buffer);
  });
