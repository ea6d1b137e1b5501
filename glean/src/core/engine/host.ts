// The one interface through which a platform or a built-in plugin acts on a run. `core/seam` has the
// additions that only plugins need, so that a site without them does not ship them.
import type { Lifetime } from "../context/recordings.js";
import type { SharedValue } from "../storage/access.js";
import type { StoreRecord } from "../storage/store.js";
import type { Settings } from "./config.js";
import type { Hooks } from "./hooks.js";

/** What another SDK has left of a client. */
export interface FormerClient {
  /** Absent if the client had opted out. */
  id?: string;
  firstRunDate?: string;
  records: Record<Lifetime, StoreRecord[]>;
  /** Its pending pings, under the document ids that they have. */
  pings: { name: string; id: string; body: string; headers: Record<string, string> }[];
  /** Deletes the other SDK's data. It is called once that has been taken over. */
  forget(): void;
}

export interface Host {
  /** As it appears in upload paths. */
  readonly applicationId: string;
  readonly settings: Settings;

  // At any time.

  /** Runs `task` after all that was recorded or asked for so far, unless the run has ended by then. */
  queue(task: () => void): void;
  /** Keeps later tasks waiting until `work` settles, which it must do soon. */
  holdTasks(work: Promise<unknown>): void;
  /** Until the result is called, once, the `events` ping is not submitted for being due. */
  holdEvents(): () => void;
  /** Stores all that was recorded, before returning. */
  save(): void;
  /** The user can see the application again, or with `false` still cannot. Uploads are tried again. */
  activate(active?: boolean): void;
  /** The application may not run again: it goes inactive, and all is stored before this returns. */
  suspend(): void;
  /** While set, the host may be gone after any task, so neither tasks nor uploads wait their turn. */
  hurry(hurried: boolean): void;
  /** Runs `work` if the run uses the platform's own storage now. A throw counts as a failure of storage. */
  withStorage<Result>(work: () => Result): Result | null | undefined;
  whenUploadsIdle(waiter: () => void): void;
  onClose(cleanUp: () => void): void;
  /** Ends the run at once. What is in storage stays there for the next writer. */
  close(): void;

  // Within a task or a hook.

  isCollecting(): boolean;
  /** The number of opt-outs so far. */
  epoch(): number;
  /** A value under a storage key of its own, which an opt-out leaves alone. */
  store<Value>(key: string): SharedValue<Value>;
  hasEvents(): boolean;
  submitEvents(): void;
  retryUploads(): void;
  /** Takes over the data of each tab or process that is gone. */
  adoptOrphans(): void;

  // Within `opened`.

  /** Takes over the client that `read` finds, unless there is one already. */
  takeOver(read: () => FormerClient | undefined): void;
  /** The host woke up rather than started: the run that began at `startMs` goes on. */
  resume(startMs: number): void;
  /** When the run began, by the wall clock. */
  startMs(): number;
}

/** What records by itself once it is configured, so that the `permissions` plugin can veto it. */
export type Source = "page_views" | "clicks" | "web_vitals" | "exceptions";

/** A part of a platform, or the inside of a built-in plugin. */
export interface Extension {
  readonly source?: Source;
  /** During `initialize`. `engine` is for `core/seam` alone. */
  setUp?(host: Host, engine: unknown): Hooks | void;
}
