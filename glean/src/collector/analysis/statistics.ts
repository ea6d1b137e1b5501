import quantileOfT from "@stdlib/stats-base-dists-t-quantile";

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

/** The factor for a two-sided interval of Student's t. `freedom` need not be whole. */
export const criticalT = (freedom: number, level = 0.95): number => quantileOfT((1 + level) / 2, freedom);

/**
 * Welch's interval for the first mean less the second. It takes two numbers on each side, and some spread: without
 * any, the interval would have no width and claim a certainty that few numbers cannot give.
 */
export function differenceInterval(
  one: Moments,
  other: Moments,
  level = 0.95,
): [low: number, high: number] | undefined {
  if (one.count < 2 || other.count < 2) return undefined;
  const [a, b] = [one.variance / (one.count - 1), other.variance / (other.count - 1)];
  if (!(a + b > 0)) return undefined;
  const freedom = (a + b) ** 2 / (a ** 2 / (one.count - 1) + b ** 2 / (other.count - 1));
  const margin = criticalT(freedom, level) * Math.sqrt(a + b);
  const difference = one.mean - other.mean;
  return [difference - margin, difference + margin];
}
