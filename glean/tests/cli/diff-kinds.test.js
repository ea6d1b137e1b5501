// How each kind of change is judged.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { metricFields } from "../../src/cli/definitions/schemas/metric-fields.js";
import { findChanges } from "../../src/cli/diff/changes.js";
import { describeWithShared } from "../support/requirements.js";
import { corpusSet } from "./corpus.js";
import { EVERY_TYPE } from "./every-type.js";
import { describeAll, extra, load, metricsFile, oneMetric, ping, pingsFile } from "./fixtures.js";

function changesBetween(...versions) {
  const [before, after] = versions.map((texts) => load(texts, { ignoreExpiry: true }));
  expect(describeAll([...before.diagnostics, ...after.diagnostics])).toEqual([]);
  return findChanges(before, after);
}

const kindsBetween = (before, after) =>
  changesBetween(before, after)
    .map(({ kind }) => kind)
    .join(" ");

const onePing = (fields) => pingsFile({ usage: ping(fields) });
const event = (keys) => ({ type: "event", extra_keys: keys });
const custom = (fields) => ({
  type: "custom_distribution",
  range_max: 100,
  bucket_count: 10,
  histogram_type: "linear",
  ...fields,
});
const labeled = (labels) => ({ type: "labeled_counter", labels });
const side = (labels) => ({ description: "A side.", labels });
const dual = (keys) => ({ type: "dual_labeled_counter", dual_labels: { key: side(keys), category: side() } });
const rows = (properties) => ({
  type: "object",
  structure: { type: "array", items: { type: "object", properties } },
});
const [TEXT, NUMBER] = [{ type: "string" }, { type: "number" }];

/** Each row has the kinds of the change, and those of undoing it. */
// prettier-ignore
const METRIC_CHANGES = [
  [{}, { type: "string" }, "breaking", "breaking"],
  [{}, { type: "timespan" }, "breaking", "breaking"],
  [{}, event({ a: extra() }), "breaking privacy", "breaking"],
  [{}, { lifetime: "user" }, "breaking", "breaking"],
  [{ type: "quantity", unit: "tabs" }, { type: "quantity", unit: "windows" }, "breaking", "breaking"],
  [{ type: "labeled_quantity" }, { type: "labeled_quantity", unit: "tabs" }, "other", "other"],
  [{ type: "timespan" }, { type: "timespan", time_unit: "second" }, "breaking", "breaking"],
  [{ type: "labeled_memory_distribution" }, { type: "labeled_memory_distribution", memory_unit: "kilobyte" }, "breaking", "breaking"],
  ...[{ range_min: 0 }, { range_max: 99 }, { bucket_count: 9 }, { histogram_type: "exponential" }].map((fields) => [custom(), custom(fields), "breaking", "breaking"]),
  [{ type: "rate" }, { type: "rate", denominator_metric: "app.total" }, "breaking", "breaking"],
  [event({ a: extra() }), event({ a: extra("quantity") }), "breaking", "breaking"],
  [event(), event({ constructor: extra() }), "privacy", "other"],
  [event({ a: extra() }), event({ a: { description: "Reworded." } }), "other", "other"],
  [event({ a: extra() }), event({ a: { ...extra(), type: undefined } }), "", ""],
  [{ ...event(), in_session: false }, event(), "privacy", "other"],
  [labeled(["a"]), labeled(["b", "a"]), "privacy", "other"],
  [labeled(["a"]), labeled(), "privacy", "other"],
  [labeled(["a", "b"]), labeled(["b", "a"]), "", ""],
  [dual(["a"]), dual(["a", "b"]), "privacy", "other"],
  [rows({ a: TEXT }), rows({ a: NUMBER }), "breaking", "breaking"],
  [rows({ a: TEXT }), rows({ a: { oneOf: [TEXT, NUMBER] } }), "breaking", "breaking"],
  [rows({ a: TEXT }), rows({ b: TEXT, a: TEXT }), "privacy", "other"],
  [rows({ a: TEXT }), rows({ a: { ...TEXT, description: "A." } }), "other", "other"],
  [rows({ a: { oneOf: [TEXT, NUMBER] } }), rows({ a: { oneOf: [NUMBER, TEXT] } }), "", ""],
  [{ data_sensitivity: ["technical"] }, { data_sensitivity: ["interaction"] }, "privacy", "other"],
  [{}, { data_sensitivity: ["technical"] }, "privacy", "other"],
  [{ data_sensitivity: ["interaction"] }, { data_sensitivity: ["technical", "interaction"] }, "other", "other"],
  [{ data_sensitivity: ["web_activity", "technical"] }, { data_sensitivity: ["technical", "stored_content"] }, "", ""],
  [{ expires: "2001-01-01" }, { expires: "2001-01-02" }, "privacy", "other"],
  [{ expires: "2001-01-01" }, { expires: "never" }, "privacy", "other"],
  [{ expires: "expired" }, { expires: 3 }, "privacy", "other"],
  [{ expires: 9 }, { expires: 10 }, "privacy", "other"],
  [{ expires: 9 }, { expires: "2001-01-01" }, "privacy", "privacy"],
  [{ expires: "2001-01-01" }, { expires: "20010101" }, "", ""],
  [{ disabled: true }, {}, "privacy", "other"],
  [{}, { send_in_pings: ["usage", "default"] }, "privacy", "other"],
  [{}, { send_in_pings: ["usage"] }, "privacy other", "privacy other"],
  [{}, { telemetry_mirror: "A_PROBE" }, "privacy", "other"],
  ...[{ description: "Else." }, { bugs: ["https://example.com/issues/1", "b"] }, { no_lint: ["EXPIRED"] }, { version: 1 }, { gecko_datapoint: "a", type: "boolean" }, { metadata: { tags: ["A"] } }, { metadata: { team: { a: [{}] } } }]
    .map((fields) => [{ type: fields.type ?? "counter" }, fields, "other", "other"]),
  [{}, { lifetime: "ping", disabled: false, send_in_pings: ["metrics"], metadata: { tags: [] }, description: "Something.\n" }, "", ""],
  [{ bugs: ["a", "b"], metadata: { a: 1, b: [1, 2] } }, { metadata: { b: [2, 1], a: 1 }, bugs: ["b", "a"] }, "", ""],
];

