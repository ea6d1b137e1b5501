// The way of a ping through the collector: inspected, stored, then shown.
import { inspect, type Inspection } from "./inspect.js";
import { eventsOf } from "./people/identifiers.js";
import { type Arrival, type Envelope, isDeletionRequest } from "./record.js";
import { Refusal } from "./refusal.js";
import { RejectedQuota } from "./rejected-quota.js";
import { type Outcome, Statistics } from "./statistics.js";
import type { Store, Warn } from "./store.js";

export interface IntakeOptions extends Inspection {
  store: Store;
  /** If given, no other application may send. */
  applications?: string[];
  warn: Warn;
  /** Called for each new ping once it may be acknowledged, rejected ones included. */
  onStored?(arrival: Arrival): void;
  /** Called for each ping that is acknowledged but not wanted. */
  onDropped?(envelope: Envelope, why: string): void;
}

export interface Receipt {
  outcome: Outcome;
  /** Why the ping was rejected. */
  reason?: string;
  /** How many of its events were dropped, since they belong to someone who has been forgotten. */
  forgottenEvents?: number;
}

export class Intake {
  readonly statistics = new Statistics();
  private readonly rejected: RejectedQuota;

  constructor(private readonly options: IntakeOptions) {
    this.rejected = new RejectedQuota(options.store, options.warn);
  }

  /** Resolves once the ping may be acknowledged. If its id `wasRejected` before, only a correction is new. */
  async receive(envelope: Envelope, body: Buffer, wasRejected = false): Promise<Receipt> {
    const { applications, store, onStored } = this.options;
    if (applications && !applications.includes(envelope.application_id)) {
      throw new Refusal(403, `This collector takes no pings from "${envelope.application_id}".`);
    }
    const inspected = await inspect(envelope, body, this.options);
    const asksForDeletion = isDeletionRequest(inspected.envelope);
    // A ping that was on its way can arrive after its client's deletion request.
    if (!asksForDeletion && store.hasAskedForDeletion(inspected.envelope)) {
      return this.drop(envelope, "after_deletion", "Its client has asked for deletion.");
    }

    const arrival = store.erasures.spareArrival(inspected);
    const startedAt = performance.now();
    let isNew: boolean | undefined;
    try {
      if (asksForDeletion) await store.requestDeletion(inspected.envelope);
      if (!arrival) {
        const receipt = this.drop(
          envelope,
          "after_deletion",
          "It belongs to someone who has been forgotten.",
        );
        return { ...receipt, forgottenEvents: this.countForgotten(inspected) };
      }
      isNew = arrival.content
        ? await store.save(arrival)
        : !wasRejected && (await this.rejected.save(arrival));
    } catch (error) {
      this.statistics.writes.failed++;
      throw askToResend(error);
    } finally {
      this.statistics.addWrite((performance.now() - startedAt) / 1000);
    }
    if (isNew === false) return this.drop(envelope, "repeated", "Its document id has been received before.");

    const outcome = arrival.content ? "stored" : isNew ? "rejected" : "rejected_over_quota";
    this.statistics.pings[outcome]++;
    onStored?.(arrival);
    return {
      outcome,
      reason: arrival.envelope.reason,
      forgottenEvents: this.countForgotten(inspected, arrival),
    };
  }

  private countForgotten(sent: Arrival, kept?: Arrival): number {
    const count = eventsIn(sent) - eventsIn(kept);
    this.statistics.forgottenEvents += count;
    return count;
  }

  private drop(envelope: Envelope, outcome: Outcome, why: string): Receipt {
    this.statistics.pings[outcome]++;
    this.options.onDropped?.(envelope, why);
    return { outcome };
  }
}

const eventsIn = (arrival?: Arrival): number => eventsOf(arrival?.content?.payload ?? {}).length;

function askToResend(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  return Object.assign(new Refusal(503, "The ping could not be stored. Send it again later."), {
    cause: error,
  });
}
