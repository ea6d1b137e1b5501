// A day is cached as a chain of entries, each of which goes on where the one before stopped. So a file that has only
// grown costs its new lines.
import { setTimeout as sleep } from "node:timers/promises";
import type { BuiltEntry } from "./entries.js";
import { type Bookmark, type Fate, fateOf, sourceAt } from "./sources.js";

/** An append changes a file's time a moment before its size. After this long, it was no append. */
const MAX_APPEND_MS = 200;

/** So many entries are merged into one, unless they come from more NDJSON than this. */
const ENTRIES_PER_MERGE = 8;
const MAX_MERGED_BYTES = 128 * 1024 * 1024;

/** How many bytes of the day's files have been read, up to and including this entry. */
export function reachOf(entry?: BuiltEntry): number {
  return entry?.manifest.sources.reduce((sum, { size }) => sum + size, 0) ?? 0;
}

/**
 * Of one day's entries, gives the chain that has read furthest and still stands, and those that never will again.
 * Processes that ask at the same time may each have added an entry, so there can be several chains.
 */
export async function findChain(
  entries: BuiltEntry[],
  sourceFolder: string,
): Promise<{ chain: BuiltEntry[]; outdated: Set<BuiltEntry> }> {
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  const outdated = new Set<BuiltEntry>();
  // Where two reach as far, one may be the merge of the other's chain.
  const chains = entries
    .map((last) => chainTo(last, byName))
    .sort((a, b) => reachOf(b.at(-1)) - reachOf(a.at(-1)) || a.length - b.length);
  for (const chain of chains) {
    if (!chain.length || chain.some((entry) => outdated.has(entry))) continue;
    const last = chain.at(-1)!;
    const { sources } = last.manifest;
    const fates = await Promise.all(sources.map((then) => settledFateOf(then, sourceFolder)));
    if (fates.every((fate, at) => fate === "same" || (fate === "grown" && !sources[at]!.isInLine))) {
      return { chain, outdated };
    }
    // An earlier entry's sample could miss what this one's has found.
    const isEdited = fates.includes("overwritten") || fates.includes("touched");
    for (const entry of isEdited ? chain : [last]) outdated.add(entry);
  }
  return { chain: [], outdated };
}

/** Empty if a link is missing. */
function chainTo(last: BuiltEntry, byName: Map<string, BuiltEntry>): BuiltEntry[] {
  const chain = [last];
  for (let name = last.manifest.follows; name; name = chain[0]!.manifest.follows) {
    const earlier = byName.get(name);
    if (!earlier || chain.length > byName.size) return [];
    chain.unshift(earlier);
  }
  return chain;
}

async function settledFateOf(then: Bookmark, folder: string): Promise<Fate> {
  const fate = fateOf(then, folder);
  if (fate !== "touched") return fate;
  if (Date.now() - (sourceAt(folder, then.file)?.changedAt ?? 0) < MAX_APPEND_MS) await sleep(MAX_APPEND_MS);
  return fateOf(then, folder);
}

/**
 * How many entries at the end of the chain are worth merging, or 0. An entry takes part only beside as many bytes
 * again, so each line is copied a few times at most, and a day stays at a few dozen entries.
 */
export function countToMerge(chain: BuiltEntry[]): number {
  for (let first = 0; first <= chain.length - ENTRIES_PER_MERGE; first++) {
    const before = reachOf(chain[first - 1]);
    const bytes = reachOf(chain.at(-1)) - before;
    if (bytes <= MAX_MERGED_BYTES && reachOf(chain[first]) - before <= bytes / 2) return chain.length - first;
  }
  return 0;
}
