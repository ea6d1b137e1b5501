// Turns a body into what is stored: a valid ping, or a rejected one with the reason.
import { unpack } from "./body.js";
import { parseJson } from "./json.js";
import type { LiveDeclarations } from "./live-declarations.js";
import type { Payload } from "./payload.js";
import { findSchemaViolation } from "./ping-schema.js";
import { type Arrival, type Envelope, toArrival } from "./record.js";
import { InvalidPing } from "./refusal.js";
import { findWarnings } from "./warnings.js";

/** As stored, where a control character takes six. */
const MAX_REJECTED_BODY_BYTES = 16 * 1024;

const COMPACT_JWE = /^[\w-]+(?:\.[\w-]*){4}$/;

/** What Glean SDKs store in place of a client id while collection is off. */
const OPTED_OUT_CLIENT_ID = "c0ffeec0-ffee-c0ff-eec0-ffeec0ffeec0";

export interface Inspection {
  definitions?: LiveDeclarations;
  /** Gives the plain text of a JWE, or throws `InvalidPing`. */
  decrypt?: (jwe: string) => Promise<Buffer>;
}

export async function inspect(envelope: Envelope, body: Buffer, inspection: Inspection): Promise<Arrival> {
  let bytes = body;
  try {
    bytes = unpack(body);
    let content = parseJson(bytes);
    if (isEncrypted(content.payload)) {
      envelope.encrypted = true;
      if (!inspection.decrypt) return toArrival(envelope, { payload: {}, json: content.json });
      bytes = await inspection.decrypt(content.payload.payload);
      content = parseJson(bytes);
    }
    const payload = validated(content.payload);
    envelope.client_id = payload.client_info?.client_id?.toLowerCase();
    envelope.warnings = findWarnings(envelope.ping, payload, inspection.definitions?.current);
    return toArrival(envelope, { payload, json: content.json });
  } catch (error) {
    if (!(error instanceof InvalidPing)) throw error;
    return reject(envelope, bytes, error.message);
  }
}

/** Whether this is what the encryption plugin sends: a compact JWE and nothing else. */
function isEncrypted(body: unknown): body is { payload: string } {
  const jwe = (body as { payload?: unknown } | null)?.payload;
  return typeof jwe === "string" && Object.keys(body as object).length === 1 && COMPACT_JWE.test(jwe);
}

function validated(parsed: unknown): Payload {
  const violation = findSchemaViolation(parsed);
  if (violation) throw new InvalidPing(violation);
  const payload = parsed as Payload;
  if (payload.client_info?.client_id?.toLowerCase() === OPTED_OUT_CLIENT_ID) {
    throw new InvalidPing("The client id is the placeholder of a client that has turned collection off.");
  }
  return payload;
}

function reject(envelope: Envelope, bytes: Buffer, reason: string): Arrival {
  let keptBytes = Math.min(bytes.length, MAX_REJECTED_BODY_BYTES);
  const kept = (): string => bytes.toString("utf8", 0, keptBytes);
  const storedBytes = (): number => Buffer.byteLength(JSON.stringify(kept()).slice(1, -1));
  while (storedBytes() > MAX_REJECTED_BODY_BYTES) keptBytes = Math.floor(keptBytes * 0.9);
  return toArrival({
    ...envelope,
    // Taken from the text, so that a deletion request finds even a ping that does not parse.
    client_id: clientIdIn(bytes),
    reason,
    body: kept(),
    truncated: bytes.length > keptBytes || undefined,
  });
}

function clientIdIn(bytes: Buffer): string | undefined {
  const id = /"client_id"\s*:\s*"([0-9a-f-]{36})"/i.exec(bytes.toString("latin1"))?.[1];
  // Copied, because a slice would keep the whole text alive.
  return id && Buffer.from(id).toString().toLowerCase();
}
