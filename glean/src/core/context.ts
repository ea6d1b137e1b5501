import type { Batch, Cell, RecordedEvent, Slot } from "./metrics/slot.js";
import type { PingOptions } from "./pings/options.js";
import type { SetTimer } from "./platform.js";
import type { Run } from "./run.js";
import type { Tester } from "./test-mode.js";

export type Task = (run: Run) => void;

/** Hears each valid recording call, on the caller's stack. Times are nanoseconds and sizes are bytes. */
export type Observer = (slot: Slot, operation: string, value: unknown) => void;

export type DebugHeaders = { "X-Debug-ID"?: string; "X-Source-Tags"?: string };

/** The part of a Server Knobs configuration that pings echo. */
export interface Knobs {
  metrics_enabled?: Record<string, boolean>;
  pings_enabled?: Record<string, boolean>;
  event_threshold?: number;
  session_sample_rate?: number;
}

/** State that exists before `initialize` too. What starts with `initialize` is in `run`. */
export interface Context {
  run?: Run;
  /** After `shutdown`, and during server rendering: calls are dropped. */
  stopped?: boolean;
  /** Set in test mode. */
  tester?: Tester;
  logPings?: boolean;
  debugHeaders: DebugHeaders;

  /** What was recorded since the last cut. */
  cells: Cell[];
  events: RecordedEvent[];
  /** How many events may wait for the flush timer. */
  eventsPerBatch: number;
  setTimer?: SetTimer;
  cancelFlush?: () => void;
  /** Takes batches in place of the dispatcher, as in a child context. */
  divert?: (batch: Batch) => void;
  observer?: Observer;
  onEvent?: (identifier: string) => void;

  tasks: Task[];
  queuedCalls: number;
  droppedCalls: number;
  nextDrain?: Promise<void>;

  /** Every ping constructed so far. */
  pings: Map<string, PingOptions>;
  /** What `setEnabled` said of a ping. */
  pingSwitches: Map<string, boolean>;
  knobs?: Knobs;
}

export const context: Context = {
  debugHeaders: {},
  cells: [],
  events: [],
  tasks: [],
  eventsPerBatch: 1,
  queuedCalls: 0,
  droppedCalls: 0,
  pings: /* @__PURE__ */ new Map(),
  pingSwitches: /* @__PURE__ */ new Map(),
};
