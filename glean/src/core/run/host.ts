// The one interface through which a public call, a platform or a built-in plugin acts on a run. It is no sandbox, but
// what is recorded or submitted through it meets the gate like any other call.
import type { SetTimer } from "../base/clock.js";
import type { Batch, Lifetime, Stamp } from "../context/recordings.js";
import type { EventsPing } from "../pings/events-ping.js";
import type { Submitter } from "../pings/submit.js";
import type { Timeline } from "../pings/timeline.js";
import type { SharedValue } from "../storage/access.js";
import type { Storage } from "../storage/storage.js";
import type { PendingPing, StoreRecord } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import type { Bodies, Outbox } from "../upload/outbox.js";
import type { Schedule } from "../upload/schedule.js";
import type { Exchange } from "../upload/transport.js";
import type { Choices } from "./choices.js";
import type { Settings } from "./config.js";
import type { ConsentFactory, ConsentWatch } from "./consent/parts.js";
import type { Gate } from "./gate.js";
import type { HookList, Hooks } from "./hooks.js";
import type { Intake } from "./intake.js";
import type { Tasks } from "./tasks.js";

/** How the run begins. Until it has, an extension may change these. */
export interface StartFacts {
  /** Nothing is read or stored until this settles. It may still change the platform's `info`. */
  ready?: Promise<unknown>;
  /** The user cannot see the application as it starts. */
  startsInactive?: boolean;
  /** The host woke up rather than started, so the stored run goes on. */
  isResumed?: boolean;
}

export interface Host extends Partial<StorageHost> {
  /** As it appears in upload paths. */
  readonly applicationId: string;
  readonly settings: Settings;
  readonly platform: StartFacts & {
    readonly setTimer: SetTimer;
    /** Where `fetch` would keep the process running. */
    readonly exchange?: Exchange;
    readonly extensions: readonly Extension[];
    readonly isPage?: boolean;
    bodyBytes(body: string): number;
    readonly limits: { readonly maxEvents: number; readonly parallelUploads: number };
  };

  // At any time.

  readonly choices: Choices;
  readonly tasks: Readonly<Pick<Tasks, `is${"Open" | "Ready" | "Closed" | "Running"}`>> &
    Pick<Tasks, "isHurried" | "hold" | "drain">;
  readonly hooks: HookList;
  readonly gate: Pick<Gate, "permitsMetric" | "isPingEnabled" | "knobs" | "setOverrides">;
  /** Whether what was called under `stamp`, by default now, is collected. */
  isCollecting(stamp?: Stamp): boolean;
  /** The gate, for an uploader that takes a while to begin its request. */
  maySend(ping: PendingPing): boolean;
  /** Runs `task` after all that was recorded or asked for so far, unless the run has ended by then. */
  queue(task?: () => void): void;
  /** Resolves once all that was recorded is stored and sent, as far as the server and the time limit allow. */
  flush(): Promise<void>;
  shutdown(): Promise<void>;
  onClose(cleanUp: () => void): void;
  /** Ends the run at once. What is in storage stays there for the next writer. */
  close(): void;

  // Within a task or a hook.

  /** Whether the user is using the application. Going inactive submits the `events` ping. */
  isActive(): boolean;
  setActive(active: boolean): void;
  /** Takes a batch to the gate here, not at the end of the queue. */
  apply(batch: Batch): void;
  readonly intake: Pick<Intake, "shelfFor" | "hasRoom">;
  readonly stores: Stores;
  readonly timeline: Timeline;
  readonly pings: Pick<Submitter, "submit">;
  readonly events: EventsPing;
  readonly outbox: Pick<Outbox, "pings" | "add" | "remove">;
  readonly uploads: Pick<Schedule, "start" | "whenIdle" | "press" | "inFlight">;
}

/** What another SDK has left of a client. */
export interface FormerClient {
  /** Absent if the client had opted out. */
  id?: string;
  firstRunDate?: string;
  records: Record<Lifetime, StoreRecord[]>;
  /** Its pending pings, under the document ids that they have. */
  pings: { name: string; id: string; body: string; headers: Record<string, string> }[];
  /** Deletes the other SDK's data. It is called once that has been taken over. */
  remove(): void;
}

/** What a host has where an entry has connected durability. */
export interface StorageHost {
  /** Runs `work` if the run uses the platform's own storage now. A throw counts as a failure of storage. */
  withStorage<Result>(work: (storage: Storage) => Result): Result | null | undefined;
  /** A value under a storage key of its own, which an opt-out leaves alone. */
  store<Value>(key: string): SharedValue<Value>;
  clientId(): string | undefined;
  /** Rises with each opt-out. */
  epoch(): number;
  /** Takes over the data of each tab or process that is gone. Later tasks may be made to wait for that. */
  adopt(routine?: boolean): void;
  /** Writes what has changed. `lastChance` does so even while storage has been failing. */
  persist(lastChance: boolean): void;
  /** Whether storage has failed in this run. */
  hasFailed(): boolean;
  readonly bodies: Pick<Bodies, "get" | "delete"> & {
    /** Under the key that the ping has. Returns whether storage took it. */
    write(ping: PendingPing, body: string): boolean;
  };

  // During set-up.

  /** Has the run ask the user. */
  addConsent<Part extends ConsentWatch>(create: ConsentFactory<Part>): Part;

  // Within `opened`.

  /** Takes over the client that `read` finds, unless there is one already. */
  takeOver(read: () => FormerClient | undefined): void;
}

export type DurableHost = Host & StorageHost;

/** What records by itself once it is configured, so that the `permissions` plugin can veto it. */
export type Source = "page_views" | "clicks" | "web_vitals" | "exceptions";

/** A part of a platform, or the inside of a built-in plugin. */
export interface Extension<Given extends Host = DurableHost> {
  readonly source?: Source;
  /** During `initialize`. */
  setUp?(host: Given): Hooks | void;
}
