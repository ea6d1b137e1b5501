import { fitsBytes } from "../base/text.js";
import type { Cell, Shelf, Slot } from "../context/recordings.js";
import { MAX_LABEL_BYTES, PATH_SEPARATOR } from "./limits.js";
import { storedValue } from "./shelf.js";

export const OTHER_LABEL = "__other__";
const MAX_DYNAMIC_LABELS = 16;
export const INVALID_LABEL_MESSAGE = "a label is over 111 bytes or holds U+001E";

/** Inner metrics that a labeled metric keeps for dynamic labels. Further ones are made anew each time. */
export const MAX_CACHED_LABELS = 1_024;

export function isValidLabel(label: string): boolean {
  return fitsBytes(label, MAX_LABEL_BYTES) && !label.includes(PATH_SEPARATOR);
}

const SURROGATES = /[\ud800-\udbff][\udc00-\udfff]|[\ud800-\udfff]/g;

/** The label as a ping will have it, so that two which differ only in half a surrogate pair count together. */
export function asSent(label: string): string {
  return label.replace(SURROGATES, (units) => (units.length > 1 ? units : "\ufffd"));
}

/**
 * Whether the dynamic label at `slot.path[position]` is stored already or can still be. Places are
 * counted over all the metric's pings, so collecting them frees places.
 */
export function hasPlaceFor(shelf: Shelf, slot: Slot, position: number): boolean {
  const { path, pings } = slot;
  if (pings.some((ping) => storedValue(shelf, slot, ping) !== undefined)) return true;
  const taken = new Set<string | undefined>();
  for (const ping of pings) {
    for (const [, , stored] of shelf.held(slot, ping)?.values() ?? []) {
      if (stored[1] === path[1] && stored[position] !== OTHER_LABEL) taken.add(stored[position]);
    }
  }
  return taken.size < MAX_DYNAMIC_LABELS || taken.has(path[position]) || path[position] === OTHER_LABEL;
}

/** Stores the cell of a label that no list declares. */
export function storeDynamic(cell: Cell, shelf: Shelf): void {
  const { path } = cell.slot;
  shelf.put(cell, hasPlaceFor(shelf, cell.slot, 2) ? path : [path[0]!, path[1]!, OTHER_LABEL]);
}
