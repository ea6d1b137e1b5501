import type { Declarations, DeclaredMetric } from "../collector/declarations.js";
import { expiryTime } from "./definitions/expiry.js";
import { loadDefinitions } from "./definitions/load.js";
import type { Metric } from "./definitions/model.js";
import { countErrors } from "./diagnostics/diagnostic.js";
import { report, summarize } from "./diagnostics/report.js";
import { Failure } from "./failure.js";
import { findInputs } from "./inputs.js";

/** Reads definition files. If they have errors, it prints them and throws a `Failure` that ends in `consequence`. */
export async function loadDeclarations(
  patterns: string[],
  consequence = "The collector was not started.",
): Promise<Declarations> {
  // Old releases of an application go on sending metrics that have since expired.
  const options = { allowReserved: true, ignoreExpiry: true };
  const { metrics, pings, diagnostics } = loadDefinitions(await findInputs(patterns), options);
  if (countErrors(diagnostics)) {
    report(diagnostics);
    throw new Failure(`The definitions have ${summarize(diagnostics)}. ${consequence}`);
  }

  const declarations: Declarations = { metrics: new Map(), pings: new Map() };
  for (const metric of metrics.values()) {
    declarations.metrics.set(metric.id, declare(metric));
    for (const name of metric.send_in_pings) declarations.pings.set(name, "");
  }
  for (const { name, description } of pings.values()) declarations.pings.set(name, description);
  return declarations;
}

function declare(metric: Metric): DeclaredMetric {
  const { type, description, unit, extra_keys = {}, lifetime, expires } = metric;
  const time = expiryTime(expires);
  return {
    type,
    description,
    unit,
    extraKeys: Object.keys(extra_keys),
    lifetime,
    pings: pingsAsWritten(metric),
    expires: time === undefined ? expires : new Date(time).toISOString().slice(0, 10),
  };
}

/** The model sorts them, but a metric is counted from the one that its author put first. */
function pingsAsWritten({ origin, send_in_pings, type }: Metric): string[] {
  const written = (origin.document.valueAt([...origin.path, "send_in_pings"]) ?? []) as string[];
  const named = written.map((ping) => (ping !== "default" ? ping : type === "event" ? "events" : "metrics"));
  return [...new Set([...named, ...send_in_pings])];
}
