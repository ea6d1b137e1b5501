// The rules of the definition format, each with a file that breaks it and one that just keeps it.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import Ajv from "ajv";
import { load as parseYaml } from "js-yaml";
import { beforeAll, describe, expect, test, vi } from "vitest";
import {
  extra,
  load,
  metric,
  metricsFile,
  mistakesIn,
  oneMetric,
  ping,
  pingsFile,
  tagsFile,
  TODAY,
} from "./fixtures.js";

beforeAll(() => void vi.stubEnv("SOURCE_DATE_EPOCH", TODAY));

const letters = (count) => "a".repeat(count);
const names = (count) => Array.from({ length: count }, (_, index) => `n${index}`);
const category = (name, fields, metricName = "thing") =>
  metricsFile({ [name]: { [metricName]: metric(fields) } });
const named = (name, version) => metricsFile({ app: { [name]: metric() } }, version);
const labels = (list, version) => oneMetric({ type: "labeled_counter", labels: list }, version);
const extras = (keys, version) =>
  oneMetric({ type: "event", extra_keys: Object.fromEntries(keys.map((key) => [key, extra()])) }, version);
const object = (structure) => oneMetric({ type: "object", structure });
const item = (items) => object({ type: "array", items });
const text = (fields) => oneMetric({ type: "text", ...fields });
const onePing = (fields, version) => pingsFile({ usage: ping(fields) }, version);
const pingNamed = (name, version) => pingsFile({ [name]: ping() }, version);
const buckets = { type: "custom_distribution", range_max: 10, bucket_count: 5, histogram_type: "linear" };
const dual = (dual_labels) => oneMetric({ type: "dual_labeled_counter", dual_labels });
const side = { description: "A side." };
const EXT = { type: "object", structure: { type: "array", items: { type: "string" } } };

