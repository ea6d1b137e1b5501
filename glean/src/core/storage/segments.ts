// A journal is stored as segments, under `<lifetime>.<writer>.<number>.<epoch>`. A key that goes on with
// `.<writer>.<number>` replaces that writer's segments up to that number. Compaction and adoption thereby
// take effect in one write, however the deletions after it are interrupted.
import type { Lifetime } from "../metrics/slot.js";
import { survivesOptOut } from "../pings/options.js";
import type { Run } from "../run.js";
import { sortBy } from "../sort-by.js";
import { listKeys, read, remove } from "./access.js";
import { decodeLines } from "./lines.js";
import type { StoreRecord } from "./store.js";

export interface Segment {
  storedAs: string;
  writer: string;
  serial: number;
  epoch: number;
}

export function nextSegmentKey(run: Run, lifetime: Lifetime, replaces: (string | number)[] = []): string {
  return [lifetime, run.storage.writer, ++run.segmentsWritten, run.epoch, ...replaces].join(".");
}

/** Every writer's segments that still count, oldest first. Those that were replaced are deleted. */
export function liveSegments(run: Run, lifetime: Lifetime): Segment[] {
  const segments: Segment[] = [];
  const replacedUpTo = new Map<string | undefined, number>();
  for (const key of listKeys(run)) {
    const [kind, writer, serial, epoch, replaced, upTo = 0] = key.split(".");
    if (kind === lifetime && writer) {
      segments.push({ storedAs: key, writer, serial: +serial! || 0, epoch: +epoch! });
      replacedUpTo.set(replaced, Math.max(+upTo, replacedUpTo.get(replaced) ?? 0));
    }
  }
  sortBy(segments, (segment) => segment.serial);
  return segments.filter(
    (segment) => segment.serial > (replacedUpTo.get(segment.writer) ?? 0) || remove(run, segment.storedAs),
  );
}

/** The intact records of `segments`, less what an opt-out has voided. Nothing if one cannot be read. */
export function readSegments(run: Run, segments: Segment[]): StoreRecord[] | undefined {
  const records: StoreRecord[] = [];
  for (const segment of segments) {
    const text = read(run, segment.storedAs);
    if (text == null) return undefined;
    for (const record of decodeLines<StoreRecord>(text)) {
      if (segment.epoch >= run.epoch || survivesOptOut(record)) records.push(record);
    }
  }
  return records;
}
