// The one singleton: what must exist before `initialize`. Copies of the package in one process share one.
import { rendersPages } from "../base/bundle.js";
import type { PingOptions } from "./ping-options.js";
import type { Batch, Cell, Origin, RecordedEvent, Slot, Stamp } from "./recordings.js";

/** Work for a run, which passes its `Host`. An application's call has an origin, and the run's own work has none. */
export interface Task<Host = never> extends Origin {
  run(host: Host, stamp?: Stamp): void;
}

/** A call that takes effect at once, and found no run. It is made again when the queue is handed to one. */
export interface Postponed {
  replay(): void;
}

export type Entry = Batch | Task | Postponed;

/** Counts of pings. */
export interface UploadStatus {
  /** Those that the server has accepted since `initialize`. */
  delivered: number;
  /** Those that this tab or process holds until the server has answered, left by earlier runs or not. */
  pending: number;
}

/** Where the queue leads: to a run, to a child's parent, or to a run that is still loading. */
export interface Link {
  /** Only a run has one. `api/` knows its type. */
  readonly host?: unknown;
  /** The user's choices as they stand now. A link that cannot know leaves that to the one it hands over to. */
  stamp?(): Stamp | undefined;
  /** The queue has a new entry. */
  wake?(): void;
  /** Works the queue off now, and returns whether it can. `urgent` does not wait for anything. */
  drain?(urgent?: boolean): boolean;
  /** Has `cut` called before long. Returns what cancels that. */
  scheduleCut?(cut: () => void): () => void;
  /** How many events may wait for that, once there is one of `slot`. */
  batchSize?(slot: Slot): number;
  /** Whether an event is kept. It may be changed. */
  screen?(event: RecordedEvent): boolean;
  gate?: {
    /** Whether a metric records, as Server Knobs have it. */
    isMetricEnabled(slot: Slot): boolean;
    /** The pings that take what is recorded under `stamp`. */
    pingsFor(slot: Slot, stamp: Stamp): string[];
  };
  /** Whether a call that sets the metric is ignored. */
  refusesSet?(slot: Slot): boolean;
  /** A sample has joined the cell of a distribution that has a mirror. */
  keepSample?(cell: Cell, sample: number): void;
  uploadStatus?(): UploadStatus;
  /** Makes a call that needs a run once there is one, as of now. */
  postpone?(call: () => void): void;
}

/** `parts` are a line and its causes. `toConsole` is for a problem that no handler takes. */
export type ProblemSink = (code: string, parts: unknown[], toConsole: () => void) => void;

export interface Context {
  link?: Link;
  /** From `shutdown` on, and during server rendering: calls are dropped. */
  stopped?: boolean;
  problemSink?: ProblemSink;

  // metrics/batching.ts: the batch being filled, and who hears of it.
  batch?: Batch;
  cancelCut?: () => void;
  observer?: (slot: Slot, operation: string, value: unknown) => void;
  onEvent?: (identifier: string) => void;
  /** While other copies are about to join: before a call that is no recording. */
  beforeCall?: () => void;
  /** From the first `withScope` on: the scope that the caller is in, if that is still open. */
  currentScope?: () => Origin["scope"];

  // queue.ts and taking.ts: the ordered queue.
  queue: Entry[];
  queuedCalls: number;
  droppedCalls: number;
  /** Outside browsers: a call has found no link. */
  onUnattended?: (() => void) | undefined;

  /** Every ping constructed so far. */
  readonly pings: Map<string, PingOptions>;
}

export let context: Context = {
  stopped: rendersPages,
  queue: [],
  queuedCalls: 0,
  droppedCalls: 0,
  pings: /* @__PURE__ */ new Map(),
};

export function useContext(other: Context): void {
  context = other;
}
