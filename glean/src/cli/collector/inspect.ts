// Turns a body into what is stored: a valid ping, or a rejected one with the reason.
import { unpack } from "./body.js";
import { parseJson } from "./json.js";
import type { Payload } from "./payload.js";
import { findSchemaViolation } from "./ping-schema.js";
import { type Arrival, type Envelope, toArrival } from "./record.js";
import { InvalidPing } from "./refusal.js";

const MAX_REJECTED_BODY_BYTES = 1024 * 1024;

/** What Glean SDKs store in place of a client id while collection is off. */
const OPTED_OUT_CLIENT_ID = "c0ffeec0-ffee-c0ff-eec0-ffeec0ffeec0";

export function inspect(envelope: Envelope, body: Buffer): Arrival {
  let bytes = body;
  try {
    bytes = unpack(body);
    const { payload, json } = parseJson(bytes);
    return accept(envelope, payload, json);
  } catch (error) {
    if (!(error instanceof InvalidPing)) throw error;
    return reject(envelope, bytes, error.message);
  }
}

function accept(envelope: Envelope, parsed: unknown, json: string): Arrival {
  const violation = findSchemaViolation(parsed);
  if (violation) throw new InvalidPing(violation);
  const payload = parsed as Payload;
  envelope.client_id = payload.client_info?.client_id?.toLowerCase();
  if (envelope.client_id === OPTED_OUT_CLIENT_ID) {
    throw new InvalidPing("The client id is the placeholder of a client that has turned collection off.");
  }
  return toArrival(envelope, { payload, json });
}

function reject(envelope: Envelope, bytes: Buffer, reason: string): Arrival {
  const body = bytes.toString("utf8", 0, MAX_REJECTED_BODY_BYTES);
  return toArrival({
    ...envelope,
    // Taken from the text, so that a deletion request finds even a ping that does not parse.
    client_id: /"client_id"\s*:\s*"([0-9a-f-]{36})"/i.exec(body)?.[1]?.toLowerCase(),
    reason,
    body,
    truncated: bytes.length > MAX_REJECTED_BODY_BYTES || undefined,
  });
}
