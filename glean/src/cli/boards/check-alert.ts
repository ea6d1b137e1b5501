// Holds a card's chart and alert against the measures that its answer will have. Each check of the alert does so again.
import type { BoardCard } from "../../collector/boards/board.js";
import { limitIn, quantityOf, readLimit } from "../../collector/boards/limit.js";
import { sampleUnit } from "../../collector/sections.js";
import { METRIC_TYPE_TABLE } from "../../core/metric-types.js";
import type { Metric } from "../definitions/model.js";
import type { Path } from "../definitions/yaml/document.js";
import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { type Finding, mistakeIn } from "./finding.js";

/** The unit of each measure: "" for a plain number, and `null` where only the answer can tell. */
type Measures = Record<string, string | null>;

const all = (unit: string | null, ...names: string[]): Measures =>
  Object.fromEntries(names.map((name) => [name, unit]));

const OF_QUESTIONS = new Map<string, Measures>([
  ["clients", all("", "clients", "new_clients", "pings")],
  ["metrics", all("", "pings", "clients")],
  ["errors", all("", "total", "clients")],
  ["retention", { clients: "", share: "share" }],
  ["funnel", { clients: "", share: "share" }],
  ["uptake", { clients: "", share: "share", age: "" }],
  ["site", { ...all("", "views", "visits", "clients"), bounce_rate: "share", visit_seconds: null }],
  ["vitals", { samples: "", p75: null, good: "share" }],
  ["exceptions", all("", "events", "clients", "first_version", "stack", "message")],
  ["experiments", all("", "clients")],
  ["extras", all("", "events")],
]);

const OF_COMPARISONS = all(
  null,
  "enrolled",
  "per_client",
  "change",
  "relative_change",
  "change_low",
  "change_high",
);

const ofSamples = (unit: string | null): Measures => ({
  samples: "",
  ...all(unit, "sum", "mean", "p50", "p75", "p95", "p99"),
});

function ofMetric({ type, time_unit }: Metric, { of, by = [] }: BoardCard): Measures {
  if (by.some((names) => names.split(",").some((name) => name.trim() === "bucket")))
    return { ...all("", "samples", "clients"), bucket_end: null };
  const row = METRIC_TYPE_TABLE[type];
  switch (row.value) {
    case "count":
      return all("", "total", "clients");
    case "event":
      return { ...(of ? ofSamples("") : all("", "events", "clients")), estimated_events: "" };
    case "rate":
      return { ...all("", "numerator", "denominator"), ratio: "share" };
    case "distribution":
      return ofSamples(sampleUnit(row) ?? "");
    case "quantity":
    case "timespan":
      return ofSamples(time_unit ?? "");
    default:
      return all("", "clients", "anonymous_pings");
  }
}

/** Gives nothing where they are not known without the store. */
function measuresOf(card: BoardCard, metric?: Metric): Measures | undefined {
  const own = metric ? ofMetric(metric, card) : OF_QUESTIONS.get(card.what);
  return own && { ...own, ...(card.compare !== undefined && OF_COMPARISONS) };
}

function checkMeasure(path: Path, name: string, { what }: BoardCard, measures?: Measures): Finding[] {
  if (!measures || Object.hasOwn(measures, name)) return [];
  const known = Object.keys(measures);
  const help = didYouMean(name, known) ?? `use ${listOf(known)}`;
  return [{ path, message: `${what} has no measure ${quote(name)}`, help }];
}

export function checkMeasures(card: BoardCard, metric?: Metric): Finding[] {
  const measures = measuresOf(card, metric);
  return (card.measures ?? []).flatMap((name, at) => checkMeasure(["measures", at], name, card, measures));
}

export function checkAlert(card: BoardCard, metric?: Metric): Finding[] {
  if (!card.alert) return [];
  const { measure, verdict } = card.alert;
  const sides = (["above", "below"] as const).filter((side) => card.alert![side] !== undefined);
  if (verdict) {
    if (card.what !== "changes")
      return [{ path: ["alert", "verdict"], message: 'only "changes" has verdicts' }];
    return measure || sides.length
      ? [{ path: ["alert"], message: "an alert has either a verdict or a measure" }]
      : [];
  }
  if (!measure || !sides.length) {
    return [
      {
        path: ["alert"],
        message: 'an alert needs a "measure", and "above" or "below"',
        help: "write it as { measure: events, below: 1 }",
      },
    ];
  }
  const measures = measuresOf(card, metric);
  const unknown = checkMeasure(["alert", "measure"], measure, card, measures);
  if (unknown.length) return unknown;
  return sides.flatMap((side) =>
    checkLimit(["alert", side], card.alert![side]!, measure, measures?.[measure] ?? null),
  );
}

function checkLimit(
  path: string[],
  written: string | number,
  measure: string,
  unit: string | null,
): Finding[] {
  const mistakes = mistakeIn(path, () =>
    unit === null ? readLimit(written) : limitIn(unit, written, measure),
  );
  if (mistakes.length || !unit) return mistakes;
  const { amount, quantity } = readLimit(written);
  const [measured] = quantityOf(unit) ?? [];
  if (quantity || !amount || !measured || (measured === "a share" && amount <= 1)) return [];
  const meaning = measured === "a share" ? `${amount * 100}%` : `${amount} ${unit}s`;
  return [
    {
      path,
      severity: "warning",
      message: `without a unit, this limit means ${meaning}`,
      help: "write its unit, as in 800ms, 2MiB or 5%",
    },
  ];
}
