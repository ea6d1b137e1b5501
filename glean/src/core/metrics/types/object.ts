import type { Json, JsonObject } from "../../base/json.js";
import type { MetricMeta } from "../../context/recordings.js";
import { isText } from "../checks.js";
import { Metric } from "../metric.js";

/** A node of the YAML's `structure`. */
export interface Structure {
  readonly type?: string | undefined;
  readonly properties?: Readonly<Record<string, Structure>> | undefined;
  readonly items?: Structure | undefined;
  readonly oneOf?: readonly Structure[] | undefined;
}

/** A copy of `value` without null and empty-list properties. Throws where it differs from `structure`. */
function conform(value: unknown, structure: Structure | undefined, where: string): Json {
  const type = Array.isArray(value) ? "array" : value === null ? "null" : typeof value;
  const fits = structure && (structure.oneOf ?? [structure]).some((option) => option.type === type);
  if (!fits || (type === "number" && !isFinite(value as number))) {
    throw new TypeError(`${where} does not fit the structure`);
  }
  if (Array.isArray(value))
    return Array.from(value, (item, at) => conform(item, structure.items, `${where}[${at}]`));
  if (type !== "object") return value as Json;

  const { properties = {} } = structure;
  const copy: JsonObject = Object.create(null);
  for (const [key, part] of Object.entries(value as object)) {
    const declared = Object.keys(properties).includes(key) ? properties[key] : undefined;
    if (part === undefined || (declared && part === null)) continue;
    const conformed = conform(part, declared, `${where}.${key}`);
    if (!Array.isArray(conformed) || conformed.length) copy[key] = conformed;
  }
  return copy;
}

/** An object or array of the shape that the YAML's `structure` gives. Every property is optional. */
export default class ObjectMetricType<Value = JsonObject | Json[]> extends Metric<Value> {
  constructor(
    meta: MetricMeta,
    private readonly structure: Structure,
  ) {
    super("object", meta);
  }

  /** `value` is copied at the call. If it does not fit the structure, nothing is stored. */
  set(value: Value): void {
    if (typeof value === "object" && value) this.setFrom(() => value);
    else this.slot.reject("invalid_type", "expected an object or an array");
  }

  setString(json: string): void {
    if (isText(this.slot, json)) this.setFrom(() => JSON.parse(json));
  }

  private setFrom(read: () => unknown): void {
    try {
      this.slot.set(conform(read(), this.structure, "the value"));
    } catch (error) {
      // The parser's own message would quote the data.
      this.slot.reject(
        "invalid_value",
        error instanceof TypeError ? error.message : "it cannot be read as JSON",
      );
    }
  }
}
