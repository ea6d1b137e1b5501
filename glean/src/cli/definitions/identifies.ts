// `metadata.identifies`: the metric or the extra that says whose data a ping or an event is.
import type { Identification } from "../../collector/declarations.js";
import { type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { didYouMean, quote } from "../diagnostics/wording.js";
import { locate, locateKey, type Metric } from "./model.js";
import { isMapping } from "./yaml/document.js";

const PATH = ["metadata", "identifies"];
const UNIT_NAME = /^[a-z][a-z0-9_]{0,29}$/;
const NAMING_TYPES = ["string", "uuid"];

/** The metric must have passed `findIdentifiesMistake`. */
export function identificationsOf({ metadata: { identifies } }: Metric): Identification[] {
  if (typeof identifies === "string") return [{ unit: identifies }];
  return Object.entries(identifies ?? {}).map(([unit, extra]) => ({ unit, extra }));
}

/** For people to read: `account`, or `account by the extra buyer`. */
export function describeIdentifications(metric: Metric): string[] {
  return identificationsOf(metric).map(({ unit, extra }) => (extra ? `${unit} by the extra ${extra}` : unit));
}

/** No linter's check, which could be silenced: an erasure would pass over data that is wrongly declared. */
export function findIdentifiesMistake(metric: Metric): Diagnostic | undefined {
  const { id, type, extra_keys: keys = {} } = metric;
  const { identifies } = metric.metadata;
  if (identifies === undefined) return undefined;
  const wrong = (message: string, help?: string, ...path: string[]): Diagnostic =>
    errorAt(locate(metric, ...PATH, ...path), message, help, id);

  if (type === "event") {
    if (!isMapping(identifies) || !Object.keys(identifies).length) {
      const help = `write, for example, "identifies: { account: ${Object.keys(keys)[0] ?? "account_id"} }"`;
      return wrong("an event identifies someone by one of its extras", help);
    }
  } else if (!NAMING_TYPES.includes(type)) {
    const message = `a metric of the type ${type} cannot identify anyone`;
    return errorAt(locateKey(metric, ...PATH), message, "use a string, a uuid, or an event's extra", id);
  } else if (typeof identifies !== "string") {
    return wrong(`a ${type} metric names one unit`, 'write, for example, "identifies: account"');
  }

  for (const { unit, extra } of identificationsOf(metric)) {
    if (unit === "client") return wrong('the unit "client" is built in', 'choose a name such as "account"');
    if (!UNIT_NAME.test(unit))
      return wrong('a unit\'s name has at most 30 of a-z, 0-9 and "_", and starts with a letter');
    if (type !== "event") continue;
    if (typeof extra !== "string" || !Object.hasOwn(keys, extra)) {
      const help = didYouMean(String(extra), Object.keys(keys)) ?? 'name one of its "extra_keys"';
      return wrong(`the event has no extra key ${quote(extra)}`, help, unit);
    }
    if (keys[extra]!.type === "boolean")
      return wrong("a boolean cannot identify anyone", "name an extra of the type string or quantity", unit);
  }
  return undefined;
}
