import { isCollecting } from "../client.js";
import type { Json } from "../json.js";
import type { Lifetime } from "../metrics/slot.js";
import { Slot } from "../metrics/slot.js";
import { storeAnnotation } from "../metrics/values.js";
import { ANNOTATIONS } from "../pings/options.js";
import type { Run } from "../run.js";
import { tester } from "../test-mode.js";

/** Sets a value of every ping's info sections while collection is on. `null` removes it at any time. */
export function annotate(run: Run, lifetime: Lifetime, path: string[], value: Json): void {
  if (value === null || isCollecting(run)) storeAnnotation(run, lifetime, path, value);
}

export function testAnnotation<Value>(...path: string[]): Value | undefined {
  return tester()?.storedAt(ANNOTATIONS, [ANNOTATIONS, ...path]) as Value | undefined;
}

/** What errors in an annotation are counted against, since it is no metric. */
export function annotationSlot(name: string): Slot {
  return new Slot("string", {
    category: "glean",
    name,
    sendInPings: ["metrics"],
    lifetime: "ping",
    disabled: false,
  });
}