// prettier-ignore
const PING_CHANGES = [
  [{ include_client_id: false }, {}, "privacy", "other"],
  [{ metadata: { include_info_sections: false } }, {}, "privacy", "other"],
  [{ metadata: { precise_timestamps: false } }, {}, "privacy", "other"],
  [{}, { send_if_empty: true }, "privacy", "other"],
  [{ enabled: false }, {}, "privacy", "other"],
  [{}, { metadata: { follows_collection_enabled: false } }, "privacy", "privacy other"],
  [{ uploader_capabilities: ["ohttp"] }, {}, "privacy", "other"],
  [{ metadata: { use_ohttp: true } }, { metadata: { use_ohttp: false } }, "privacy", "other"],
  [{ metadata: { use_ohttp: true } }, { uploader_capabilities: ["ohttp"] }, "", ""],
  [{}, { metadata: { ping_schedule: ["baseline"] } }, "privacy", "other"],
  [{}, { reasons: { startup: "A." } }, "privacy", "other"],
  [{ reasons: { startup: "A." } }, { reasons: { startup: "B." } }, "other", "other"],
  [{}, { enabled: true, uploader_capabilities: null, metadata: { precise_timestamps: true } }, "", ""],
];

test.each(METRIC_CHANGES)(
  "a metric's change from %j to %j is [%s], and undoing it [%s]",
  (before, after, ...kinds) => {
    const files = [before, after].map((fields) => oneMetric(fields));
    expect([kindsBetween(...files), kindsBetween(...files.toReversed())]).toEqual(kinds);
  },
);

test.each(PING_CHANGES)(
  "a ping's change from %j to %j is [%s], and undoing it [%s]",
  (before, after, ...kinds) => {
    const files = [before, after].map(onePing);
    expect([kindsBetween(...files), kindsBetween(...files.toReversed())]).toEqual(kinds);
  },
);

test("the rows above try every field of a metric", () => {
  const tried = new Set(METRIC_CHANGES.flatMap(([before, after]) => Object.keys({ ...before, ...after })));
  const fields = Object.keys(metricFields(2));
  // These two are compared as `bugs` is.
  expect(fields.filter((field) => !tried.has(field))).toEqual(["data_reviews", "notification_emails"]);
});

test("whatever is new is a matter of privacy, and whatever is removed is not", () => {
  const kindsOf = (...versions) => [...new Set(changesBetween(...versions).map(({ kind }) => kind))];
  expect(kindsOf(metricsFile({}), EVERY_TYPE)).toEqual(["privacy"]);
  expect(kindsOf(EVERY_TYPE, metricsFile({}))).toEqual(["other"]);
  expect(kindsOf(EVERY_TYPE, EVERY_TYPE.toReversed())).toEqual([]);
});

test("a message says what changes, and where", () => {
  const messages = (...versions) =>
    changesBetween(...versions.map((fields) => oneMetric(fields))).map(({ message }) => message);
  expect(messages(event({ a: extra() }), event({ a: extra("boolean"), b: extra() }))).toEqual([
    'extra_keys.a.type changes from "string" to "boolean"',
    'extra_keys gains "b"',
  ]);
  expect(messages(rows({ a: TEXT }), rows({ a: NUMBER }))).toEqual([
    'the type of structure[].a changes from "string" to "number"',
  ]);
});

describeWithShared("real projects' files", () => {
  test("two years of a VPN client's definitions differ as glean_parser's inventories do", () => {
    const sets = ["vpn-2023", "vpn"].map(corpusSet);
    const changes = changesBetween(
      ...sets.map(({ paths }) => paths.map((path) => readFileSync(path, "utf8"))),
    );
    const [before, after] = sets.map(({ inventory }) =>
      Object.keys({ ...inventory.metrics, ...inventory.pings }),
    );
    const subjects = (holds) =>
      changes
        .filter(holds)
        .map(({ subject }) => subject)
        .sort();
    expect(subjects(({ kind }) => kind === "privacy")).toEqual(
      after.filter((id) => !before.includes(id)).sort(),
    );
    expect(subjects(({ message }) => message.endsWith("is removed"))).toEqual(
      before.filter((id) => !after.includes(id)).sort(),
    );
    expect(subjects(({ kind }) => kind === "breaking")).toEqual([]);
  });
});
