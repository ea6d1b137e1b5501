// What lets data and the client outlast a run: journals, the id, and what other writers have left. An entry that does
// not pass this to `startRun` ships none of it.
import { io, preinitTasksOverflow } from "../generated/gleanError.js";
import { type Authority, COLLECTION } from "../authority/authority.js";
import { type Client, createClient, OWED_PREFIX } from "../authority/client.js";
import { DELETION_REQUEST_PING } from "../context/pings.js";
import { dropUnscreened } from "./safeguards.js";
import { createJournal } from "../storage/journal.js";
import { deletedPingsAfterQuotaHit } from "../generated/gleanUpload.js";
import { describeApplication } from "../pings/payload.js";
import { createAccess, sharedValue } from "../storage/access.js";
import { createSegments } from "../storage/segments.js";
import { annotate, type Backing } from "../storage/stores.js";
import { createWriters } from "../storage/writers.js";
import { groupByRun, markRestart } from "../pings/restarts.js";
import { type Gate, needsOfRecord } from "./gate.js";
import { createLeftovers, type Leftovers, sendLeftovers } from "./leftovers.js";
import { BODY_PREFIX, createStoredBodies, DELETION_KEY, type StoredBodies } from "./bodies.js";
import { watchForClear } from "./site-clear.js";
import type { Slot } from "../context/recordings.js";
import type { Submitter } from "../pings/submit.js";
import { pendingRecord, type StoreRecord } from "../storage/store.js";
import type { Outbox } from "../upload/outbox.js";
import type { Basics } from "./basics.js";
import type { SharedChoice } from "./choices.js";
import type { ConsentWatch } from "./consent/parts.js";
import type { HookList } from "./hooks.js";
import type { DurableHost, Host, StorageHost } from "./host.js";
import type { Platform } from "./platform.js";
import type { Tasks } from "./tasks.js";

/** The host as the run has made it, before its type hides what a plugin must not reach. */
type Run = Host & Basics & { outbox: Outbox; pings: Submitter };

export interface Durability extends Backing, SharedChoice {
  readonly client: Client;
  readonly bodies: StoredBodies;
  readonly groupByRun: typeof groupByRun;
  /** Gives the host its storage, and queues the loading of it. `sweep` and `settle` are the run's. */
  connect(host: Run, sweep: () => void, settle: () => void): void;
  /** Sends what earlier runs have left, and counts the calls that found no room before the start. */
  start(droppedCalls: number): void;
  beforeGroup(): void;
  /** `sweep` returns whether there was anything to do. */
  settle(sweep: () => boolean): void;
  persist(lastChance?: boolean): void;
  /** Resolves once the host holds all that has been written. */
  written(): unknown;
  close(): void;
}

export type DurabilityFactory = (
  authority: Authority,
  gate: Gate,
  tasks: Tasks,
  hooks: HookList,
) => Durability;

