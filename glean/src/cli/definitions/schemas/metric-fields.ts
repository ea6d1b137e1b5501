import { MEMORY_UNITS, METRIC_TYPES, type MetricType, SENSITIVITIES, TIME_UNITS } from "../metric-types.js";
import {
  flag,
  type Generation,
  list,
  name,
  NO_LINT,
  ownership,
  PING_NAME_RULE,
  pingNamePattern,
  record,
  type Schema,
  TAGS,
  text,
} from "./parts.js";
import { STRUCTURE } from "./structure.js";

const PRINTABLE_ASCII = "[ -~]+";
const dotted = (part: string): string => `${part}(?:\\.${part})*`;
const DOTTED_RULE =
  'is made of dot-separated parts, each at most 30 of a-z, 0-9 and "_" and not starting with a digit';

export const dottedName = (what: string): Schema =>
  name(dotted("[a-z_][a-z0-9_]{0,29}"), 40, `${what} ${DOTTED_RULE}`);

export function typesOf(generation: Generation): MetricType[] {
  const first =
    /^((labeled_)?(boolean|string|counter)|string_list|uuid|quantity|timespan|datetime|event|(timing|memory|custom)_distribution)$/;
  return METRIC_TYPES.filter((type) => generation === 2 || first.test(type));
}

function labels(generation: Generation): Schema {
  const label =
    generation === 1
      ? name(dotted("[a-z_][a-z0-9_-]{0,29}"), 71, `a label of schema 1-0-0 ${DOTTED_RULE}`)
      : name(PRINTABLE_ASCII, 111, "a label is printable ASCII, and not empty");
  return {
    ...list("The only labels allowed. Without this list, any label is.", label),
    type: ["array", "null"],
    uniqueItems: true,
    maxItems: generation === 1 ? 16 : 4096,
  };
}

function extraKeys(generation: Generation): Schema {
  const type = generation === 1 ? {} : { enum: ["string", "boolean", "quantity"] };
  return {
    type: "object",
    description: "The values that may be recorded with the event.",
    maxProperties: generation === 1 ? 10 : 50,
    propertyNames:
      generation === 1
        ? dottedName("an extra key of schema 1-0-0")
        : name(PRINTABLE_ASCII, 40, "an extra key is printable ASCII, and not empty"),
    additionalProperties: {
      type: "object",
      required: ["description"],
      properties: { description: text("What the value means."), type },
    },
  };
}

function sinceGeneration2(): Record<string, Schema> {
  const dimension = record({ description: text("What this label means."), labels: labels(2) }, [
    "description",
  ]);
  return {
    metadata: {
      type: "object",
      description: "Further settings. Unknown keys are kept.",
      properties: {
        tags: TAGS,
        identifies: {
          description:
            "The unit, such as account, that the value names. For an event, units and their extras.",
          type: ["string", "object"],
          examples: ["account", { account: "account_id" }],
        },
      },
    },
    in_session: flag("Whether an event belongs to the current session."),
    telemetry_mirror: { ...text("The legacy probe that repeats each recording."), minLength: 6 },
    denominator_metric: text("The id of the counter that is this rate's denominator."),
    structure: STRUCTURE,
    dual_labels: record({ key: dimension, category: dimension }, ["key", "category"]),
  };
}

/** Every field of a metric, each on its own. */
export function metricFields(generation: Generation): Record<string, Schema> {
  const pingName = name(`${pingNamePattern(generation)}|glean_.*`, undefined, PING_NAME_RULE);
  const levels = [...SENSITIVITIES, "web_activity"].filter(
    (level) => generation === 2 || level !== "stored_content",
  );
  return {
    type: { enum: typesOf(generation), description: "The kind of value." },
    ...ownership(generation),
    expires: {
      type: generation === 1 ? "string" : ["string", "integer"],
      minimum: 1,
      description: "never, expired, a date as YYYY-MM-DD, or a major version of the application.",
      examples: ["never", "expired"],
    },
    lifetime: {
      enum: ["ping", "application", "user"],
      default: "ping",
      description: "When the value is cleared.",
    },
    send_in_pings: list("The pings that carry the metric. By default events, or metrics.", pingName),
    disabled: flag("Whether recording does nothing.", false),
    version: { description: "Not used." },
    data_sensitivity: { ...list("How personal the data is.", { enum: levels }), uniqueItems: true },
    no_lint: NO_LINT,
    unit: text("What a quantity or a custom distribution counts."),
    gecko_datapoint: text("Superseded by telemetry_mirror."),
    time_unit: { enum: Object.keys(TIME_UNITS), description: "The resolution of times." },
    memory_unit: { enum: Object.keys(MEMORY_UNITS), description: "The unit of samples." },
    range_min: { type: "number", default: 1, description: "The start of the first full bucket." },
    range_max: { type: "number", description: "The start of the last bucket." },
    bucket_count: {
      type: "number",
      minimum: 1,
      maximum: generation === 1 ? 100 : undefined,
      description: "The number of buckets.",
    },
    histogram_type: { enum: ["linear", "exponential"], description: "How the buckets are spaced." },
    extra_keys: extraKeys(generation),
    labels: labels(generation),
    ...(generation === 2 && sinceGeneration2()),
  };
}
