// Turns what was thrown into events, and keeps a fault in a loop from flooding the collector.
import { guardHook, report, truncate } from "../../core/api/toolkit.js";
import { readFault } from "./stack.js";
import type { Thrown } from "./uncaught.js";

/** Further repeats share events: one each time their number has doubled, and one for the rest. */
const MAX_SINGLE_EVENTS = 10;
/** Faults that a run tells apart. Further ones are counted together. */
const MAX_FAULTS = 100;
const MAX_EXTRA_BYTES = 500;

export type ExceptionExtras = {
  type: string;
  frames?: string | undefined;
  handled: boolean;
  message?: string | undefined;
  count?: number | undefined;
};

interface Repeats {
  extras: ExceptionExtras;
  thrown: number;
  recorded: number;
}

export interface Tally {
  add(thrown: Thrown): void;
  /** Records the repeats that no event has counted yet. */
  recordRepeats(): void;
  forget(): void;
}

/** As many whole frames as an extra can hold. */
function joinFrames(frames: string[]): string | undefined {
  const start = truncate(`${frames.join("\n")}\n`, MAX_EXTRA_BYTES);
  return start.slice(0, Math.max(start.lastIndexOf("\n"), 0)) || undefined;
}

export function createTally(
  record: (extras: ExceptionExtras) => void,
  describe?: (error: unknown) => unknown,
): Tally {
  const faults = new Map<string, Repeats>();

  function recordRest(fault: Repeats): void {
    const count = fault.thrown - fault.recorded;
    fault.recorded = fault.thrown;
    if (count) record({ ...fault.extras, count: count > 1 ? count : undefined });
  }

  function add({ error, handled, frame }: Thrown): void {
    const { type, frames } = readFault(error, frame);
    let key = `${handled} ${type} ${frames[0]}`;
    const isOther = faults.size >= MAX_FAULTS && !faults.has(key);
    if (isOther) key = `${handled}`;
    const extras = isOther ? { type: "(other)", handled } : { type, frames: joinFrames(frames), handled };
    const fault: Repeats = faults.get(key) ?? { extras, thrown: 0, recorded: 0 };
    faults.set(key, fault);
    if (isOther && !fault.thrown) {
      report("recordings_dropped", "exceptions", `Past ${MAX_FAULTS} faults, new ones are only counted.`);
    }
    if (++fault.thrown <= MAX_SINGLE_EVENTS) {
      fault.recorded++;
      const message = describe && !isOther && guardHook("exceptions", () => describe(error));
      record({
        ...extras,
        message: typeof message === "string" ? truncate(message, MAX_EXTRA_BYTES) : undefined,
      });
    } else if (fault.thrown >= 2 * fault.recorded) recordRest(fault);
  }

  return { add, recordRepeats: () => faults.forEach(recordRest), forget: () => faults.clear() };
}
