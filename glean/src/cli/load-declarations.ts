import { loadDefinitions } from "./definitions/load.js";
import { countErrors } from "./diagnostics/diagnostic.js";
import { report, summarize } from "./diagnostics/report.js";
import { Failure } from "./failure.js";
import { findInputs } from "./inputs.js";
import type { Declarations } from "../collector/declarations.js";

/** Reads definition files. If they have errors, it prints them and throws a `Failure`. */
export async function loadDeclarations(patterns: string[]): Promise<Declarations> {
  // Old releases of an application go on sending metrics that have since expired.
  const options = { allowReserved: true, ignoreExpiry: true };
  const { metrics, pings, diagnostics } = loadDefinitions(await findInputs(patterns), options);
  if (countErrors(diagnostics)) {
    report(diagnostics);
    throw new Failure(`The definitions have ${summarize(diagnostics)}. The collector was not started.`);
  }

  const declarations: Declarations = { metrics: new Map(), pings: new Map() };
  for (const { id, type, description, unit, extra_keys = {}, send_in_pings } of metrics.values()) {
    declarations.metrics.set(id, { type, description, unit, extraKeys: Object.keys(extra_keys) });
    for (const name of send_in_pings) declarations.pings.set(name, "");
  }
  for (const { name, description } of pings.values()) declarations.pings.set(name, description);
  return declarations;
}
