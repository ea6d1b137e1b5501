// Makes an open run do what the answers say. All of it runs in dispatcher tasks.
import { backlogOf } from "../../core/seam/backlog.js";
import type { ConsentControls } from "../../core/seam/consent.js";
import type { PluginHost, WaitingPing } from "../../core/seam/plugin.js";
import { isDeletionRequest, type PingPayload, type Recording } from "../../core/seam/toolkit.js";
import { mayBeKnownToServer, noteNewClient, noteUpload } from "./client-history.js";
import type { Consent } from "./consent.js";
import type { Permission } from "./delegate.js";
import { noteAnswersInForce, noteStaleDataGone, stalePermissions } from "./stale-data.js";
import { WaitingRoom } from "./waiting-room.js";
import { doubtfulMetrics, noteNeeds, redactPayload, redactPending, withdrawnMetrics } from "./withdrawal.js";

export class Enforcer {
  readonly waiting = new WaitingRoom();
  /** Pending pings that hold nothing withdrawn, by the present answers. */
  private clean = new WeakSet<WaitingPing>();
  /** Rejections that have become grants, for as long as calls made under them are still queued. */
  private overturned = new Set<Permission[]>();
  private allowed = false;
  /** A refusal of everything has yet to take effect, even if it has been taken back. */
  private owesOptOut = false;
  /** Collection was allowed by an answer that was given here. */
  private owesOptIn = false;
  private hadClientId = false;
  private seenClient?: { id?: string; epoch: number };

  /** @param whenUndecided Is told what a recording waits for. */
  constructor(
    private readonly host: PluginHost,
    private readonly controls: ConsentControls,
    private readonly consent: Consent,
    private readonly whenUndecided: (needed: Permission[]) => void,
  ) {}

  /** After the platform has taken over an earlier SDK's client, and before core would make a new one. */
  beforeLoading(): void {
    this.hadClientId = this.controls.hasStoredClient();
    this.followConsent();
  }

  start(): void {
    if (!this.hadClientId) noteNewClient(this.host);
    this.noticeReplacedClient();
    this.followAnswers();
  }

  /**
   * Core makes a new id when it finds the storage emptied, as it is after another writer's withdrawal. If the
   * answers have not `changedElsewhere`, the old id was lost, and nobody has asked for its deletion.
   */
  noticeReplacedClient(changedElsewhere?: boolean): void {
    const { host, seenClient } = this;
    const client = { id: this.controls.clientId(), epoch: host.epoch() };
    const isReplaced = seenClient?.id && seenClient.id !== client.id && seenClient.epoch === client.epoch;
    if (isReplaced && changedElsewhere) noteNewClient(host);
    this.seenClient = client;
  }

  noteRefusal(): void {
    this.owesOptOut = true;
  }

  noteGrant(): void {
    this.owesOptIn = true;
  }

  /** A client without consent may send nothing. Once it has opted out, only deletion requests are left. */
  holdsUploads(): boolean {
    const { consent } = this;
    const lacksConsent = this.owesOptOut || !consent.allowsCollection();
    return consent.isUnreadable || (lacksConsent && !!this.controls.clientId());
  }

  followAnswers(): void {
    const { host, controls, consent } = this;
    const optsOut = this.owesOptOut || consent.refusesCollection();
    const wasAllowed = this.allowed && !optsOut;
    this.followConsent();
    if (optsOut) controls.optOut(mayBeKnownToServer(host));
    this.owesOptOut = false;
    this.followStorageAnswer();
    // A shared id is made where the grant was given. If there is none, the user may have opted out since.
    const optsIn = this.owesOptIn || optsOut || (!wasAllowed && !consent.answers.persistent_storage);
    this.owesOptIn = false;
    if (optsIn && this.allowed && controls.isWanted() && !controls.clientId()) {
      // What plugins record as collection starts comes after the grant, though ahead of the queue.
      const { overturned } = this;
      this.overturned = new Set();
      controls.optIn();
      this.overturned = overturned;
      noteNewClient(host);
    }
    this.clean = new WeakSet();
    this.deleteWithdrawn();
    if (consent.rejected().length) {
      // Again once the data of closed tabs has been claimed.
      host.adoptOrphans();
      host.queue(() => this.deleteWithdrawn());
    }
    this.waiting.replay(controls);
    // What was deleted may have made room.
    consent.save();
    if (!wasAllowed) host.retryUploads();
  }

