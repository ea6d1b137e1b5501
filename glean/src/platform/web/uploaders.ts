import {
  ANSWERED,
  type PingRequest,
  RECOVERABLE_FAILURE,
  type UploadAnswer,
} from "../../core/upload/transport.js";
import { mayGoBlind, postEitherWay } from "./readability.js";

export interface BrowserUploader {
  post(url: string, request: PingRequest): Promise<UploadAnswer>;
  supportsCustomHeaders(): boolean;
}

/** A beacon shows no answer, so one that is queued has to pass for delivered, unless that is unlikely. */
function queueBeacon(url: string, request: PingRequest): UploadAnswer | undefined {
  const isQueued = navigator.onLine && navigator.sendBeacon?.(url, request.payload as string);
  return isQueued ? { result: ANSWERED, status: 200 } : undefined;
}

/** Sends by `navigator.sendBeacon` alone: with cookies, without debug tags, and blind to the server's answer. */
export const BrowserSendBeaconUploader: BrowserUploader = {
  post: async (url, request) => queueBeacon(url, request) ?? { result: RECOVERABLE_FAILURE },
  supportsCustomHeaders: () => false,
};

export async function postFromPage(url: string, request: PingRequest): Promise<UploadAnswer> {
  const needsBeacon = !("keepalive" in Request.prototype) && mayGoBlind(request);
  return (needsBeacon && queueBeacon(url, request)) || postEitherWay(url, request);
}

/** The default uploader: `fetch`, or a beacon in browsers whose `fetch` cannot outlive the page. */
export const BrowserSendBeaconFallbackUploader: BrowserUploader = {
  post: postFromPage,
  supportsCustomHeaders: () => true,
};
