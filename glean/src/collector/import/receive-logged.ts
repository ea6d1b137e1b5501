import { MAX_UNPACKED_BYTES } from "../body.js";
import type { Intake, Receipt } from "../intake.js";
import type { Envelope } from "../record.js";
import { Refusal } from "../refusal.js";
import type { Outcome } from "../statistics.js";
import type { Kept, Store } from "../store.js";
import { toEnvelope } from "../submission.js";
import { encodeJson } from "../unicode.js";
import type { LoggedPing } from "./logged-ping.js";

/** A ping that is `unusable` is at fault itself. One that `failed` could be stored another time. */
export interface Result extends Omit<Receipt, "outcome"> {
  outcome: Outcome | "unusable" | "failed";
}

const KEPT_AS: Partial<Record<Result["outcome"], Kept>> = { stored: "valid", rejected: "rejected" };

/** Gives each ping's result, in order. */
export type ReceiveLogged = (pings: LoggedPing[]) => Promise<Result[]>;

/** Takes logged pings the way of those that come over HTTP. They count as having arrived when they were logged. */
export function loggedPingReceiver(intake: Intake, store: Store): ReceiveLogged {
  return async (pings) => {
    const envelopes = pings.map(envelopeOrFault);
    const usable = envelopes.filter((envelope) => "document_id" in envelope);
    const found = (usable.length && (await store.findStored?.(usable))) || new Map<string, Kept>();
    const kept = new Map<string, Kept | undefined | Promise<Kept | undefined>>(found);
    return Promise.all(
      envelopes.map((envelope, index): Result | Promise<Result> => {
        if ("outcome" in envelope) return envelope;
        const before = kept.get(envelope.document_id);
        const receive = (how?: Kept): Result | Promise<Result> =>
          how === "valid"
            ? { outcome: "repeated" }
            : intake.receive(envelope, encodeJson(pings[index]!.payload), how === "rejected").catch(toFault);
        // A ping waits for an earlier one with its id, since it may be that one's correction.
        const result = Promise.resolve(before instanceof Promise ? before.then(receive) : receive(before));
        kept.set(
          envelope.document_id,
          result.then(({ outcome }) => KEPT_AS[outcome] ?? before),
        );
        return result;
      }),
    );
  };
}

function envelopeOrFault(ping: LoggedPing): Envelope | Result {
  try {
    if (Buffer.byteLength(ping.payload) > MAX_UNPACKED_BYTES)
      throw new Refusal(413, "The ping is over 8 MiB.");
    return toEnvelope(ping, ping.loggedAt);
  } catch (error) {
    return toFault(error as Error);
  }
}

function toFault(error: Error): Result {
  const outcome = error instanceof Refusal && error.status < 500 ? "unusable" : "failed";
  return { outcome, reason: ((error.cause ?? error) as Error).message };
}
