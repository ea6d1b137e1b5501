import type { Payload } from "./payload.js";

/** Early SDKs wrote the name with an underscore. */
export const DELETION_PINGS = ["deletion-request", "deletion_request"];

/** What is known of a ping besides its body. The names are those of the stored lines. */
export interface Envelope {
  document_id: string;
  application_id: string;
  ping: string;
  client_id?: string;
  received_at: string;
  debug_tag?: string;
  source_tags?: string[];
  agent?: string;
  /** These three are all that is kept of the header `User-Agent`. */
  browser?: string;
  device?: string;
  robot?: true;
  /** It arrived encrypted. Without the key, its payload is the wrapper as it came. */
  encrypted?: true;
  warnings?: string[];
  /** Only of a rejected ping: why, and the text that came. */
  reason?: string;
  body?: string;
  truncated?: true;
}

/** A line of the store, parsed. A rejected ping has no payload. */
export interface PingRecord extends Envelope {
  payload?: Payload;
}

/** A ping that was acknowledged but not wanted, or that was answered with an error. */
export interface Unstored extends Envelope {
  fate: "dropped" | "refused";
  why: string;
  /** Only of a refused ping: its method and path, and the status of the answer. */
  request?: string;
  status?: number;
}

/** A ping on its way to the store. */
export interface Arrival {
  envelope: Envelope;
  /** Absent if it was rejected. `json` is on one line. */
  content?: { payload: Payload; json: string };
  /** Its `PingRecord` as JSON, without a line break. */
  line: string;
}

export function toArrival(envelope: Envelope, content?: Arrival["content"]): Arrival {
  const head = JSON.stringify(envelope);
  // The client's own text is spliced in: that is fast, and keeps integers above 2^53 exact.
  return { envelope, content, line: content ? `${head.slice(0, -1)},"payload":${content.json}}` : head };
}

/** The UTC day on which a ping arrived, as `2026-03-01`. */
export function dayOf({ received_at }: Pick<Envelope, "received_at">): string {
  return received_at.slice(0, 10);
}

/** Pings of one client of one application share this key. */
export function clientKey(ping: Pick<Envelope, "application_id" | "client_id">): string {
  return `${ping.application_id}/${ping.client_id}`;
}

/** Whether this ping asks for its client's data to be deleted. The wish counts even in an invalid one. */
export function isDeletionRequest({ ping, client_id }: Pick<Envelope, "ping" | "client_id">): boolean {
  return !!client_id && DELETION_PINGS.includes(ping);
}
