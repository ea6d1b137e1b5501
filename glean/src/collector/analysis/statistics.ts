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

/** Welch's 95% interval for the first mean less the second. It takes two numbers on each side. */
export function differenceInterval(one: Moments, other: Moments): [low: number, high: number] | undefined {
  if (one.count < 2 || other.count < 2) return undefined;
  const [a, b] = [one.variance / (one.count - 1), other.variance / (other.count - 1)];
  const freedom = (a + b) ** 2 / (a ** 2 / (one.count - 1) + b ** 2 / (other.count - 1));
  const margin = a + b ? criticalT(freedom) * Math.sqrt(a + b) : 0;
  const difference = one.mean - other.mean;
  return [difference - margin, difference + margin];
}

const NORMAL_97_5 = 1.959964;
const T_97_5 = [12.7062, 4.3027, 3.1824];

/** The 97.5th percentile of Student's t. */
function criticalT(freedom: number): number {
  // The series is poor for so few. Rounding down makes the interval wider, never narrower.
  if (freedom < 4) return T_97_5[Math.max(1, Math.floor(freedom + 1e-9)) - 1] ?? criticalT(4);
  // Fisher's expansion around the normal quantile.
  const z = NORMAL_97_5;
  const terms = [
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
    (79 * z ** 9 + 776 * z ** 7 + 1482 * z ** 5 - 1920 * z ** 3 - 945 * z) / 92160,
  ];
  return terms.reduce((sum, term, at) => sum + term / freedom ** (at + 1), z);
}
