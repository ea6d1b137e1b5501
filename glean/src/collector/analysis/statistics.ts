// The quantiles of t are half a megabyte of code, so only the questions that need them load this.
import quantileOfT from "@stdlib/stats-base-dists-t-quantile";
import type { Moments } from "./moments.js";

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