/** The rule, a file that breaks it, what the message says, and a file that keeps it. */
// prettier-ignore
const RULES = [
  ["$schema is required", "app: {}", /no "\$schema"/, "{}"],
  ["$schema is a known id", metricsFile({}).replace("2-0-0", "3-0-0"), /not a known schema.*did you mean/, metricsFile({})],
  ["a file is not empty", "# nothing\n", /is empty/, pingsFile({})],
  ["a category is a mapping", metricsFile({ app: null }), /category must be a mapping/, metricsFile({ app: {} })],
  ["a category is lower case", category("myApp"), /did you mean "my_app"/, category("_a.b1")],
  ["a category's part has 30 characters", category(letters(31)), /at most 30/, category(letters(30))],
  ["a category has 40 characters", category(`${letters(20)}.${letters(20)}`), /limit of 40/, category(`${letters(20)}.${letters(19)}`)],
  ["the category pings is reserved", category("pings"), /reserved/, category("pings.sent")],
  ["the category tags is reserved", category("tags"), /reserved/, category("tag")],
  ["categories below glean are reserved", category("glean.app"), /reserved/, category("glean_app")],
  ["attribution takes only an object named ext", category("glean.attribution", {}, "ext"), /reserved/, category("glean.attribution", EXT, "ext")],
  ["a metric's name is snake case", named("page-views"), /did you mean "page_views"/, named("_page_1")],
  ["a metric's name has 70 characters", named(letters(71)), /limit of 70/, named(letters(70))],
  ...["type", "description", "bugs", "data_reviews", "notification_emails", "expires"].map((field) =>
    [`a metric needs ${field}`, oneMetric({ [field]: undefined }), new RegExp(`"${field}" is missing`), oneMetric()]),
  ["a metric has no other fields", oneMetric({ lifetme: "ping" }), /no field "lifetme".*did you mean "lifetime"/, oneMetric({ version: { any: 1 } })],
  ["a misspelled required field is one mistake", oneMetric({ expires: undefined, expries: "never" }), /did you mean "expires"/, oneMetric()],
  ["bugs is not empty", oneMetric({ bugs: [] }), /at least one/, oneMetric({ bugs: ["N/A"], data_reviews: [] })],
  ["notification_emails is not empty", oneMetric({ notification_emails: [] }), /at least one/, oneMetric({ notification_emails: ["TBD"] })],
  ["a bug is a string", oneMetric({ bugs: [1] }), /entry of "bugs" must be a string/, oneMetric({ bugs: [1] }, 1)],
  ["jwe is removed", oneMetric({ type: "jwe" }), /removed/, oneMetric({ type: "uuid" })],
  ["lifetime is one of three", oneMetric({ lifetime: "session" }), /use ping, application or user/, oneMetric({ lifetime: "user" })],
  ["disabled is a boolean", oneMetric({ disabled: "true" }), /true or false/, oneMetric({ disabled: true })],
  ["send_in_pings holds ping names", oneMetric({ send_in_pings: ["my_ping"] }), /did you mean "my-ping"/, oneMetric({ send_in_pings: ["glean_x"] })],
  ["sending in all-pings is reserved", oneMetric({ send_in_pings: ["all-pings"] }), /reserved/, oneMetric({ send_in_pings: [] })],
  ["data_sensitivity is a list", oneMetric({ data_sensitivity: "technical" }), /write it as \["technical"\]/, oneMetric({ data_sensitivity: [] })],
  ["data_sensitivity has no repeats", oneMetric({ data_sensitivity: ["technical", "technical"] }), /twice/, oneMetric({ data_sensitivity: ["web_activity"] })],
  ["metadata.tags is a list", oneMetric({ metadata: { tags: "A" } }), /must be a list/, oneMetric({ metadata: { other: 1 } })],
  ["a timed type has unit only with time_unit", oneMetric({ type: "timespan", unit: "ms" }), /from "time_unit"/, oneMetric({ type: "timespan", unit: "ms", time_unit: "day" })],
  ["only an event is in a session", oneMetric({ in_session: true }), /only an event/, oneMetric({ in_session: false })],
  ["a mirror has 6 characters", oneMetric({ telemetry_mirror: "GC_MS" }), /at least 6/, oneMetric({ telemetry_mirror: "GC_MS2" })],
  ["gecko_datapoint is for some types", oneMetric({ gecko_datapoint: "X" }), /cannot have/, oneMetric({ type: "string", gecko_datapoint: "X" })],
  ["another type's field is refused", oneMetric({ time_unit: "day" }), /only for metrics of type timespan/, oneMetric({ type: "datetime", time_unit: "day" })],
  ["labels are for labeled types", oneMetric({ labels: ["a"] }), /only for/, labels(null)],
  ["a quantity needs a unit", oneMetric({ type: "quantity" }), /"unit" is missing/, oneMetric({ type: "labeled_quantity" })],
  ["a memory distribution needs a unit", oneMetric({ type: "memory_distribution" }), /"memory_unit" is missing/, oneMetric({ type: "labeled_memory_distribution" })],
  ["a custom distribution needs a histogram type", oneMetric({ ...buckets, histogram_type: undefined }), /is missing/, oneMetric({ ...buckets, type: "labeled_custom_distribution", histogram_type: undefined })],
  ["a custom distribution needs a maximum", oneMetric({ ...buckets, range_max: undefined }), /is missing/, oneMetric({ ...buckets, range_min: 99.5 })],
  ["there is at least one bucket", oneMetric({ ...buckets, bucket_count: 0 }), /at least 1/, oneMetric({ ...buckets, bucket_count: 500 })],
  ["an event's lifetime is ping", oneMetric({ type: "event", lifetime: "user" }), /must be "ping"/, oneMetric({ type: "event", lifetime: "ping" })],
  ["an event has 50 extra keys", extras(names(51)), /limit of 50/, extras(names(50))],
  ["an extra key has 40 characters", extras([letters(41)]), /limit of 40/, extras([letters(40)])],
  ["an extra key is printable ASCII", extras(["é"]), /printable ASCII/, extras(["a b/~c"])],
  ["extra keys below glean are reserved", extras(["glean.x"]), /reserved/, extras(["glean_x"])],
  ["an extra key's type is one of three", oneMetric({ type: "event", extra_keys: { a: extra("number") } }), /string, boolean or quantity/, oneMetric({ type: "event", extra_keys: { a: { ...extra(), more: 1 } } })],
  ["a text's lifetime is not user", text({ lifetime: "user" }), /"user"/, text({})],
  ["a text is sensitive", text({ data_sensitivity: ["interaction"] }), /stored_content or/, text({ data_sensitivity: ["web_activity"] })],
  ["a text goes in custom pings", text({ send_in_pings: ["default"] }), /only in custom/, text({ send_in_pings: ["usage"] })],
  ["there are 4096 labels", labels(names(4097)), /limit of 4096/, labels(names(4096))],
  ["labels are distinct", labels(["a", "b", "a"]), /"a" twice/, labels([])],
  ["a label has 111 characters", labels([letters(112)]), /limit of 111/, labels([letters(111), "__other__"])],
  ["a label is not empty", labels([""]), /not empty/, labels([" "])],
  ["dual labels have both sides", dual({ key: side }), /"category" is missing/, dual({ key: side, category: { ...side, labels: ["a"] } })],
  ["a side has no other fields", dual({ key: side, category: { ...side, type: "x" } }), /no field "type"/, dual({ key: side, category: side })],
  ["an object needs a structure", oneMetric({ type: "object" }), /"structure" is missing/, object({ type: "object", properties: {} })],
  ["a structure's root is a container", object({ type: "string" }), /use object or array/, item({ type: "string", description: "Text." })],
  ["a structure has no integers", item({ type: "integer" }), /cannot be "integer"/, item({ type: "number" })],
  ["an object node needs properties", item({ type: "object" }), /"properties" is missing/, item({ type: "object", properties: { a: { type: "boolean" } } })],
  ["an array node has no properties", item({ type: "array", items: { type: "string" }, properties: {} }), /not "properties"/, item({ type: "array", items: { type: "string" } })],
  ["a node has no other keys", item({ type: "string", format: "x" }), /no field "format"/, item({ type: "string" })],
  ["oneOf holds plain types", item({ oneOf: [{ type: "array" }] }), /cannot be "array"/, item({ oneOf: [{ type: "string" }, { type: "number", description: "N." }] })],
  ["oneOf is not empty", item({ oneOf: [] }), /at least one/, item({ oneOf: [{ type: "string" }] })],
  ["a date is a real day", oneMetric({ expires: "2027-02-30" }), /not a date/, oneMetric({ expires: "20270228" })],
  ["a version needs the flag", oneMetric({ expires: 12 }), /--expire-by-version/, oneMetric({ expires: "expired" })],
  ["a version is at least 1", oneMetric({ expires: 0 }), /at least 1/, oneMetric()],
  ["a ping needs include_client_id", onePing({ include_client_id: undefined }), /is missing/, onePing({ uploader_capabilities: null })],
  ["a ping has no other fields", onePing({ send_if_emtpy: true }), /did you mean "send_if_empty"/, onePing({ metadata: { use_ohttp: true } })],
  ["a ping's name is kebab case", pingNamed("first_run"), /did you mean "first-run"/, pingNamed(letters(30))],
  ["a ping's name has 30 characters", pingNamed(letters(31)), /at most 30/, pingNamed("a-1")],
  ...["all-pings", "baseline", "metrics", "events", "deletion-request", "default"].map((name) =>
    [`the ping ${name} is reserved`, pingNamed(name), /reserved/, pingNamed(`my-${name}`)]),
  ["a reason has 30 characters", onePing({ reasons: { [letters(31)]: "" } }), /limit of 30/, onePing({ reasons: { "any thing": "" } })],
  ["a ping is not on its own schedule", onePing({ metadata: { ping_schedule: ["usage"] } }), /own schedule/, onePing({ metadata: { ping_schedule: ["unknown"] } })],
  ["a pings file has no $tags", pingsFile({ $tags: ["A"] }), /belongs in metrics files/, pingsFile({ no_lint: [] })],
  ["a tag has 80 characters", tagsFile(letters(81)), /limit of 80/, tagsFile("😀".repeat(80))],
  ["a tag needs a description", `${tagsFile()}A: {}`, /"description" is missing/, tagsFile("A :: B")],
  ["a metric is defined in one file", [oneMetric(), oneMetric()], /twice.*file1.yaml:3:3/, [oneMetric(), named("other")]],
  ["a ping is defined in one file", [onePing(), onePing()], /twice/, [onePing(), pingNamed("other")]],
  ["a ping is defined once in its file", onePing() + onePing().replace(/.*/, ""), /twice/, `${onePing()}  include_client_id: false`],
  ["a tag is defined in one file", [tagsFile("A"), tagsFile("A")], /twice/, `${tagsFile("A")}A: { description: Again. }`],
  ["a tag is not named like a ping", [onePing(), tagsFile("usage")], /name of a ping/, [onePing(), tagsFile("Usage")]],
  ...["url", "rate", "text", "labeled_quantity"].map((type) =>
    [`1-0-0 has no ${type}`, oneMetric({ type }, 1), /"type" cannot be/, oneMetric({ type })]),
  ...Object.entries({ metadata: {}, telemetry_mirror: "MIRROR", in_session: false }).map(([field, value]) =>
    [`1-0-0 has no ${field}`, oneMetric({ [field]: value }, 1), /no field/, oneMetric({ [field]: value })]),
  ["1-0-0 has no $tags", metricsFile({ $tags: [] }, 1), /needs the schema 2-0-0/, metricsFile({ $tags: [] })],
  ["1-0-0 has no stored_content", oneMetric({ data_sensitivity: ["stored_content"] }, 1), /cannot be/, oneMetric({ data_sensitivity: ["web_activity"] }, 1)],
  ["1-0-0 has no version expiry", oneMetric({ expires: 5 }, 1), /must be a string/, oneMetric({ type: "timespan", unit: "ms" }, 1)],
  ["1-0-0 names have 30 characters", named(letters(31), 1), /limit of 30/, named(letters(30), 1)],
  ["1-0-0 has 16 labels", labels(names(17), 1), /limit of 16/, labels(names(16), 1)],
  ["1-0-0 labels are lower case", labels(["A"], 1), /dot-separated/, labels(["a-b.c"], 1)],
  ["1-0-0 has 10 extra keys", extras(names(11), 1), /limit of 10/, oneMetric({ type: "event", extra_keys: { a: extra("any") } }, 1)],
  ["1-0-0 extra keys are lower case", extras(["A"], 1), /dot-separated/, extras(["a.b"], 1)],
  ["1-0-0 has 100 buckets", oneMetric({ ...buckets, gecko_datapoint: "X", bucket_count: 101 }, 1), /at most 100/, oneMetric({ ...buckets, gecko_datapoint: "X" }, 1)],
  ["1-0-0 custom distributions are Gecko's", oneMetric(buckets, 1), /"gecko_datapoint" is missing/, oneMetric(buckets)],
  ["1-0-0 pings have no enabled", onePing({ enabled: true }, 1), /no field/, onePing({ enabled: true })],
  ["only 1-0-0 has the old ping names", pingNamed("history_sync"), /not allowed/, pingNamed("history_sync", 1)],
];

