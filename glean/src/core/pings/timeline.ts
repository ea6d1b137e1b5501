// When a run began, and when its events happened.
import { monotonicMs } from "../base/clock.js";
import { sortBy } from "../base/sort-by.js";
import type { RecordedEvent, Stamp } from "../context/recordings.js";
import { MAX_EVENT_TIME_MS } from "../metrics/limits.js";
import type { EventRecord } from "../storage/store.js";
import type { PayloadEvent } from "./payload.js";

export interface Timeline {
  /** When the run began, by the wall clock. It also tells this run's events from other runs'. */
  startMs(): number;
  /** How long ago that was, by the monotonic clock. */
  ageMs(): number;
  /** Makes the run one that began at `wallMs`, which was `agoMs` ago. */
  setStart(wallMs: number, agoMs: number): void;
  toRecord(ping: string, event: RecordedEvent, stamp?: Stamp): EventRecord;
  /** One run's events as a ping has them, in order. The first is at `firstMs`. */
  toEvents(records: EventRecord[], firstMs?: (sinceStartMs: number) => number): PayloadEvent[];
}

/** `hasWallTimes` adds the wall-clock time to each event. */
export function createTimeline(hasWallTimes: boolean): Timeline {
  let startMs = Date.now();
  let startMonotonicMs = monotonicMs();

  function toEvent(record: EventRecord, offsetMs: number): PayloadEvent {
    const [, , , sinceStartMs, wallMs, category, name, extras, session] = record;
    const extra: Record<string, string> = {};
    if (extras) for (const key of Object.keys(extras)) extra[key] = `${extras[key]}`;
    if (hasWallTimes) extra.glean_timestamp = `${wallMs}`;
    const event: PayloadEvent = {
      timestamp: sinceStartMs! + offsetMs,
      category: category!,
      name: name!,
      extra: hasWallTimes || extras ? extra : undefined,
    };
    // Even a key without a value costs `JSON.stringify` a tenth of its time.
    if (session) event.session = session;
    return event;
  }

  return {
    startMs: () => startMs,
    ageMs: () => monotonicMs() - startMonotonicMs,
    setStart(wallMs, agoMs) {
      startMs = wallMs;
      startMonotonicMs = monotonicMs() - agoMs;
    },
    toRecord(ping, event, stamp) {
      const { category, name } = event.slot.meta;
      const sinceStartMs = event.sinceStartMs ?? Math.round(event.monotonicMs - startMonotonicMs);
      const timeMs = Math.min(sinceStartMs, MAX_EVENT_TIME_MS);
      const record: EventRecord = [
        "e",
        ping,
        startMs,
        timeMs,
        event.wallMs,
        category || "",
        name,
        event.extra,
      ];
      if (event.session || stamp) record.push(event.session, stamp);
      return record;
    },
    toEvents(records, firstMs) {
      // Only children and `recordWithTime` record out of order.
      if (records.some((record, index) => index && record[3]! < records[index - 1]![3]!)) {
        sortBy((records = [...records]), (record) => record[3]!);
      }
      const sinceStartMs = records[0]?.[3] ?? 0;
      const offsetMs = (firstMs?.(sinceStartMs) ?? 0) - sinceStartMs;
      return records.map((record) => toEvent(record, offsetMs));
    },
  };
}
