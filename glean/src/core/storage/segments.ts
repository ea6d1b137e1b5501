// A journal is stored as segments, under `<lifetime>.<writer>.<number>.<epoch>`. A key that goes on with
// `.<writer>.<number>` replaces that writer's segments up to that number. Compaction and adoption thereby
// take effect in one write, however the deletions after it are interrupted.
import type { Lifetime } from "../metrics/slot.js";
import { survivesOptOut } from "../pings/options.js";
import type { Run } from "../run.js";
import { listKeys, read, remove } from "./access.js";
import { decodeLines } from "./lines.js";
import type { StoreRecord } from "./store.js";

export interface Segment {
  key: string;
  writer: string;
  number: number;
  epoch: number;
}

export function nextSegmentKey(run: Run, lifetime: Lifetime, replaces: (string | number)[]): string {
  return [lifetime, run.storage.writer, ++run.segmentsWritten, run.epoch, ...replaces].join(".");
}

/** Every writer's segments that still count, oldest first. Those that were replaced are deleted. */
export function liveSegments(run: Run, lifetime: Lifetime): Segment[] {
  const segments: Segment[] = [];
  const replacedUpTo = new Map<string | undefined, number>();
  for (const key of listKeys(run)) {
    const [kind, writer, number, epoch, replaced, upTo = 0] = key.split(".");
    if (kind !== lifetime || !writer) continue;
    segments.push({ key, writer, number: Number(number) || 0, epoch: Number(epoch) });
    replacedUpTo.set(replaced, Math.max(+upTo, replacedUpTo.get(replaced) ?? 0));
  }
  return segments
    .sort((one, other) => one.number - other.number)
    .filter(({ key, writer, number }) => number > (replacedUpTo.get(writer) ?? 0) || remove(run, key));
}

/** The intact records of `segments`, less what an opt-out has voided. Nothing if one cannot be read. */
export function readSegments(run: Run, segments: Segment[]): StoreRecord[] | undefined {
  const records: StoreRecord[] = [];
  for (const { key, epoch } of segments) {
    const text = read(run, key);
    if (text == null) return undefined;
    for (const record of decodeLines<StoreRecord>(text)) {
      if (epoch >= run.epoch || survivesOptOut(record)) records.push(record);
    }
  }
  return records;
}
