// The one singleton: what must exist before `initialize`, and what every taker of the queue shares.
import type { PingOptions } from "./ping-options.js";
import type { Batch, Cell, RecordedEvent, Slot } from "./recordings.js";

/** A public call other than a recording. Only an engine can run one, and it passes itself. */
export type Task<Engine = never> = (engine: Engine) => void;

export type Entry = Batch | Task;

/** Counts of pings. */
export interface UploadStatus {
  /** Those that the server has accepted since `initialize`. */
  delivered: number;
  /** Those that this tab or process holds until the server has answered, left by earlier runs or not. */
  pending: number;
}

/** Whoever takes from the queue: an engine, a child's link to its parent, or a loader that waits for an engine. */
export interface Taker {
  /** The engine, for the layers that know what one is. */
  readonly engine?: unknown;
  /** The queue has a new entry. */
  wake?(): void;
  /** Works the queue off now, and returns whether it can. `urgent` does not wait for anything. */
  drain?(urgent?: boolean): boolean;
  /** Has `cut` called before long. Returns what cancels that. */
  scheduleCut?(cut: () => void): () => void;
  /** How many events may wait for that, once there is one of `slot`. */
  eventsPerBatch?(slot: Slot): number;
  /** A cell is about to join the batch. */
  beforeCell?(): void;
  /** Whether an event is kept. It may be changed. */
  screen?(event: RecordedEvent): boolean;
  /** Whether a metric records, as Server Knobs have it. */
  isEnabled?(slot: Slot): boolean;
  /** Whether the application wants collection, as of its latest call. */
  isWanted?(): boolean;
  uploadStatus?(): UploadStatus;
  /** Makes a call that needs an engine once there is one, as of now. */
  postpone?(call: () => void): void;
}

/** What `withScope` adds, from its first call on. */
export interface Scopes {
  /** The scope that the caller is in, if that is still open. */
  current(): object | undefined;
  /** What to queue for a batch or a submission, so that it takes effect within its scope. */
  bind(entry: Entry, source?: Context): Entry;
  /** Runs `read` while the stores show the ping lifetime as the caller's scope has it. */
  view<Result>(read: () => Result): Result;
}

export interface Context {
  taker?: Taker;
  /** From `shutdown` on, and during server rendering: calls are dropped. */
  stopped?: boolean;

  // metrics/batching.ts: the batch being filled, and who hears of it.
  cells: Cell[];
  events: RecordedEvent[];
  /** Called once, as the next cut begins. */
  cancelCut?: () => void;
  /** `source` is the context of another copy of the package, if the call was made there. */
  observer?: (slot: Slot, operation: string, value: unknown, source?: Context) => void;
  onEvent?: (identifier: string) => void;
  scopes?: Scopes;

  // dispatcher.ts and taking.ts: the ordered queue.
  queue: Entry[];
  queuedCalls: number;
  droppedCalls: number;
  /** Outside browsers: a call has found no taker. */
  onUnattended?: (() => void) | undefined;

  // registration.ts and pings.ts: every ping constructed so far, and what `setEnabled` said of it.
  readonly pings: Map<string, PingOptions>;
  readonly pingSwitches: Map<string, boolean>;
}

export const context: Context = {
  cells: [],
  events: [],
  queue: [],
  queuedCalls: 0,
  droppedCalls: 0,
  pings: /* @__PURE__ */ new Map(),
  pingSwitches: /* @__PURE__ */ new Map(),
};
