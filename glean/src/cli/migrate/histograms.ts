import { quote } from "../diagnostics/wording.js";
import { type Draft, type Probe, Unconvertible } from "./probe.js";

type UnitField = "time_unit" | "memory_unit";

/** For each unit: how a name ends that is in it, and how a description mentions it. */
const UNITS: [UnitField, string, string, string][] = [
  ["time_unit", "nanosecond", "NS", "ns|nanoseconds"],
  ["time_unit", "microsecond", "US", "us|µs|usecs?|microseconds"],
  ["time_unit", "millisecond", "MS", "ms|msecs?|milliseconds"],
  ["time_unit", "second", "S|SECS?|SECONDS", "s|secs?|seconds"],
  ["time_unit", "minute", "MINUTES", "minutes"],
  ["time_unit", "hour", "HOURS", "hours"],
  ["time_unit", "day", "DAYS", "days"],
  ["memory_unit", "gigabyte", "GB", "gb|gigabytes"],
  ["memory_unit", "megabyte", "MB", "mb|megabytes"],
  ["memory_unit", "kilobyte", "KB", "kb|kilobytes"],
  ["memory_unit", "byte", "B|BYTES", "bytes"],
];

const BOOLEAN_LABELS = ["false", "true"];

type Conversion = Pick<Draft, "fields"> & Partial<Draft>;

function wholeNumber({ fields }: Probe, key: string, byDefault?: number): number {
  const value = fields[key] ?? byDefault;
  if (/^\d+$/.test(String(value))) return Number(value);
  throw new Unconvertible(
    value === undefined ? `"${key}" is missing` : `"${key}" is ${quote(value)}, not a whole number`,
  );
}

/** The unit of the samples, and what points to it. */
function guessUnit({ name, fields }: Probe): [UnitField, string, string] | undefined {
  // BYTES_PER_SEC is neither a size nor a time.
  if (/_PER_(S|SEC|SECOND|MINUTE|HOUR|DAY)$/.test(name)) return undefined;
  const byName = UNITS.find(([, , ending]) => new RegExp(`_(${ending})(_V?\\d+)?$`).test(name));
  if (byName) return [byName[0], byName[1], "the name"];
  const description = String(fields.description);
  const byText = UNITS.find(([, , , words]) =>
    new RegExp(`(\\(|\\bin )(${words})([).,:; ](?!per )|$)`, "i").test(description),
  );
  if (byText) return [byText[0], byText[1], "the description"];
  return /_(TIME|DURATION|LATENCY)$/.test(name)
    ? ["time_unit", "millisecond", "the name, which gives no unit"]
    : undefined;
}

function distribution(probe: Probe, kind: string): Conversion {
  const [field, unit, evidence] = guessUnit(probe) ?? [];
  if (field) {
    const [type, what] =
      field === "time_unit"
        ? (["timing_distribution", "times"] as const)
        : (["memory_distribution", "sizes"] as const);
    return { fields: { type, [field]: unit }, guesses: [`holds ${what} in ${unit}s, going by ${evidence}`] };
  }
  return {
    fields: {
      type: "custom_distribution",
      range_min: wholeNumber(probe, "low", 1),
      range_max: wholeNumber(probe, "high"),
      bucket_count: wholeNumber(probe, "n_buckets"),
      histogram_type: kind,
    },
    guesses: ["holds neither times nor sizes, as no unit of either is named"],
  };
}

function enumeration(probe: Probe): Conversion {
  const count = wholeNumber(probe, "n_values");
  return {
    fields: {
      type: "custom_distribution",
      range_min: 0,
      range_max: count,
      bucket_count: count + 1,
      histogram_type: "linear",
    },
    guesses: [
      "a bucket for each value, as the values have no names; with names it could be a labeled_counter",
    ],
  };
}

function categories({ name, fields }: Probe, labels: unknown): Conversion {
  if (!Array.isArray(labels)) throw new Unconvertible('"labels" is missing');
  if (!fields.keyed) return { fields: { type: "labeled_counter", labels }, mirror: `h#${name}` };
  const key = {
    description: "The key of the legacy histogram.",
    labels: fields.keys as string[] | undefined,
  };
  const category = { description: "The value of the legacy histogram.", labels };
  return { fields: { type: "dual_labeled_counter", dual_labels: { key, category } }, mirror: `h#${name}` };
}

function conversionOf(probe: Probe): Conversion {
  const { kind, labels } = probe.fields;
  switch (kind) {
    case "linear":
    case "exponential":
      return distribution(probe, kind);
    case "enumerated":
      return enumeration(probe);
    case "categorical":
      return categories(probe, labels);
    case "boolean":
      return categories(probe, BOOLEAN_LABELS);
    case "count":
      return { fields: { type: "counter" }, mirror: `h#${probe.name}` };
    case "flag":
      return { fields: { type: "boolean" } };
    default:
      throw new Unconvertible(`${quote(kind)} is not a kind of histogram`);
  }
}

/** Histograms have no category, so the first word of the name serves as one. */
export function convertHistogram(probe: Probe): Draft[] {
  const [first = "", ...rest] = probe.name.split("_");
  const [category, name] = /^[a-z]/i.test(rest.join("_")) ? [first, rest.join("_")] : ["legacy", probe.name];
  return [{ category, name, mirror: probe.name, guesses: [], ...conversionOf(probe) }];
}
