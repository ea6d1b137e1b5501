import { log } from "../ambient.js";
import { saveNow } from "../batching.js";
import { context } from "../context.js";
import type { Json, JsonObject } from "../json.js";
import type { Run } from "../run.js";
import { readValues } from "./values.js";

export function isTesting(identifier: string): boolean {
  if (!context.testing) log("error", identifier, "Test methods work only after testResetGlean.");
  return !!context.testing;
}

/** The run with all calls so far applied. Nothing outside test mode. */
export function runUnderTest(identifier: string): Run | undefined {
  if (!isTesting(identifier)) return undefined;
  saveNow();
  return context.run;
}

/** A copy of what the ping would hold at `path`. */
export function testValueAt<Value>(
  identifier: string,
  ping: string | undefined,
  path: string[],
): Value | undefined {
  const run = runUnderTest(identifier);
  const value = path.reduce<Json | undefined>(
    (node, key) => (node as JsonObject | undefined)?.[key],
    run && readValues(run, ping!),
  );
  return value === undefined ? undefined : (JSON.parse(JSON.stringify(value)) as Value);
}
