// What the sections of a ping's `metrics` hold, by core's table of types.
import { METRIC_TYPE_TABLE, type MetricTypeRow } from "../core/metric-types.js";

const TYPES: [string, MetricTypeRow][] = Object.entries(METRIC_TYPE_TABLE);

/** Other SDKs label types that ours does not, such as rates. */
const SECTIONS = new Map<string, MetricTypeRow>([
  ...TYPES.filter(([, row]) => !row.labels && row.value !== "event").map(
    ([type, row]): [string, MetricTypeRow] => [`labeled_${type}`, { ...row, labels: 1 }],
  ),
  ...TYPES,
]);

/** A section that is not in the table, such as the retired `jwe`, is taken for text. */
export function rowOfSection(section: string): MetricTypeRow {
  return SECTIONS.get(section) ?? METRIC_TYPE_TABLE.string;
}

export function sectionsWhere(test: (row: MetricTypeRow) => boolean): string[] {
  return [...SECTIONS].filter(([, row]) => test(row)).map(([section]) => section);
}

/** The unit in which pings hold a distribution's samples, where its type fixes one. */
export function sampleUnit({ value, fields }: MetricTypeRow): "nanosecond" | "byte" | undefined {
  if (value !== "distribution") return undefined;
  return "time_unit" in fields ? "nanosecond" : "memory_unit" in fields ? "byte" : undefined;
}
