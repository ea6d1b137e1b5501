// What the live list is told of a ping that was not stored. It never holds the ping's content or its client.
import type { IncomingMessage } from "node:http";
import type { Envelope, Unstored } from "./record.js";
import type { Refusal } from "./refusal.js";

const MAX_PATH_CHARACTERS = 300;

export function droppedPing(envelope: Envelope, why: string): Unstored {
  const { document_id, application_id, ping, received_at, debug_tag, source_tags, agent } = envelope;
  return {
    document_id,
    application_id,
    ping,
    received_at,
    debug_tag,
    source_tags,
    agent,
    fate: "dropped",
    why,
  };
}

/** The path is taken as it comes, since a wrong one is often the reason. Its query is left out, as it may hold a token. */
export function refusedPing(
  { method, url = "", headers }: IncomingMessage,
  { status, message }: Refusal,
): Unstored {
  const path = url.split("?")[0]!.slice(0, MAX_PATH_CHARACTERS);
  const [, application_id = "", ping = "", document_id = ""] =
    /\/submit\/([^/]*)\/([^/]*)(?:\/[^/]*\/(.*))?/.exec(path) ?? [];
  return {
    document_id,
    application_id,
    ping: ping || path,
    received_at: new Date().toISOString(),
    debug_tag: (headers["x-debug-id"] as string | undefined)?.slice(0, MAX_PATH_CHARACTERS),
    fate: "refused",
    why: message,
    request: `${method} ${path}`,
    status,
  };
}
