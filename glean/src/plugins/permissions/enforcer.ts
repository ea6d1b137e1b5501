// Makes an open run do what the answers say. All of it runs in dispatcher tasks.
import { cut } from "../../core/batching.js";
import { noteGrant } from "../../core/child/grants.js";
import { isCollecting } from "../../core/client.js";
import { optOut, setCollection } from "../../core/collection.js";
import { dispatchFor } from "../../core/dispatcher.js";
import type { Cell, RecordedEvent } from "../../core/metrics/slot.js";
import type { PingPayload } from "../../core/pings/payload.js";
import { askPlugins } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";
import type { PendingPing } from "../../core/storage/store.js";
import { adoptOrphans } from "../../core/storage/writers.js";
import { isDeletionRequest, pendingPings } from "../../core/upload/outbox.js";
import { hasStoredClientId, mayBeKnownToServer, noteNewClient, noteUpload } from "./client-history.js";
import type { Consent } from "./consent.js";
import type { Permission } from "./delegate.js";
import { followStorageAnswer } from "./storage-choice.js";
import { WaitingRoom } from "./waiting-room.js";
import { deleteStored, noteNeeds, redactPayload, redactPending, withdrawnMetrics } from "./withdrawal.js";

export class Enforcer {
  readonly waiting = new WaitingRoom();
  /** Pending pings that hold nothing withdrawn, by the present answers. */
  private clean = new WeakSet<PendingPing>();
  /** Rejections that have become grants, for as long as calls made under them are still queued. */
  private overturned = new Set<Permission[]>();
  private hadClientId = false;
  private seenClient?: { id?: string; epoch: number };

  /** @param whenUndecided Is told what a recording waits for. */
  constructor(
    private readonly run: Run,
    private readonly consent: Consent,
    private readonly whenUndecided: (needed: Permission[]) => void,
  ) {}

  /** After the platform has taken over an earlier SDK's client, and before core would make a new one. */
  beforeLoading(): void {
    this.hadClientId = hasStoredClientId(this.run);
    this.run.lacksConsent = !this.consent.allowsCollection();
  }

  start(): void {
    if (!this.hadClientId) noteNewClient(this.run);
    this.noticeReplacedClient();
    this.followAnswers();
  }

  /** Core makes a new id when it finds the storage emptied, as it is after another writer's withdrawal. */
  noticeReplacedClient(): void {
    const { run, seenClient } = this;
    if (seenClient?.id && seenClient.id !== run.clientId && seenClient.epoch === run.epoch)
      noteNewClient(run);
    this.seenClient = { id: run.clientId, epoch: run.epoch };
  }

  followAnswers(): void {
    const { run, consent } = this;
    const lackedConsent = run.lacksConsent;
    run.lacksConsent = !consent.allowsCollection();
    if (run.lacksConsent) this.forgetClient();
    this.followStorageAnswer();
    if (lackedConsent && !run.lacksConsent && run.wanted && !run.clientId) {
      // What plugins record as collection starts comes after the grant, though ahead of the queue.
      const { overturned } = this;
      this.overturned = new Set();
      setCollection(run, true);
      this.overturned = overturned;
      noteNewClient(run);
    }
    this.clean = new WeakSet();
    if (consent.rejected().length) {
      // A journal's text still holds what has since gone into pings.
      for (const journal of Object.values(run.journals)) journal.outdated = true;
      this.deleteWithdrawn();
      // Again once the data of closed tabs has been claimed.
      adoptOrphans(run);
      dispatchFor(run, () => this.deleteWithdrawn());
    }
    this.waiting.replay(run);
  }

  followStorageAnswer(): void {
    followStorageAnswer(this.run, this.consent.answers.persistent_storage);
  }

  /** Keeps a grant from reaching back to what was recorded while `permissions` were rejected. */
  dropQueued(permissions: Permission[]): void {
    this.overturned.add(permissions);
    permissions.forEach(noteGrant);
    cut();
    dispatchFor(this.run, () => this.overturned.delete(permissions));
  }

  admits(recording: Cell | RecordedEvent): boolean {
    const { run, consent } = this;
    const needed = consent.neededFor(recording.slot);
    for (const rejected of this.overturned) if (needed.some((name) => rejected.includes(name))) return false;
    const verdict = consent.verdictOn(needed);
    if (verdict) noteNeeds(run, recording.slot, needed);
    else if (verdict === undefined && run.wanted) {
      this.waiting.add(recording);
      this.whenUndecided(needed);
    }
    return !!verdict;
  }

  /** Data adopted from a writer that never saw the withdrawal is caught here, and in `checkUpload`. */
  checkPayload(payload: PingPayload, pingName: string): void {
    const isWithdrawn = !isDeletionRequest({ name: pingName }) && withdrawnMetrics(this.run, this.consent);
    if (isWithdrawn) redactPayload(payload, isWithdrawn);
  }

  noteClean(ping: PendingPing): void {
    this.clean.add(ping);
  }

  checkUpload(ping: PendingPing): void {
    this.redact([ping]);
    noteUpload(this.run);
  }

  private forgetClient(): void {
    const { run } = this;
    if (!run.clientId) return;
    const wasCollecting = isCollecting(run);
    optOut(run, mayBeKnownToServer(run) ? "set_upload_enabled" : undefined);
    if (wasCollecting) askPlugins(run, (plugin) => plugin.collectionChanged?.(false));
  }

  private deleteWithdrawn(): void {
    const isWithdrawn = withdrawnMetrics(this.run, this.consent);
    if (isWithdrawn) deleteStored(this.run, isWithdrawn);
    this.redact(pendingPings(this.run));
  }

  private redact(pings: PendingPing[]): void {
    const unchecked = pings.filter((ping) => !this.clean.has(ping));
    const isWithdrawn = unchecked.length && withdrawnMetrics(this.run, this.consent);
    for (const ping of unchecked) {
      if (isWithdrawn) redactPending(this.run, ping, this.consent, isWithdrawn);
      this.clean.add(ping);
    }
  }
}
