// A journal is stored as segments, under `<lifetime>.<writer>.<number>.<epoch>`. A key that goes on with
// `.<writer>.<number>` replaces that writer's segments up to that number. Compaction and adoption thereby
// take effect in one write, however the deletions after it are interrupted.
import { sortBy } from "../base/sort-by.js";
import type { Lifetime } from "../context/recordings.js";
import type { Access } from "./access.js";

export interface Segment {
  key: string;
  writer: string;
  serial: number;
  epoch: number;
}

/** A writer, and the last of its segments that is meant. Without a number: all that this writer has written. */
export type Replaced = [writer: string, serial?: number];

export interface Segments {
  nextKey(lifetime: Lifetime, replaces?: Replaced): string;
  /** Of the segments among `keys`, those that still count, oldest first. Those that were replaced are deleted. */
  among(keys: string[], lifetime: Lifetime): Segment[];
}

export function createSegments(access: Access, currentEpoch: () => number): Segments {
  let written = 0;
  return {
    nextKey(lifetime, replaces) {
      const tail = replaces ? [replaces[0], replaces[1] ?? written] : [];
      return [lifetime, access.writer, ++written, currentEpoch(), ...tail].join(".");
    },

    among(keys, lifetime) {
      const segments: Segment[] = [];
      const replacedUpTo = new Map<string | undefined, number>();
      for (const key of keys) {
        const [kind, writer, serial, epoch, replaced, upTo = 0] = key.split(".");
        if (kind === lifetime && writer) {
          segments.push({ key, writer, serial: +serial! || 0, epoch: +epoch! });
          replacedUpTo.set(replaced, Math.max(+upTo, replacedUpTo.get(replaced) ?? 0));
        }
      }
      sortBy(segments, (segment) => segment.serial);
      return segments.filter(
        (segment) => segment.serial > (replacedUpTo.get(segment.writer) ?? 0) || access.remove(segment.key),
      );
    },
  };
}
