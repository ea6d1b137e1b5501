import {
  afterActiveTime,
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type Exchange,
  type SetTimer,
} from "../../core/api/toolkit.js";

async function readUpTo(maxBytes: number, response: Response): Promise<Uint8Array> {
  const bytes = new Uint8Array(maxBytes);
  let length = 0;
  const append = (part: Uint8Array): void => {
    if (length + part.length > maxBytes) throw new RangeError("The answer is too long.");
    bytes.set(part, length);
    length += part.length;
  };
  // React Native has no streams.
  const reader = response.body?.getReader();
  if (!reader) append(new Uint8Array(await response.arrayBuffer()));
  for (let part = await reader?.read(); part?.value; part = await reader!.read()) append(part.value);
  return bytes.slice(0, length);
}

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
        // A cached answer would outlive a change, and an ETag could identify the client.
        cache: "no-store",
        signal: abort.signal,
      });
      return [response.status, await readUpTo(maxAnswerBytes, response)];
    } finally {
      cancelTimeout();
      abort.abort();
    }
  };
}
