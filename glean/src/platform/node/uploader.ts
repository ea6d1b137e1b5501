import type { IncomingMessage } from "node:http";
import { gzipRequest } from "../../core/upload/compression.js";
import {
  ANSWERED,
  type Exchange,
  RECOVERABLE_FAILURE,
  type Transport,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { gzip } from "./gzip.js";
import type { HttpClient, HttpRequest } from "./http-client.js";

const MAX_REDIRECTS = 5;

/** The redirects that keep a request's method and body. */
const REDIRECTS = [307, 308];

function ignoreBody(response: IncomingMessage): IncomingMessage {
  return response.on("error", () => {}).resume();
}

/** Another origin would be given the ping, and the token in its headers. */
function redirectTarget(from: URL, location: string | undefined): URL | undefined {
  if (!location || !URL.canParse(location, from.href)) return undefined;
  const target = new URL(location, from);
  const { origin, username, password } = from;
  return target.origin === origin ? Object.assign(target, { username, password }) : undefined;
}

async function post(client: HttpClient, request: HttpRequest, redirects = 0): Promise<UploadAnswer> {
  const { statusCode: status, headers } = await client.send(request, ignoreBody);
  const answer = { result: ANSWERED, status, retryAfter: headers["retry-after"] };
  if (!REDIRECTS.includes(status!)) return answer;
  const url = redirectTarget(request.url, headers.location);
  if (url && redirects < MAX_REDIRECTS) return post(client, { ...request, url }, redirects + 1);
  const why = url ? `after ${MAX_REDIRECTS} redirects` : "which does not point to the same origin";
  return { ...answer, cause: `status ${status}, ${why}` };
}

function describe(error: Error & { errors?: Error[] }): string {
  // The failure of several addresses has no message of its own. That of a proxy may hold its password.
  return `${error.errors?.join(", ") ?? error}`.replace(/\/\/\S*@/g, "//");
}

export function createUploader(client: HttpClient): Transport {
  return {
    post(url, request) {
      const { headers, payload: body } = request.asCompressedPayload();
      return post(client, { url: new URL(url), headers, body, signal: request.signal }).catch(
        (error: Error) => ({
          result: RECOVERABLE_FAILURE,
          cause: describe(error),
        }),
      );
    },
    compress: (request) => gzipRequest(gzip, request),
  };
}

function readBody(response: IncomingMessage, maxBytes: number): ReturnType<Exchange> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    response.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      if ((bytes += chunk.length) > maxBytes) response.destroy(new RangeError("The answer is too long."));
    });
    response.on("error", reject).on("end", () => resolve([response.statusCode!, Buffer.concat(chunks)]));
  });
}

export function createExchange(client: HttpClient): Exchange {
  return async (url, headers, maxAnswerBytes, body) =>
    client.send({ url: new URL(url), headers, body }, (response) => readBody(response, maxAnswerBytes));
}
