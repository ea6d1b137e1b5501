// Makes the running copy the taker of another copy's queue. That copy may hold nothing but metrics and pings, so
// all of this is done to it from outside.
import type { Context, Entry, Taker } from "../context/context.js";
import type { Copy } from "../context/copies.js";
import type { ProblemSink } from "../context/problems.js";
import type { Settings } from "../engine/config.js";
import type { GleanApi } from "../glean-api.js";
import type { AsyncContextFactory } from "../scopes/scopes.js";
import type { Turns } from "./turns.js";

/** An initialized copy, as the others see it. */
export interface Runner {
  readonly context: Context;
  readonly turns: Turns;
  readonly glean: GleanApi;
  readonly passOnProblem: ProblemSink;
  withScope<Result>(work: () => Result, createAsyncContext: AsyncContextFactory): Result;
  /** Whether it runs now, and with this application id if one is given. */
  isRunning(applicationId?: string): boolean;
  settings(): Settings | undefined;
}

/** After a shutdown another copy may take the seat, and those that had joined follow. */
export interface Seat {
  runner: Runner;
}

export interface Link extends Taker {
  readonly seat: Seat;
}

/** Passes on what the copy's calls tell as they are made. What it had itself before, such as a scope, goes on. */
function forwardCalls(copy: Copy, joined: () => Runner | undefined): void {
  const source = copy.context;
  const { observer, onEvent, scopes, taker } = source;
  source.observer = (slot, operation, value) => {
    if (source.taker === taker) joined()?.turns.hear(slot, operation, value, source);
    else source.observer = observer;
    observer?.(slot, operation, value);
  };
  source.onEvent = (identifier) => {
    joined()?.context.onEvent?.(identifier);
    onEvent?.(identifier);
  };
  source.scopes = {
    current: () => joined()?.context.scopes?.current() ?? scopes?.current(),
    bind(entry) {
      const bound = joined()?.context.scopes?.bind(entry, source) ?? entry;
      return bound === entry && scopes ? scopes.bind(entry) : bound;
    },
    view: (read) => (scopes ? scopes.view(read) : read()),
  };
  copy.setProblemSink((code, parts, toConsole) => {
    const runner = joined();
    if (runner) runner.passOnProblem(code, parts, toConsole);
    else toConsole();
  });
}

/** The link lasts until the copy gets another taker. What it has not handed over by then stays its own. */
export function link(copy: Copy, seat: Seat): void {
  const source = copy.context;
  /** How many calls each entry in the copy's queue stands for. */
  const calls = new WeakMap<Entry, number>();
  let countedCalls = source.queuedCalls;
  let isHandingOver = false;
  let isCutDue = false;

  /** Nothing once the copy has left, or if it only renders pages. */
  const joined = (): Runner | undefined =>
    source.taker === taker && !source.stopped ? seat.runner : undefined;
  const theirs = (): Taker | undefined => joined()?.context.taker;

  function handOver(): void {
    if (!joined()) return;
    isHandingOver = true;
    copy.cut();
    isHandingOver = false;
    countedCalls = 0;
    seat.runner.turns.takeQueue(source, (entry) => calls.get(entry));
  }

  function wake(): void {
    calls.set(source.queue[source.queue.length - 1]!, source.queuedCalls - countedCalls);
    countedCalls = source.queuedCalls;
    if (isHandingOver) return;
    seat.runner.turns.giveTo(source);
    seat.runner.turns.awaitCut(handOver);
    if (isCutDue) return;
    isCutDue = true;
    // Not at once: a copy that is initialized within this tick keeps its early calls.
    void Promise.resolve().then(() => {
      isCutDue = false;
      seat.runner.turns.cut();
    });
  }

  const taker: Link = {
    seat,
    wake,
    // Whether or not the running copy can work its own queue off, this one is empty afterwards.
    drain(urgent) {
      if (!isHandingOver) joined()?.turns.drain(urgent);
      return true;
    },
    scheduleCut() {
      joined()?.turns.awaitCut(handOver);
      return () => {};
    },
    eventsPerBatch: (slot) => theirs()?.eventsPerBatch?.(slot) ?? 1,
    screen: (event) => theirs()?.screen?.(event) !== false,
    isEnabled: (slot) => theirs()?.isEnabled?.(slot) ?? !slot.meta?.disabled,
    isWanted: () => !joined()?.context.stopped && theirs()?.isWanted?.() !== false,
    uploadStatus: () => theirs()?.uploadStatus?.() ?? { delivered: 0, pending: 0 },
  };

  source.taker = taker;
  forwardCalls(copy, joined);
  const hasEarlyCalls = source.queue.length || source.cells.length || source.events.length;
  if (hasEarlyCalls) joined()?.turns.awaitCut(handOver);
}
