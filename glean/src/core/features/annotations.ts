import type { Json } from "../base/json.js";
import type { Lifetime, Slot } from "../context/recordings.js";
import type { Engine } from "../engine/engine.js";
import { MetricSlot } from "../metrics/slot.js";
import { tester } from "../metrics/test-mode.js";
import { ANNOTATIONS } from "../storage/store.js";

/** Sets a value of every ping's info sections while collection is on. `null` removes it at any time. */
export function annotate({ client, stores }: Engine, lifetime: Lifetime, path: string[], value: Json): void {
  if (value === null || client.isCollecting()) stores.annotate(lifetime, path, value);
}

export function testAnnotation<Value>(...path: string[]): Value | undefined {
  return tester("a test getter")?.storedAt(ANNOTATIONS, [ANNOTATIONS, ...path]) as Value | undefined;
}

/** What errors in an annotation are counted against, since it is no metric. */
export function annotationSlot(name: string): Slot {
  return new MetricSlot("string", {
    category: "glean",
    name,
    sendInPings: ["metrics"],
    lifetime: "ping",
    disabled: false,
  });
}
