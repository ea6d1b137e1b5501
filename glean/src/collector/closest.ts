const MAX_WORD_CHARACTERS = 80;

/** Insertions, deletions, substitutions and swaps of neighbours; `Infinity` once they must exceed `limit`. */
function editDistance(from: string, to: string, limit: number): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 1; i <= from.length; i++) {
    const row = [i];
    for (let j = 1; j <= to.length; j++) {
      const swap = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1] && i > 1 && j > 1;
      row[j] = Math.min(
        previous[j]! + 1,
        row[j - 1]! + 1,
        previous[j - 1]! + (from[i - 1] === to[j - 1] ? 0 : 1),
        swap ? twoBack[j - 2]! + 1 : Infinity,
      );
    }
    if (Math.min(...row) > limit) return Infinity;
    [twoBack, previous] = [previous, row];
  }
  return previous[to.length]!;
}

/** The candidate that `word` is most likely a misspelling of. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.normalize("NFKC").trim().toLowerCase();
  if (typed.length > MAX_WORD_CHARACTERS) return undefined;
  let best: string | undefined;
  let limit = Math.max(1, Math.min(3, Math.floor(typed.length / 3)));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) > limit) continue;
    const distance = editDistance(typed, candidate.toLowerCase(), limit);
    if (distance <= limit) [best, limit] = [candidate, distance - 1];
  }
  return best;
}
