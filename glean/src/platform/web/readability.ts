// For an endpoint that does not let a page read its answers. To `fetch`, an answer without a CORS header looks like no
// answer at all. A blind request (`no-cors`) tells the two apart, but hides the status.
import type { DurableHost, Extension } from "../../core/run/host.js";
import type { PingRequest, UploadAnswer } from "../../core/upload/transport.js";
import type { WebConfiguration } from "./configuration.js";
import { postByFetch, type Send, wantedHeaders } from "./fetch-uploader.js";

/** After this long, one ping finds out whether the endpoint has learnt CORS. If not, it arrives twice. */
const BLIND_MS = 3_600_000;
const READABLE = 0;
/** The first request may have failed for another reason, so the next ping checks once more. */
const SUSPECTED = 1;

type Finding = [endpoint: string, blindUntilMs: number];

/** The application may pass this uploader as its own `httpClient`, so it belongs to no one platform object. */
let host: (DurableHost & { settings: WebConfiguration }) | undefined;
/** Outlasts the site's `localStorage.clear()`. */
let latest: Finding | undefined;

export const uploadSettings: Extension = { setUp: (given) => void (host = given) };

/** Whether the ping may go in a way that shows no answer. Such a request would go without the application's headers. */
export const mayGoBlind = (request: PingRequest): boolean =>
  !host?.settings.requireReadableAnswers && !wantedHeaders(request).length;

/** Findings are stored, for later pages. */
export function postEitherWay(url: string, request: PingRequest): Promise<UploadAnswer> {
  const { serverEndpoint, credentials = "omit" } = host?.settings ?? {};
  // With credentials, a browser asks more of an answer before it shows it.
  const endpoint = `${credentials} ${serverEndpoint}`;
  const stored = host?.store<Finding>("endpoint");
  const read = (): number | undefined => {
    latest = stored?.get() ?? latest;
    return latest?.[0] === endpoint ? latest[1] : undefined;
  };
  const atStart = read();
  /** No answer has ever been readable, so a request that fails may have arrived. */
  const isInDoubt = (): boolean => read() !== READABLE;
  const mayBeBlind = mayGoBlind(request);
  const isBlind = mayBeBlind && atStart! > Date.now();

  async function sendEitherWay(send: Send): Promise<Response> {
    const response = await send(isBlind).catch((error) => {
      if (mayBeBlind && !isBlind && isInDoubt()) return send(true);
      throw error;
    });
    const isReadable = response.type !== "opaque";
    // Another upload may have had a readable answer meanwhile.
    if (!isReadable && !isInDoubt()) throw "no readable answer";
    if (isInDoubt() && (isReadable || !isBlind)) {
      latest = [endpoint, isReadable ? READABLE : atStart ? Date.now() + BLIND_MS : SUSPECTED];
      if (host?.isCollecting() && !host.tasks.isClosed) stored!.set(latest);
    }
    return response;
  }

  return postByFetch(url, request, credentials, sendEitherWay);
}
