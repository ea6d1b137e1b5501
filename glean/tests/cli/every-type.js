import { extra, metric, metricsFile, ping, pingsFile } from "./fixtures.js";

const custom = { range_min: 0, range_max: 100, bucket_count: 10, histogram_type: "linear" };
const side = (labels) => ({ description: "A side.", labels });

export const HOSTILE_TEXT =
  "*/ throw 1; /* `${x}` \"'\\ </script><img src=x> | [a](javascript:b)\u2028@deprecated\n# @__PURE__";

const STRUCTURE = {
  type: "object",
  description: "Not for the SDK.",
  properties: {
    "odd key": {
      type: "array",
      items: { oneOf: [{ type: "string" }, { type: "number", description: "N." }] },
    },
    ["__proto__"]: { type: "boolean" },
    nested: { type: "object", properties: {} },
  },
};

const FIELDS = {
  ...Object.fromEntries(
    [
      "boolean",
      "string",
      "string_list",
      "counter",
      "uuid",
      "url",
      "text",
      "rate",
      "datetime",
      "timespan",
      "timing_distribution",
      "labeled_boolean",
      "labeled_string",
      "labeled_quantity",
    ].map((type) => [type, { type }]),
  ),
  quantity: { type: "quantity", unit: "tabs" },
  memory: { type: "memory_distribution", memory_unit: "kilobyte" },
  custom: { type: "custom_distribution", ...custom },
  labeled: { type: "labeled_counter", labels: ["b", "a", 'it\'s "odd"'] },
  no_labels: { type: "labeled_counter", labels: [] },
  labeled_timing: { type: "labeled_timing_distribution", time_unit: "second" },
  labeled_memory: { type: "labeled_memory_distribution", labels: ["heap"], memory_unit: "kilobyte" },
  labeled_custom: { type: "labeled_custom_distribution", ...custom },
  dual: { type: "dual_labeled_counter", dual_labels: { key: side(["k"]), category: side() } },
  object: { type: "object", structure: STRUCTURE },
  hits: { type: "rate", denominator_metric: "other.total" },
  bare_event: { type: "event" },
  event: {
    type: "event",
    extra_keys: {
      count: extra("quantity"),
      "a-b c": { description: HOSTILE_TEXT, type: "boolean" },
      class: extra(),
    },
  },
  import: { description: HOSTILE_TEXT },
  _2fa: {},
};

const inUsage = (fields) => metric({ send_in_pings: ["usage"], ...fields });

/** A metric of every type, and the names and text that break a careless generator. */
export const EVERY_TYPE = [
  metricsFile({
    all: Object.fromEntries(Object.entries(FIELDS).map(([name, fields]) => [name, inUsage(fields)])),
    other: { total: inUsage() },
  }),
  pingsFile({
    usage: ping({ description: HOSTILE_TEXT, reasons: { user_action: "A.", "2nd try!": "B.", 1: "C." } }),
    delete: ping({ send_if_empty: true, metadata: { ping_schedule: ["usage"] } }),
  }),
];
