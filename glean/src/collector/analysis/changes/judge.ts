// Whether two versions differ, for many metrics at once.
import tQuantile from "@stdlib/stats-base-dists-t-quantile";
import {
  type Band,
  type Crowd,
  crowdOf,
  type Estimate,
  estimate,
  outlierTamer,
  type Scale,
  sumOf,
  withSilent,
} from "./tally.js";
import type { Verdict } from "./verdicts.js";

/** With fewer on either side nothing is said. */
export const MIN_CLIENTS = 20;

/** What so few have recorded in both versions together is not tested, and takes nothing from the other tests. */
const MIN_HOLDERS = 5;

/** For a whole report. It is half of the one in twenty that is promised, since the tests are approximations. */
const FALSE_REPORT_RATE = 0.025;

/** With enough clients any two versions differ a little, if only by their weekdays. */
const MIN_RELATIVE_CHANGE = 0.02;

export interface Side {
  /** The clients that recorded the metric. */
  bands: Band[];
  /** All that could have, weighted by their active days. */
  everyone: Crowd;
  /** On how many of those days it was recorded. Only needed where the other side has none of it. */
  daysHeld?: number;
}

export interface Contrast {
  scale: Scale;
  lowerIsBetter?: boolean;
  before: Side;
  after: Side;
}

export interface Finding {
  before: number | null;
  after: number | null;
  relativeChange: number | null;
  /** Of the relative change. All the intervals of a report hold together 19 times in 20. */
  interval?: [low: number, high: number];
  verdict: Verdict;
}

interface Measured extends Estimate {
  holders: number;
}

export const holdersOf = ({ bands }: Side): number =>
  sumOf(bands, ({ clients, magnitude }) => (magnitude === null ? 0 : clients));

/** Bonferroni's correction: each test gets an equal share of the rate of false reports. */
export function judge(contrasts: Contrast[]): Finding[] {
  const risk = FALSE_REPORT_RATE / contrasts.filter(isTestable).length;
  return contrasts.map((contrast) => judgeOne(contrast, risk));
}

function isTestable({ scale, before, after }: Contrast): boolean {
  const [one, other] = [holdersOf(before), holdersOf(after)];
  if (Math.min(before.everyone.clients, after.everyone.clients) < MIN_CLIENTS) return false;
  return scale === "count" || !one || !other
    ? one + other >= MIN_HOLDERS
    : Math.min(one, other) >= MIN_CLIENTS;
}

function judgeOne(contrast: Contrast, risk: number): Finding {
  const { scale, lowerIsBetter } = contrast;
  const tame = outlierTamer([...contrast.before.bands, ...contrast.after.bands], scale);
  const measure = (side: Side): Measured => ({
    ...estimate(scale === "count" ? withSilent(tame(side.bands), side.everyone) : tame(side.bands)),
    holders: holdersOf(side),
  });
  const [before, after] = [measure(contrast.before), measure(contrast.after)];
  const shown = scale === "level" ? Math.expm1 : Number;
  const relativeTo = (mean: number): number => shown(mean) / shown(before.mean) - 1;
  const figures = {
    before: known(shown(before.mean)),
    after: known(shown(after.mean)),
    relativeChange: known(relativeTo(after.mean)),
  };
  if (!isTestable(contrast)) return { ...figures, verdict: "too few" };
  if (!before.holders || !after.holders) {
    const [full, empty] = after.holders
      ? [contrast.after, contrast.before]
      : [contrast.before, contrast.after];
    const isShown = chanceOfAbsence(full, empty) < risk;
    return { ...figures, verdict: !isShown ? "too few" : after.holders ? "new" : "stopped" };
  }

  const [low, high] = plausibleMeans(scale, before, after, risk);
  const interval: Finding["interval"] = before.mean
    ? [Math.max(-1, relativeTo(low)), relativeTo(high)]
    : undefined;
  const isShown =
    (low > before.mean || high < before.mean) && Math.abs(relativeTo(after.mean)) >= MIN_RELATIVE_CHANGE;
  if (!isShown) {
    return {
      ...figures,
      interval,
      verdict: Math.min(before.holders, after.holders) < MIN_HOLDERS ? "too few" : "same",
    };
  }
  const isBetter = after.mean < before.mean === lowerIsBetter;
  return {
    ...figures,
    interval,
    verdict: lowerIsBetter === undefined ? "changed" : isBetter ? "better" : "worse",
  };
}

const known = (figure: number): number | null => (Number.isFinite(figure) ? figure : null);

/** Where the later mean may lie, if the earlier is taken as given. Counts are compared by their logarithms. */
function plausibleMeans(scale: Scale, before: Measured, after: Measured, risk: number): [number, number] {
  if (scale !== "count") {
    const margin = marginOf([before, after], risk);
    return [after.mean - margin, after.mean + margin];
  }
  const logarithms = [before, after].map((side) => ({ ...side, variance: side.variance / side.mean ** 2 }));
  const factor = Math.exp(marginOf(logarithms, risk));
  return [after.mean / factor, after.mean * factor];
}

/**
 * Welch's margin, or Student's if that is wider. On skewed figures Welch's is too narrow when the smaller side
 * happens to lack heavy clients, and Student's when it happens to have them.
 */
function marginOf(sides: Measured[], risk: number): number {
  const separate = sumOf(sides, ({ variance }) => variance);
  if (!separate) return 0;
  const spread =
    sumOf(sides, ({ variance, holders }) => variance * holders ** 2) / sumOf(sides, ({ holders }) => holders);
  const pooled = sumOf(sides, ({ holders }) => spread / holders);
  // A count that few have recorded still rests on all the others' zeros.
  const freedom =
    separate ** 2 /
    sumOf(sides, ({ variance, holders }) => variance ** 2 / (Math.max(holders, MIN_CLIENTS) - 1));
  return tQuantile(1 - risk / 2, freedom) * Math.sqrt(Math.max(separate, pooled));
}

/** A bound on the chance that all who recorded a metric are on one side, were the versions alike. */
function chanceOfAbsence(full: Side, empty: Side): number {
  const both = crowdOf([full.everyone, empty.everyone]);
  const { clients, weight } = full.everyone;
  // Recording it may be a trait of some clients, or happen to anyone on some days.
  const byHolders = Math.max(clients / both.clients, weight / both.weight) ** holdersOf(full);
  // That is weak beside a much younger version, so also take one day of each client.
  const byOneDay = (clients / both.clients) ** (clients * Math.min(1, (full.daysHeld ?? 0) / weight));
  return 2 * Math.min(byHolders, byOneDay);
}