test.each(RULES)("%s", (_, broken, message, kept) => {
  expect(mistakesIn(broken)).toEqual([expect.stringMatching(message)]);
  expect(mistakesIn(kept)).toEqual([]);
});

test("--allow-reserved opens the SDK's names, and its internal metrics have no category", () => {
  const fields = { type: "event", send_in_pings: ["all-pings"], extra_keys: { "glean.x": extra() } };
  const { diagnostics, metrics } = load([category("glean.internal.metrics", fields), pingNamed("baseline")], {
    allowReserved: true,
  });
  expect(diagnostics).toEqual([]);
  expect(metrics.get("thing").category).toBe("");
});

test("a file with a schema violation contributes nothing, and the others are still read", () => {
  const broken = metricsFile({
    app: { good: metric(), bad: metric({ bugs: [] }), worse: metric({ type: 1 }) },
  });
  const { metrics, diagnostics } = load([broken, category("other")]);
  expect([...metrics.keys()]).toEqual(["other.thing"]);
  expect(diagnostics.map(({ subject }) => subject)).toEqual(["app.bad", "app.worse"]);
});

test("another type's field costs only its own metric", () => {
  expect([
    ...load(metricsFile({ app: { good: metric(), bad: metric({ labels: [] }) } })).metrics.keys(),
  ]).toEqual(["app.good"]);
});

