// Makes an open run do what the answers say. All of it runs in dispatcher tasks.
import { backlogOf } from "../../core/seam/backlog.js";
import type { ConsentControls } from "../../core/seam/consent.js";
import type { PluginHost, WaitingPing } from "../../core/seam/plugin.js";
import { isDeletionRequest, type PingPayload, type Recording } from "../../core/seam/toolkit.js";
import { mayBeKnownToServer, noteNewClient, noteUpload } from "./client-history.js";
import type { Consent } from "./consent.js";
import type { Permission } from "./delegate.js";
import { WaitingRoom } from "./waiting-room.js";
import { noteNeeds, redactPayload, redactPending, withdrawnMetrics } from "./withdrawal.js";

export class Enforcer {
  readonly waiting = new WaitingRoom();
  /** Pending pings that hold nothing withdrawn, by the present answers. */
  private clean = new WeakSet<WaitingPing>();
  /** Rejections that have become grants, for as long as calls made under them are still queued. */
  private overturned = new Set<Permission[]>();
  private allowed = false;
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

  /** Core makes a new id when it finds the storage emptied, as it is after another writer's withdrawal. */
  noticeReplacedClient(): void {
    const { host, seenClient } = this;
    const client = { id: this.controls.clientId(), epoch: host.epoch() };
    if (seenClient?.id && seenClient.id !== client.id && seenClient.epoch === client.epoch)
      noteNewClient(host);
    this.seenClient = client;
  }

  followAnswers(): void {
    const { host, controls, consent } = this;
    const wasAllowed = this.allowed;
    this.followConsent();
    if (!this.allowed && controls.clientId()) controls.optOut(mayBeKnownToServer(host));
    this.followStorageAnswer();
    if (!wasAllowed && this.allowed && controls.isWanted() && !controls.clientId()) {
      // What plugins record as collection starts comes after the grant, though ahead of the queue.
      const { overturned } = this;
      this.overturned = new Set();
      controls.optIn();
      this.overturned = overturned;
      noteNewClient(host);
    }
    this.clean = new WeakSet();
    if (consent.rejected().length) {
      this.deleteWithdrawn();
      // Again once the data of closed tabs has been claimed.
      host.adoptOrphans();
      host.queue(() => this.deleteWithdrawn());
    }
    this.waiting.replay(controls);
  }

  followStorageAnswer(): void {
    this.controls.setPersistent(!!this.consent.answers.persistent_storage);
  }

  /** Keeps a grant from reaching back to what was recorded while `permissions` were rejected. */
  dropQueued(permissions: Permission[]): void {
    this.overturned.add(permissions);
    permissions.forEach(this.controls.noteGrant);
    this.host.queue(() => this.overturned.delete(permissions));
  }

  admits(recording: Recording): boolean {
    const { host, controls, consent } = this;
    const needed = consent.neededFor(recording.slot);
    for (const rejected of this.overturned) if (needed.some((name) => rejected.includes(name))) return false;
    const verdict = consent.verdictOn(needed);
    if (verdict) noteNeeds(host, controls, recording.slot, needed);
    else if (verdict === undefined && controls.isWanted()) {
      this.waiting.add(recording);
      this.whenUndecided(needed);
    }
    return !!verdict;
  }

  /** Data adopted from a writer that never saw the withdrawal is caught here, and in `checkUpload`. */
  checkPayload(payload: PingPayload, pingName: string): void {
    const isWithdrawn = !isDeletionRequest({ name: pingName }) && withdrawnMetrics(this.host, this.consent);
    if (isWithdrawn) redactPayload(payload, isWithdrawn);
  }

  noteClean(ping: WaitingPing): void {
    this.clean.add(ping);
  }

  checkUpload(ping: WaitingPing): void {
    this.redact([ping]);
    noteUpload(this.host);
  }

  private followConsent(): void {
    this.allowed = this.consent.allowsCollection();
    this.controls.setAllowed(this.allowed);
  }

  private deleteWithdrawn(): void {
    const isWithdrawn = withdrawnMetrics(this.host, this.consent);
    if (isWithdrawn) this.controls.deleteMetrics(isWithdrawn);
    this.redact(backlogOf(this.host).pings());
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
