import type { Declarations, DeclaredMetric } from "../collector/declarations.js";
import { readBoards } from "./boards/read-boards.js";
import { expiryTime } from "./definitions/expiry.js";
import { identificationsOf } from "./definitions/identifies.js";
import { loadDefinitions } from "./definitions/load.js";
import type { Metric } from "./definitions/model.js";
import { isMapping } from "./definitions/yaml/document.js";
import { countErrors, type Diagnostic } from "./diagnostics/diagnostic.js";
import { report, summarize } from "./diagnostics/report.js";
import { Failure } from "./failure.js";
import { findInputs } from "./inputs.js";

/** Reads definition files. If they have errors, it prints them and throws a `Failure` that ends in `consequence`. */
export async function loadDeclarations(
  patterns: string[],
  consequence = "The collector was not started.",
  { withBoards = false } = {},
): Promise<Declarations> {
  const { declarations, diagnostics } = readDeclarations(await findInputs(patterns), { withBoards });
  if (declarations) return declarations;
  report(diagnostics);
  throw new Failure(`The definitions have ${summarize(diagnostics)}. ${consequence}`);
}

/** There are no declarations if any of the diagnostics is an error. */
export function readDeclarations(
  files: string[],
  { withBoards = true } = {},
): {
  declarations?: Declarations;
  /** Set if only the boards have errors. */
  withoutBoards?: Declarations;
  diagnostics: Diagnostic[];
} {
  // Old releases of an application go on sending metrics that have since expired.
  const options = { allowReserved: true, ignoreExpiry: true };
  const definitions = loadDefinitions(files, options);
  const { metrics, pings } = definitions;
  if (countErrors(definitions.diagnostics)) return { diagnostics: definitions.diagnostics };

  const declarations: Declarations = { metrics: new Map(), pings: new Map() };
  for (const metric of metrics.values()) {
    declarations.metrics.set(metric.id, declare(metric));
    for (const name of metric.send_in_pings) declarations.pings.set(name, "");
  }
  for (const { name, description } of pings.values()) declarations.pings.set(name, description);
  if (!withBoards) return { declarations, diagnostics: definitions.diagnostics };

  const { boards, diagnostics: ofBoards } = readBoards(definitions);
  const diagnostics = [...definitions.diagnostics, ...ofBoards];
  if (countErrors(diagnostics)) return { withoutBoards: declarations, diagnostics };
  return { declarations: { ...declarations, boards }, diagnostics };
}

function declare(metric: Metric): DeclaredMetric {
  const { type, description, unit, extra_keys = {}, lifetime, expires } = metric;
  const time = expiryTime(expires);
  return {
    type,
    description,
    unit,
    buckets: declaredBuckets(metric),
    extraKeys: Object.keys(extra_keys),
    numericExtras: Object.keys(extra_keys).filter((key) => extra_keys[key]!.type === "quantity"),
    lifetime,
    pings: pingsAsWritten(metric),
    identifies: metric.metadata.identifies ? identificationsOf(metric) : undefined,
    expires: time === undefined ? expires : new Date(time).toISOString().slice(0, 10),
    disabled: metric.disabled,
    owners: metric.notification_emails,
    lowerIsBetter: statedDirection(metric),
  };
}

function declaredBuckets({
  range_min = 1,
  range_max,
  bucket_count,
  histogram_type,
}: Metric): DeclaredMetric["buckets"] {
  if (range_max === undefined || bucket_count === undefined || !histogram_type) return undefined;
  return { rangeMin: range_min, rangeMax: range_max, count: bucket_count, histogramType: histogram_type };
}

/** Firefox's definitions say it in this way. */
function statedDirection({ metadata }: Metric): boolean | undefined {
  const stated = isMapping(metadata.monitor) ? metadata.monitor.lower_is_better : undefined;
  return typeof stated === "boolean" ? stated : undefined;
}

/** The model sorts them, but a metric is counted from the one that its author put first. */
function pingsAsWritten({ origin, send_in_pings, type }: Metric): string[] {
  const written = (origin.document.valueAt([...origin.path, "send_in_pings"]) ?? []) as string[];
  const named = written.map((ping) => (ping !== "default" ? ping : type === "event" ? "events" : "metrics"));
  return [...new Set([...named, ...send_in_pings])];
}