test("a top-level list defines nothing, and is no error", () => {
  expect(load("- a").diagnostics.map(({ severity }) => severity)).toEqual(["warning"]);
});

describe("defaults", () => {
  const only = (texts, options) => [...load(texts, options).metrics.values()][0];

  test("default stands for events or metrics, and pings are sorted without repeats", () => {
    expect(only(oneMetric({ send_in_pings: ["z", "default", "metrics"] })).send_in_pings).toEqual([
      "metrics",
      "z",
    ]);
    expect(only(oneMetric({ type: "event" }))).toMatchObject({ send_in_pings: ["events"], in_session: true });
  });

  test("each type has its own default units", () => {
    const unit = (type) => only(oneMetric({ type })).time_unit;
    expect(["timespan", "datetime", "timing_distribution", "labeled_timing_distribution"].map(unit)).toEqual([
      "millisecond",
      "millisecond",
      "nanosecond",
      "nanosecond",
    ]);
  });

  test("$tags are merged with a metric's own, which stay as written without them", () => {
    const app = { thing: metric({ metadata: { tags: ["C", "A"] } }) };
    expect(only(metricsFile({ $tags: ["B", "A"], app })).metadata.tags).toEqual(["A", "B", "C"]);
    expect(only(metricsFile({ app })).metadata.tags).toEqual(["C", "A"]);
  });

  test("web_activity is read as stored_content", () => {
    expect(only(oneMetric({ data_sensitivity: ["web_activity"] })).data_sensitivity).toEqual([
      "stored_content",
    ]);
  });

  test("a metric is disabled from its version on, and dates are then refused", () => {
    const disabled = (expireByVersion) => only(oneMetric({ expires: 12 }), { expireByVersion }).disabled;
    expect([11, 12, 13].map(disabled)).toEqual([false, true, true]);
    expect(mistakesIn(oneMetric({ expires: "2027-01-05" }), { expireByVersion: 1 })).toEqual([
      expect.stringMatching(/cannot be a date/),
    ]);
  });

  test("a ping that does not follow collection starts disabled", () => {
    expect(
      load(onePing({ enabled: true, metadata: { follows_collection_enabled: false } })).pings.get("usage")
        .enabled,
    ).toBe(false);
  });

  test("a ping lists its followers from every file, sorted", () => {
    const follower = (name) => pingsFile({ [name]: ping({ metadata: { ping_schedule: ["usage"] } }) });
    expect(load([follower("z"), onePing(), follower("a")]).pings.get("usage").schedules_pings).toEqual([
      "a",
      "z",
    ]);
  });
});

test.each([
  ["metrics.2-0-0", oneMetric(), oneMetric({ time_unit: "day" })],
  ["metrics.1-0-0", oneMetric({}, 1), oneMetric({ type: "url" }, 1)],
  ["pings.2-0-0", onePing(), onePing({ reasons: [] })],
  ["pings.1-0-0", onePing({}, 1), onePing({ enabled: true }, 1)],
  ["tags.1-0-0", tagsFile("A"), `${tagsFile()}A: {}`],
])("the published schema %s tells good from bad with a stock validator", (name, good, bad) => {
  const path = createRequire(import.meta.url).resolve(`glean-telemetry/schemas/${name}.schema.json`);
  const validate = new Ajv({ strict: false }).compile(JSON.parse(readFileSync(path, "utf8")));
  expect([good, bad].map((yaml) => validate(parseYaml(yaml)))).toEqual([true, false]);
});
