// Reads what a request says about its ping before the body: the path and the headers.
import type { IncomingMessage } from "node:http";
import { membersOf } from "./http-syntax.js";
import type { Envelope } from "./record.js";
import { notFound, Refusal } from "./refusal.js";
import { readUserAgent } from "./user-agent.js";

const MAX_PATH_OR_HEADER_BYTES = 1024;

export const APPLICATION_ID = /^[a-z0-9-]{1,100}$/;
const PING_NAME = /^[a-z_][a-z0-9_-]{0,29}$/;
export const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

// Glean.js doubles the first slash when its endpoint ends with one.
const SUBMIT = /^\/\/?submit\//;
const SUBMIT_PATH = /^\/\/?submit\/([^/]*)\/([^/]*)\/1\/([^/?]*)(?:\?|$)/;

export function isSubmission({ url = "" }: IncomingMessage): boolean {
  return SUBMIT.test(url);
}

/** What names a ping, wherever it comes from. */
export interface PingPath {
  applicationId: string;
  ping: string;
  documentId: string;
}

/** An application id as SDKs write it in a ping's path. */
export function toPathId(applicationId: string): string {
  return applicationId.replace(/[^a-z0-9]+/gi, "-").toLowerCase();
}

/** Throws a `Refusal` if the request cannot be a ping. */
export function readEnvelope(request: IncomingMessage): Envelope {
  const { url = "" } = request;
  if (url.length > MAX_PATH_OR_HEADER_BYTES) {
    throw new Refusal(414, `The path is longer than ${MAX_PATH_OR_HEADER_BYTES} bytes.`);
  }
  const [matched, applicationId = "", ping = "", documentId = ""] = SUBMIT_PATH.exec(url) ?? [];
  if (!matched) throw notFound();
  const envelope = toEnvelope({ applicationId, ping, documentId }, Date.now());
  envelope.debug_tag = header(request, "x-debug-id");
  const tags = header(request, "x-source-tags");
  envelope.source_tags = tags === undefined ? undefined : membersOf(tags);
  envelope.agent = header(request, "x-telemetry-agent");
  return Object.assign(envelope, readUserAgent(request.headers["user-agent"]));
}

/** Throws a `Refusal` unless these can be a ping's names. Those it gives are safe in file paths. */
export function toEnvelope({ applicationId, ping, documentId }: PingPath, receivedAt: number): Envelope {
  if (!APPLICATION_ID.test(applicationId)) {
    throw new Refusal(400, "An application id is 1 to 100 lower-case letters, digits and hyphens.");
  }
  if (!PING_NAME.test(ping)) {
    throw new Refusal(
      400,
      "A ping name is a lower-case letter and up to 29 more letters, digits or hyphens.",
    );
  }
  if (!UUID.test(documentId)) throw new Refusal(400, "A document id is a UUID.");

  return {
    document_id: documentId.toLowerCase(),
    application_id: applicationId,
    ping,
    client_id: undefined,
    received_at: toIsoTime(receivedAt),
  };
}

let lastTime = { epochMs: NaN, text: "" };

/** Formatting a date is slow, and under load many pings arrive in one millisecond. */
function toIsoTime(epochMs: number): string {
  if (epochMs !== lastTime.epochMs) lastTime = { epochMs, text: new Date(epochMs).toISOString() };
  return lastTime.text;
}

function header({ headers }: IncomingMessage, name: string): string | undefined {
  const value = headers[name] as string | undefined;
  if (value && value.length > MAX_PATH_OR_HEADER_BYTES) {
    throw new Refusal(431, `The header ${name} is longer than ${MAX_PATH_OR_HEADER_BYTES} bytes.`);
  }
  return value || undefined;
}
