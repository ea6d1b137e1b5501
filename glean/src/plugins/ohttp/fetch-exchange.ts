import { concat } from "hpke";
import {
  afterActiveTime,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type Exchange,
  type SetTimer,
} from "../../core/api/toolkit.js";

/** For hosts whose platform brings no `exchange` of its own. */
export function fetchExchange(setTimer: SetTimer): Exchange {
  return async (url, headers, maxAnswerBytes, body) => {
    const abort = new AbortController();
    const cancelTimeout = afterActiveTime(setTimer, () => abort.abort(), DEFAULT_UPLOAD_TIMEOUT_MS);
    try {
      const response = await fetch(url, {
        method: body ? "POST" : "GET",
        headers,
        body: body as BodyInit | undefined,
        credentials: "omit",
        referrerPolicy: "no-referrer",
        redirect: "error",
        // A cached key would outlive its rotation, and an ETag could identify the client.
        cache: "no-store",
        signal: abort.signal,
      });
      const reader = response.body?.getReader();
      let bytes: Uint8Array = new Uint8Array();
      for (let part = await reader?.read(); part?.value; part = await reader!.read()) {
        bytes = concat(bytes, part.value);
        if (bytes.length > maxAnswerBytes) throw new RangeError("The answer is too long.");
      }
      return [response.status, bytes];
    } finally {
      cancelTimeout();
      abort.abort();
    }
  };
}
