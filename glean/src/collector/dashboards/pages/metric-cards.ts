// The cards that fit each kind of metric.
import type { ValueKind } from "../../../core/metric-types.js";
import type { Wording } from "../../analysis/question.js";
import type { Card } from "../../card.js";
import { labelOf } from "../charts/drawing.js";
import { timeStep } from "../place.js";

const MAX_SHOWN_EXTRAS = 4;

export interface MetricView {
  question: Wording;
  kind: ValueKind;
  split: string[];
  /** Of an event, as dimensions. */
  extras: string[];
  /** The measure of samples that is drawn over time. Without a split it may be empty, for all percentiles. */
  statistic: string;
}

export function metricCards(view: MetricView): Card[] {
  if (view.kind === "count") return countCards(view, "Total");
  if (view.kind === "event") return countCards(view, "Events");
  if (view.kind === "rate") return rateCards(view);
  return view.kind === "distribution" ? sampleCards(view) : valueCards(view);
}

const summary = ({ question }: MetricView, measures?: string[]): Card => ({
  title: "In this range",
  ...question,
  measures,
  wide: true,
});

const overTime = ({ question, split }: MetricView, title: string): Card => ({
  title: `${title} by ${timeStep()}`,
  ...question,
  by: [timeStep(), ...split],
});

const ranked = ({ question }: MetricView, title: string, by: string[]): Card => ({
  title: `${title} by ${by.join(" and ")}`,
  ...question,
  by,
});

function countCards(view: MetricView, title: string): Card[] {
  const { split, extras } = view;
  const rankings = split.length ? [split] : extras.slice(0, MAX_SHOWN_EXTRAS).map((extra) => [extra]);
  return [
    summary(view),
    { ...overTime(view, title), wide: rankings.length % 2 === 0 },
    ...rankings.map((by) => ranked(view, title, by)),
  ];
}

function rateCards(view: MetricView): Card[] {
  const { split } = view;
  return [
    summary(view, ["ratio", "numerator", "denominator"]),
    { ...overTime(view, "Ratio"), wide: !split.length },
    ...(split.length ? [{ ...ranked(view, "Ratio", split), measures: ["ratio", "denominator"] }] : []),
  ];
}

function sampleCards(view: MetricView): Card[] {
  const { question, split, statistic } = view;
  // An extra is often a price, whose sum is what matters most.
  const first = summary(view, question.of ? ["sum", "mean", "p50", "p95", "samples"] : undefined);
  const histogram = { title: "Histogram", ...question, by: ["bucket", ...split] };
  if (!statistic) return [first, overTime(view, "Percentiles"), histogram];
  const chosen = { ...overTime(view, labelOf(statistic)), measures: [statistic] };
  if (!split.length) return [first, chosen, histogram];
  return [
    first,
    { ...chosen, wide: true },
    histogram,
    { ...ranked(view, labelOf(statistic), split), measures: [statistic, "samples"] },
  ];
}

function valueCards(view: MetricView): Card[] {
  const { question, split } = view;
  const about = "Each client counts under its latest value.";
  return [
    { title: "Values", about, ...question },
    { ...(split.length ? ranked(view, "Values", split) : overTime(view, "Values")), about },
  ];
}
