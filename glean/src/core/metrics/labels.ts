import type { Run } from "../run.js";
import { MAX_LABEL_BYTES } from "./limits.js";
import type { Cell, Slot } from "./slot.js";
import { ownRecord, storeCell } from "./values.js";
import { PATH_SEPARATOR } from "../storage/store.js";
import { fitsBytes } from "./truncate.js";

export const OTHER_LABEL = "__other__";
const MAX_DYNAMIC_LABELS = 16;
export const INVALID_LABEL_MESSAGE = "a label is over 111 bytes or holds U+001E";

/** Inner metrics that a labeled metric keeps for dynamic labels. Further ones are made anew each time. */
export const MAX_CACHED_LABELS = 1_024;

export function isValidLabel(label: string): boolean {
  return fitsBytes(label, MAX_LABEL_BYTES) && !label.includes(PATH_SEPARATOR);
}

/**
 * Whether the dynamic label at `slot.path[position]` is stored already or can still be. Places are
 * counted over all the metric's pings, so collecting them frees places.
 */
export function hasPlaceFor(run: Run, slot: Slot, position: number): boolean {
  const { lifetime, path, pings } = slot;
  if (pings.some((ping) => ownRecord(run, lifetime, ping, path))) return true;
  const taken = new Set<string | undefined>();
  for (const ping of pings) {
    run.journals[lifetime].store.pings.get(ping)?.values.forEach(([, , stored]) => {
      if (stored[1] === path[1] && stored[position] !== OTHER_LABEL) taken.add(stored[position]);
    });
  }
  return taken.size < MAX_DYNAMIC_LABELS || taken.has(path[position]) || path[position] === OTHER_LABEL;
}

/** Stores the cell of a label that no list declares. */
export function storeDynamic(run: Run, cell: Cell): void {
  const { path } = cell.slot;
  storeCell(run, cell, hasPlaceFor(run, cell.slot, 2) ? path : [path[0]!, path[1]!, OTHER_LABEL]);
}
