import { createHash } from "node:crypto";
import type { Envelope } from "../record.js";
import { ID_BYTES } from "./id-window.js";

/**
 * What a stored ping is remembered by, to know its repeats. A rejected ping does not use up its document id, so that
 * it can be sent again corrected: it is remembered by its text as well.
 */
export function repeatKeyOf({
  document_id,
  reason,
  body,
}: Pick<Envelope, "document_id" | "reason" | "body">): string {
  if (!reason) return document_id;
  return createHash("sha256")
    .update(JSON.stringify([document_id, reason, body]))
    .digest("hex")
    .slice(0, 2 * ID_BYTES);
}
