import type { Json } from "../base/json.js";
import type { Lifetime, Slot } from "../context/recordings.js";
import type { Host } from "../run/host.js";
import { MetricSlot } from "../metrics/slot.js";
import { tester } from "../metrics/test-mode.js";
import { ANNOTATIONS } from "../storage/store.js";
import { annotate } from "../storage/stores.js";
import { inTurn } from "./reach.js";

/** Sets a value of every ping's info sections, if collection was on at the call. `null` removes it at any time. */
export function annotateInTurn(
  lifetime: Lifetime,
  path: string[],
  value: Json,
  hasRoom?: (host: Host) => boolean,
): void {
  inTurn((host, stamp) => {
    if (value === null || (host.isCollecting(stamp) && hasRoom?.(host) !== false))
      annotate(host.stores, lifetime, path, value);
  });
}

export function testAnnotation<Value>(...path: string[]): Value | undefined {
  return tester()?.storedAt(ANNOTATIONS, [ANNOTATIONS, ...path]) as Value | undefined;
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