  /** For what was adopted from a writer that missed a rejection. */
  deleteStaleData(): void {
    if (stalePermissions(this.host, this.consent).length) this.deleteWithdrawn();
  }

  followStorageAnswer(): void {
    this.controls.setPersistent(!!this.consent.answers.persistent_storage);
  }

  /** Keeps a grant from reaching back to what was recorded while `permissions` were rejected. */
  dropQueued(permissions: Permission[]): void {
    if (!permissions.length) return;
    this.overturned.add(permissions);
    permissions.forEach(this.controls.noteGrant);
    this.host.queue(() => this.overturned.delete(permissions));
  }

  /** For rejections that another writer has made and ended while recordings waited here. */
  dropWaiting(permissions: Permission[]): void {
    this.waiting.remove((slot) => this.consent.neededFor(slot).some((name) => permissions.includes(name)));
  }

  admits(recording: Recording): boolean {
    const { host, controls, consent } = this;
    const needed = consent.neededFor(recording.slot);
    for (const rejected of this.overturned) if (needed.some((name) => rejected.includes(name))) return false;
    const verdict = consent.verdictOn(needed);
    if (verdict) {
      noteNeeds(host, controls, recording.slot, needed);
      noteAnswersInForce(host, consent);
    } else if (verdict === undefined && this.mayWait(recording)) {
      this.waiting.add(recording);
      this.whenUndecided(needed);
    }
    return !!verdict;
  }

  /** Data adopted from a writer that never saw the withdrawal is caught here, and in `checkUpload`. `false` drops the ping. */
  checkPayload(payload: PingPayload, pingName: string): boolean {
    if (isDeletionRequest({ name: pingName })) return true;
    // Without a client nothing holds uploads, and a ping with a switch of its own would go.
    if (!this.consent.allowsCollection() && !this.controls.clientId()) return false;
    for (const metricsOf of [withdrawnMetrics, doubtfulMetrics]) {
      const goes = metricsOf(this.host, this.consent);
      if (goes) redactPayload(payload, goes);
    }
    return true;
  }

  noteClean(ping: WaitingPing): void {
    this.clean.add(ping);
  }

  checkUpload(ping: WaitingPing): void {
    this.redact([ping]);
    noteUpload(this.host);
  }

  /** Not during an opt-out. Another writer's shows only in this one's recording nothing, though it is allowed to. */
  private mayWait({ slot }: Recording): boolean {
    const { controls } = this;
    return controls.isWanted() && !controls.isRefusing() && (!this.allowed || controls.isStored(slot));
  }

  private followConsent(): void {
    this.allowed = this.consent.allowsCollection();
    this.controls.setAllowed(this.allowed);
  }

  private deleteWithdrawn(): void {
    const { host, controls, consent } = this;
    const isStale = stalePermissions(host, consent).length > 0;
    if (isStale) this.clean = new WeakSet();
    const isWithdrawn = withdrawnMetrics(host, consent);
    if (isWithdrawn) controls.deleteMetrics(isWithdrawn);
    this.redact(backlogOf(host).pings());
    if (isStale) noteStaleDataGone(host, controls, consent);
  }

  private redact(pings: WaitingPing[]): void {
    const unchecked = pings.filter((ping) => !this.clean.has(ping));
    const isWithdrawn = unchecked.length && withdrawnMetrics(this.host, this.consent);
    for (const ping of unchecked) {
      if (isWithdrawn) redactPending(backlogOf(this.host), ping, this.consent, isWithdrawn);
      this.clean.add(ping);
    }
  }
}
