// The running copy's side: it moves what joined copies queue into its own queue. Only one copy fills a batch at
// a time, so calls keep their order whichever copy they were made in.
import { type Context, context, type Entry } from "../context/context.js";
import { drain, enqueue } from "../context/dispatcher.js";
import { cut } from "../metrics/batching.js";
import { prepareRecordings } from "../metrics/observers.js";
import { runningEngine } from "../running.js";

export interface Turns {
  /** Before a call in `source`: queues what any other copy has recorded. */
  giveTo(source: Context): void;
  /** The same for a recording call, which this copy's observers hear. */
  hear: NonNullable<Context["observer"]>;
  /** Has `handOver` called as this copy's next cut begins, which is before long. */
  awaitCut(handOver: () => void): void;
  /** Empties the queue of `source` into this copy's. `callsOf` tells how many calls an entry stands for. */
  takeQueue(source: Context, callsOf: (entry: Entry) => number | undefined): void;
  cut(): void;
  drain(urgent?: boolean): void;
}

/** A refusal that a copy was given before any ran counts as it would at its own start: see early-choice.ts. */
function obeyingEarlyRefusal(entries: Entry[], queueThem: () => void): void {
  const refusal = entries.find((entry) => "isLifted" in entry) as { isLifted: boolean } | undefined;
  const collection = refusal && runningEngine()?.collection;
  const wasWanted = collection?.isWanted();
  collection?.request(false);
  queueThem();
  if (wasWanted && refusal?.isLifted) collection?.request(true);
}

export function createTurns(): Turns {
  const handOvers = new Set<() => void>();
  let filling = context;
  let isPrepared = false;

  function giveTo(source: Context): void {
    // Recording in this copy costs no more until another copy is used.
    if (!isPrepared) prepareRecordings(giveTo);
    isPrepared = true;
    if (source === filling) return;
    cut();
    filling = source;
  }

  return {
    giveTo,
    hear(slot, operation, value, source) {
      if (!isPrepared) giveTo(source!);
      context.observer!(slot, operation, value, source);
    },

    awaitCut(handOver) {
      const isFirst = !handOvers.size;
      handOvers.add(handOver);
      if (!isFirst) return;
      const cancelTimer = context.cancelCut ?? context.taker?.scheduleCut?.(cut);
      context.cancelCut = () => {
        const due = [...handOvers];
        handOvers.clear();
        context.cancelCut = undefined;
        cancelTimer?.();
        for (const one of due) one();
      };
    },

    takeQueue(source, callsOf) {
      const { queue, droppedCalls, pings, pingSwitches } = source;
      source.queue = [];
      source.queuedCalls = source.droppedCalls = 0;
      pings.forEach((ping, name) => context.pings.has(name) || context.pings.set(name, ping));
      if (!context.stopped) {
        // Start-up must know of these before it gets to the calls.
        if (!runningEngine()?.tasks.isReady())
          pingSwitches.forEach((enabled, name) => context.pingSwitches.set(name, enabled));
        context.droppedCalls += droppedCalls;
        obeyingEarlyRefusal(queue, () => queue.forEach((entry) => enqueue(entry, callsOf(entry))));
      }
      pingSwitches.clear();
    },

    cut,
    drain(urgent) {
      cut();
      drain(urgent);
    },
  };
}
