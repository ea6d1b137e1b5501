import { bucketEnds } from "../analysis/bucket-ends.js";
import { type Declarations, type DeclaredMetric, isBuiltIn } from "../declarations.js";
import type { Distribution, Reading } from "../payload.js";
import { sampleUnit } from "../sections.js";
import { element, paged } from "./dom.js";
import { counted, formatNumber } from "./format.js";
import { histogram } from "./histogram.js";
import { markdown } from "./markdown.js";

/** The raw JSON has the rest. */
export const MAX_SHOWN_VALUES = 5000;

export function metricList(readings: Reading[], { metrics }: Declarations): HTMLElement {
  const byMetric = new Map<string, Reading[]>();
  for (const reading of readings) {
    const key = `${reading.id} ${reading.type} ${reading.labels.length}`;
    if (!byMetric.has(key)) byMetric.set(key, []);
    byMetric.get(key)!.push(reading);
  }
  // The application's metrics come before the SDK's own.
  const isOwn = (key: string): number => Number(isBuiltIn(key));
  const keys = [...byMetric.keys()].sort((a, b) => isOwn(a) - isOwn(b) || (a < b ? -1 : 1));
  return paged(element("dl.metrics"), keys, (key) => metricRow(byMetric.get(key)!, metrics));
}

function metricRow(readings: Reading[], metrics: Declarations["metrics"]): HTMLElement {
  const { id, type, labels } = readings[0]!;
  const declared = metrics.get(id);
  const values = readings.map((reading) => valueOf(reading, declared));
  const kind = `${["", "labeled ", "dual labeled "][labels.length]}${type.replace("_", " ")}`;
  return element(
    "div.metric",
    element("dt", element("code.name", id), " ", element("span.type", kind), description(declared)),
    labels.length
      ? element(
          "dd.labeled",
          ...readings.flatMap((one, at) => [element("code", one.labels.join(" / ")), values[at]]),
        )
      : element("dd", ...values),
  );
}

export function description(declared?: DeclaredMetric): HTMLElement | undefined {
  return declared?.description ? markdown(declared.description) : undefined;
}

function valueOf({ type, row, value }: Reading, declared?: DeclaredMetric): HTMLElement {
  if (row.value === "distribution") {
    const unit = sampleUnit(row);
    return histogram(unit, value as Distribution, unit ? new Map() : bucketEnds({ type, declared }));
  }
  if (row.value === "timespan") {
    const timespan = value as { value: number; time_unit: string };
    return element("span.number", counted(timespan.value, timespan.time_unit));
  }
  if (row.value === "rate") {
    const { numerator, denominator } = value as { numerator: number; denominator: number };
    const share =
      denominator > 0 && element("span.muted", ` (${formatNumber((100 * numerator) / denominator)}%)`);
    return element("span.number", `${formatNumber(numerator)} of ${formatNumber(denominator)}`, share);
  }
  if (typeof value === "number") {
    return element(
      "span.number",
      formatNumber(value),
      declared?.unit && element("span.muted", ` ${declared.unit}`),
    );
  }
  if (typeof value === "object")
    return element("pre.text", JSON.stringify(value, null, row.value === "object" ? 2 : 0));
  return element("span.text", value === "" ? element("span.muted", "(empty)") : String(value));
}
