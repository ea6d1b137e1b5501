/** Of a group of numbers. `variance` is that of these numbers themselves, not an estimate for their population. */
export interface Moments {
  count: number;
  mean: number;
  variance: number;
}

/** The moments once zeros have been added, up to `count` numbers in all. */
export function withZeros(some: Moments | undefined, count: number): Moments {
  if (!some) return { count, mean: 0, variance: 0 };
  const share = some.count / count;
  return { count, mean: some.mean * share, variance: share * (some.variance + (1 - share) * some.mean ** 2) };
}