export const durabilityOn =
  (platform: Platform): DurabilityFactory =>
  (authority, gate, tasks, hooks) => {
    let host: DurableHost & Run;
    let sweepRun: () => void;
    let settleRun: () => void;
    let lookForClear: () => void;
    let consent: ConsentWatch | undefined;

    const { storage } = platform;
    const access = createAccess(storage);
    const client = createClient(
      access,
      authority,
      () => host.choices.isWanted() && !consent?.hasOptOut(),
      () => tasks.isReady,
      requestDeletion,
      () => consent,
    );
    const segments = createSegments(access, client.epoch);
    const pendingRecords = (): StoreRecord[] => [...host.outbox.pings].map(pendingRecord);
    // The user lifetime is written first: a crash in between then skips a sequence number rather than repeat one.
    const journals = {
      user: createJournal("user", access, segments),
      application: createJournal("application", access, segments),
      ping: createJournal("ping", access, segments, pendingRecords),
    };
    const allJournals = Object.values(journals);
    const writers = createWriters(access, segments, allJournals, admits);
    const bodies = createStoredBodies(access, journals.ping, () => count(io));

    /** A segment's epoch is the token of collection for all that it holds. */
    function admits(record: StoreRecord, epoch: number): boolean {
      const isCurrent = epoch >= client.epoch();
      if (record[0] === "p") return isCurrent || record[2][0]!.survivesOptOut;
      return (isCurrent || !needsOfRecord(record).includes(COLLECTION)) && gate.keeps(record, []);
    }

    /** Adds to one of the SDK's own counters here, not at the end of the queue. */
    function count({ slot }: { slot: Slot }, value = 1): void {
      host.apply({ stamp: authority.stamp(), cells: [{ slot, value }], events: [] });
    }

    function requestDeletion(id: string, reason: string): void {
      host.pings.collect(DELETION_REQUEST_PING, reason, undefined, id);
      tasks.queue(host.uploads.start);
    }

    function persist(lastChance?: boolean): void {
      if (lastChance) access.retry(DELETION_KEY);
      for (const journal of allJournals) journal.persist(lastChance);
    }

    /** Their text still holds what has been deleted or sent. */
    function rewriteJournals(): void {
      for (const journal of allJournals) journal.outdate();
      persist(access.hasFailed());
    }

    function refresh(): void {
      lookForClear();
      consent?.refresh();
      // Start-up reads the identity first, once platforms have had their turn to take one over.
      if (client.epoch() >= 0) client.refresh();
    }

    function refuse(reason?: string): void {
      client.giveUp(reason);
      if (!tasks.isOpen && !platform.ready) client.withdrawId();
    }

    function afterSweep(): void {
      // Other writers' pending pings go at once. The rest of their data goes when they see the new epoch.
      if (client.hasOptedOut())
        for (const key of access.keys()) if (key.startsWith(BODY_PREFIX)) access.remove(key);
      rewriteJournals();
      // Storage that was full has room now.
      client.refresh();
    }

    function load(): void {
      access.attempt((inUse) => inUse.open?.());
      hooks.tell("opened");
      client.refresh();
      client.settle(false);
      host.adopt();
    }

    /** Makes each request again that was lost with a journal, or found no room. */
    function requestOwed(): void {
      for (const key of access.keys()) {
        const id = key.startsWith(OWED_PREFIX) && key.split(".")[1];
        if (id && ![...host.outbox.pings].some((ping) => ping.deletes === id) && !writers.listing()(id))
          requestDeletion(id, "at_init");
      }
    }

    function start(droppedCalls: number): void {
      const { stores, timeline, settings } = host;
      requestOwed();
      sweepRun();
      dropUnscreened(host);
      // After a wake-up, the stored events are this same run's.
      if (!platform.isResumed) markRestart(stores, timeline);
      sendLeftovers(host, access, writers);
      hooks.tell("starting");
      if (!platform.isResumed) stores.purge(() => false, "application");
      if (host.isCollecting()) annotate(stores, "application", ["app"], describeApplication(settings));
      if (droppedCalls) count(preinitTasksOverflow, droppedCalls);
    }

    const storageHost: Omit<StorageHost, keyof Leftovers> = {
      // Before consent, the run may be closed or use another storage.
      withStorage: (work) =>
        tasks.isOpen && !tasks.isClosed && access.storage() === storage ? access.attempt(work) : undefined,
      store: (key) => sharedValue(access, key),
      clientId: client.id,
      epoch: client.epoch,
      persist,
      hasFailed: access.hasFailed,
      bodies,
      addConsent(create) {
        consent = create({ authority, gate, client, access, storage, rewriteJournals });
        return consent as never;
      },
    };

    function aroundAdoption(adopt: () => void): void {
      if (!tasks.isRunning) refresh();
      settleRun();
      persist();
      adopt();
      if (tasks.isReady) sweepRun();
      persist();
    }

    return {
      journals,
      othersRecords: writers.othersRecords,
      client,
      bodies,
      groupByRun,
      connect(given, sweep, settle) {
        host = given as typeof host;
        sweepRun = sweep;
        settleRun = settle;
        Object.assign(host, storageHost, createLeftovers(host, access, writers, client, aroundAdoption));
        lookForClear = watchForClear(host, storage, access, client, rewriteJournals);
        hooks.add({
          flushing() {
            // This may make the next task wait.
            host.adopt();
            requestOwed();
          },
          holdsUploads: client.isUnreadable,
          discarded: (cause) => cause === "oversized" || count(deletedPingsAfterQuotaHit),
          uploaded(answer, _durationMs, { deletes }, outcome) {
            if (!deletes || !answer.status || outcome === "retry") return;
            access.remove(OWED_PREFIX + deletes);
            // A request whose journal was lost is in no outbox, and still names the id.
            for (const key of access.keys())
              if (DELETION_KEY.test(key) && access.read(key)?.includes(deletes)) access.remove(key);
          },
        });
        if (host.settings.isEnabled) client.want();
        else refuse("at_init");
        // A prerendered page may wait long, and another tab's opt-out in that time binds it.
        if (platform.isPage && platform.ready) client.refresh();
        lookForClear();
        tasks.queue(load);
      },
      start,
      refresh,
      beforeGroup() {
        refresh();
        const [, , lostPings] = allJournals.map((journal) => journal.noticeAdoption());
        if (!lostPings) return;
        // The journal may have been lost and not adopted. What no other writer has is still this one's.
        const isListed = writers.listing();
        for (const ping of host.outbox.pings) if (isListed(ping.id)) host.outbox.remove(ping, true);
        pendingRecords().forEach(journals.ping.add);
      },
      follow(enabled) {
        if (enabled) return client.want();
        refuse();
        // Should the site empty its storage next, this task's turn puts back what other tabs must see.
        void Promise.resolve().then(() => tasks.queue());
      },
      settle(sweep) {
        consent?.settling();
        client.settle(true);
        if (sweep()) afterSweep();
        consent?.settled();
      },
      persist,
      written() {
        if (!tasks.isClosed) persist(true);
        return access.storage().written?.();
      },
      close() {
        if (tasks.isReady) persist(true);
        if (tasks.isOpen) access.attempt((inUse) => inUse.close?.());
      },
    };
  };
