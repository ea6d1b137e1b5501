// The way of a ping through the collector: inspected, stored, then shown.
import { inspect, type Inspection } from "./inspect.js";
import { type Arrival, clientKey, type Envelope, isDeletionRequest } from "./record.js";
import { Refusal } from "./refusal.js";
import type { Store } from "./store.js";

/** A ping that was on its way can arrive after its client's deletion request. */
const MAX_REMEMBERED_DELETIONS = 10_000;

export interface IntakeOptions extends Inspection {
  store: Store;
  /** If given, no other application may send. */
  applications?: string[];
  /** Called for each ping that was stored, rejected ones included. */
  onStored(arrival: Arrival): void;
  /** Called for each ping that was acknowledged but not stored. */
  onDropped(envelope: Envelope, why: string): void;
}

export class Intake {
  /** Since the start. */
  readonly counts = { stored: 0, rejected: 0, repeated: 0, after_deletion: 0, refused: 0 };
  private readonly deletedClients = new Set<string>();

  constructor(private readonly options: IntakeOptions) {}

  /** Resolves once the ping may be acknowledged. */
  async receive(envelope: Envelope, body: Buffer): Promise<void> {
    const { applications, store, onStored, onDropped } = this.options;
    if (applications && !applications.includes(envelope.application_id)) {
      throw new Refusal(403, `This collector takes no pings from "${envelope.application_id}".`);
    }
    const arrival = await inspect(envelope, body, this.options);
    if (isDeletionRequest(arrival.envelope)) {
      this.rememberDeletion(arrival.envelope);
    } else if (this.deletedClients.size && this.deletedClients.has(clientKey(arrival.envelope))) {
      this.counts.after_deletion++;
      return onDropped(envelope, "Its client has asked for deletion.");
    }
    if (await store.save(arrival).catch(askToResend)) {
      this.counts[arrival.content ? "stored" : "rejected"]++;
      onStored(arrival);
    } else {
      this.counts.repeated++;
      onDropped(envelope, "Its document id has been received before.");
    }
  }

  private rememberDeletion(envelope: Envelope): void {
    const clients = this.deletedClients.add(clientKey(envelope));
    if (clients.size > MAX_REMEMBERED_DELETIONS) clients.delete(clients.values().next().value!);
  }
}

function askToResend(error: unknown): never {
  if (error instanceof Refusal) throw error;
  throw Object.assign(new Refusal(503, "The ping could not be stored. Send it again later."), {
    cause: error,
  });
}
