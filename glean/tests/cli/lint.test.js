import { beforeAll, describe, expect, test, vi } from "vitest";
import { lint } from "../../src/cli/lint/lint.js";
import {
  describeAll,
  extra,
  findingsIn,
  HANDWRITTEN,
  load,
  metric,
  metricsFile,
  oneMetric,
  ping,
  pingsFile,
  tagsFile,
  TODAY,
} from "./fixtures.js";

beforeAll(() => void vi.stubEnv("SOURCE_DATE_EPOCH", TODAY));

const PINGS = pingsFile({ usage: ping(), health: ping(), metric: ping(), event: ping(), "event-s": ping() });
const event = (fields) => ({ type: "event", ...fields });
const buckets = (fields) => ({
  type: "custom_distribution",
  bucket_count: 5,
  histogram_type: "linear",
  ...fields,
});

/** For each check of one metric: its severity, fields that make it fire, and similar fields that do not. */
const METRIC_CASES = {
  BASELINE_PING: ["error", [{ send_in_pings: ["baseline"] }], [{ send_in_pings: ["usage"] }]],
  MISSPELLED_PING: [
    "error",
    [{ send_in_pings: ["metric"] }, { send_in_pings: ["event"] }],
    [{ send_in_pings: ["event-s"] }],
  ],
  METRIC_ON_EVENTS_LIFETIME: [
    "error",
    [{ send_in_pings: ["events"] }],
    [{ send_in_pings: ["events"], lifetime: "application" }, event()],
  ],
  EXPIRED: [
    "warning",
    [{ expires: "expired" }, { expires: "2026-12-21" }, { expires: "expired", disabled: true }],
    [{ expires: "2026-12-22" }],
  ],
  EXPIRATION_DATE_TOO_FAR: ["warning", [{ expires: "2028-12-21" }], [{ expires: "2028-12-20" }]],
  USER_LIFETIME_EXPIRATION: [
    "warning",
    [{ lifetime: "user", expires: "2027-06-01" }],
    [{ lifetime: "user" }],
  ],
  EMPTY_RANGE: [
    "warning",
    [
      buckets({ range_max: 1 }),
      buckets({ type: "labeled_custom_distribution", range_min: 10, range_max: 5 }),
    ],
    [buckets({ range_min: 0, range_max: 1 })],
  ],
  IGNORED_OPTION: [
    "warning",
    [
      ...["tag", "Tags", "permitNonCommutativeOperationsOverIpc", "disabled", "sendInPings"].map((key) => ({
        metadata: { [key]: true },
      })),
      event({ extra_keys: { a: { ...extra(), tpye: "boolean" } } }),
    ],
    [
      { metadata: { team: "a", description: "b", tags: [] } },
      event({ extra_keys: { a: { ...extra(), unit: "s" } } }),
    ],
  ],
  OLD_EVENT_API: [
    "warning",
    [event({ extra_keys: { a: { description: "" }, b: { description: "" } } })],
    [event({ extra_keys: { a: extra() } })],
  ],
  EVENT_ON_NON_EVENTS_PING: [
    "warning",
    ["metrics", "deletion-request", "health"].map((name) => event({ send_in_pings: [name] })),
    [event({ send_in_pings: ["usage", "default"] })],
  ],
  UNEXPECTED_UNIT: [
    "warning",
    [{ unit: "tabs" }],
    [
      { type: "quantity", unit: "tabs" },
      { type: "labeled_quantity", unit: "tabs" },
    ],
  ],
  EMPTY_DATAREVIEW: [
    "warning",
    [[""], ["TODO"], ["ok", "tBd"]].map((reviews) => ({ data_reviews: reviews })),
    [{ data_reviews: [] }, { data_reviews: ["N/A"] }],
  ],
  HIGHER_DATA_SENSITIVITY_REQUIRED: [
    "warning",
    [event({ extra_keys: { uri: extra() } })],
    [
      event({ extra_keys: { url: extra() }, data_sensitivity: ["highly_sensitive"] }),
      event({ extra_keys: { page_url: extra() } }),
    ],
  ],
  UNKNOWN_PING_REFERENCED: [
    "warning",
    [{ send_in_pings: ["nowhere"] }],
    [{ send_in_pings: ["usage", "deletion-request", "glean_client_info"] }],
  ],
};

describe.each(Object.entries(METRIC_CASES))("%s", (check, [severity, firing, quiet]) => {
  test("fires on what it describes, and on nothing near it", () => {
    for (const fields of firing)
      expect(findingsIn([oneMetric(fields), PINGS])).toEqual([`${severity} ${check} app.thing`]);
    for (const fields of quiet) expect(findingsIn([oneMetric(fields), PINGS])).toEqual([]);
  });

  test("is silenced by the metric's no_lint, or by the file's", () => {
    expect(findingsIn([oneMetric({ ...firing[0], no_lint: [check] }), PINGS])).toEqual([]);
    expect(findingsIn([metricsFile({ no_lint: [check], app: { thing: metric(firing[0]) } }), PINGS])).toEqual(
      [],
    );
  });
});

test("UNIT_IN_NAME fires on any unit of the type's own kind", () => {
  const timed = metric({ type: "timespan", time_unit: "second" });
  const sized = metric({ type: "labeled_memory_distribution" });
  const app = {
    wait_ms: timed,
    wait_day: timed,
    heap_kb: sized,
    ms_wait: timed,
    wait_kb: timed,
    heap_s: sized,
    tries_ms: metric(),
  };
  expect(findingsIn(metricsFile({ app }))).toEqual(
    ["heap_kb", "wait_day", "wait_ms"].map((name) => `error UNIT_IN_NAME app.${name}`),
  );
});

test("BUG_NUMBER fires on an integer, in a metric or a ping", () => {
  const files = [
    oneMetric({ bugs: [1, 2] }, 1),
    pingsFile({ usage: ping({ bugs: [3] }), other: ping({ bugs: ["3"] }) }, 1),
  ];
  expect(findingsIn(files)).toEqual(["error BUG_NUMBER app.thing", "error BUG_NUMBER usage"]);
});

test("BASELINE_PING is off with --allow-reserved", () => {
  expect(findingsIn(oneMetric({ send_in_pings: ["baseline"] }), { allowReserved: true })).toEqual([]);
});

test("checks that fire once for each cause do so", () => {
  expect(findingsIn([oneMetric({ send_in_pings: ["metric", "event"] }), PINGS])).toHaveLength(2);
  expect(findingsIn(oneMetric(event({ extra_keys: { url: extra(), uri: extra() } })))).toHaveLength(2);
});

test("METRIC_ON_EVENTS_LIFETIME spares a metric that is in all pings", () => {
  expect(findingsIn(oneMetric({ send_in_pings: ["events", "all_pings"] }, 1))).not.toContain(
    "error METRIC_ON_EVENTS_LIFETIME app.thing",
  );
});

test("TAGS_REQUIRED fires with --require-tags on metrics and pings without any", () => {
  const tagged = { metadata: { tags: ["Shop"] } };
  const files = [
    metricsFile({ app: { bare: metric(), tagged: metric(tagged) } }),
    pingsFile({ bare: ping(), tagged: ping(tagged) }),
    tagsFile("Shop"),
  ];
  expect(findingsIn(files, { requireTags: true })).toEqual([
    "error TAGS_REQUIRED app.bare",
    "error TAGS_REQUIRED bare",
  ]);
  expect(findingsIn(files)).toEqual([]);
});

test("INVALID_TAGS fires once for each object, and cannot be silenced", () => {
  const fields = { metadata: { tags: ["A", "B"] }, no_lint: ["INVALID_TAGS", "UNKNOWN_LINT"] };
  const files = [oneMetric(fields), pingsFile({ usage: ping(fields) })];
  expect(findingsIn(files)).toEqual(["error INVALID_TAGS app.thing", "error INVALID_TAGS usage"]);
  expect(findingsIn([...files, tagsFile("A", "B")])).toEqual([]);
});

test("REDUNDANT_PING fires on the words ping and custom", () => {
  const pings = {
    "usage-ping": ping(),
    custom: ping(),
    shopping: ping(),
    "my-ping": ping({ no_lint: ["REDUNDANT_PING"] }),
  };
  expect(findingsIn(pingsFile(pings))).toEqual([
    "error REDUNDANT_PING custom",
    "error REDUNDANT_PING usage-ping",
  ]);
});

test("CATEGORY_GENERIC fires on metrics and events, unless any metric there silences it", () => {
  const categories = {
    metrics: { a: metric() },
    events: { a: metric(), b: metric({ no_lint: ["CATEGORY_GENERIC"] }) },
  };
  expect(findingsIn(metricsFile(categories))).toEqual(["error CATEGORY_GENERIC metrics"]);
});

const body = (text) => text.slice(text.indexOf("\n") + 1);

test("REDEFINED_CATEGORY fires on a repeated category, whose earlier block is lost", () => {
  const repeated =
    metricsFile({ app: { first: metric() } }) + body(metricsFile({ app: { second: metric() } }));
  expect(findingsIn(repeated)).toEqual(["error REDEFINED_CATEGORY app"]);
  expect([...load(repeated).metrics.keys()]).toEqual(["app.second"]);
});

test("REDEFINED_METRIC fires on a repeated metric, also one that was merged in", () => {
  expect(findingsIn(oneMetric() + body(body(oneMetric())))).toEqual(["error REDEFINED_METRIC app"]);
  const merged = `${oneMetric().replace("app:", "app: &app")}other:\n  <<: *app\n${body(body(oneMetric()))}`;
  expect(findingsIn(merged)).toEqual(["error REDEFINED_METRIC other"]);
});

test("a redefinition where glean_parser does not look is only a warning", () => {
  const first = metricsFile({ app: { first: metric() } });
  expect(findingsIn([first, oneMetric() + body(oneMetric())])).toEqual(["warning REDEFINED_CATEGORY app"]);
  expect(findingsIn([first, oneMetric() + body(body(oneMetric()))])).toEqual([
    "warning REDEFINED_METRIC app",
  ]);
});

test("REDEFINED_FIELD warns of a key given twice at any depth, and not of overriding a merged one", () => {
  const found = (text) => describeAll(lint(load(text)));
  expect(found(`${HANDWRITTEN}    disabled: true\n    "disabled": false\n`)).toEqual([
    '16:5 shop.orders: "disabled" is written twice, so its earlier definition is lost (that one is at file1.yaml:15:5)',
  ]);
  expect(found(`${HANDWRITTEN}    <<: { disabled: false }\n    disabled: true\n`)).toEqual([]);
  for (const [text, subject] of [
    [`${HANDWRITTEN}    metadata: { a: [{ b: 1, b: 2 }] }\n`, "shop.orders"],
    [`${HANDWRITTEN}    <<: { disabled: true, disabled: false }\n`, "shop.orders"],
    [`${pingsFile({ usage: ping() })}  include_client_id: false\n`, "usage"],
    [`${pingsFile({})}no_lint: []\nno_lint: []\n`, "no_lint"],
    [tagsFile("A") + body(tagsFile("A")), "A"],
  ]) {
    expect(findingsIn(text)).toEqual([`warning REDEFINED_FIELD ${subject}`]);
  }
});

test("IGNORED_OPTION says what a ping's metadata was meant to be", () => {
  const helpFor = (metadata) => lint(load(pingsFile({ usage: ping({ metadata }) }))).map(({ help }) => help);
  expect(
    helpFor({ include_info_section: false, useOhttp: true, "ping-schedule": [], enabled: false }),
  ).toEqual([
    'did you mean "include_info_sections"?',
    'did you mean "use_ohttp"?',
    'did you mean "ping_schedule"?',
    'write "enabled" beside "metadata", not in it',
  ]);
  expect(helpFor({ owning_team: "a", use_ohttp: false })).toEqual([]);
});

test("NAME_TOO_SIMILAR fires on the later of two ids that differ only in punctuation", () => {
  const files = (fields) => metricsFile({ a: { b_c: metric(fields) }, a_b: { c: metric() } });
  expect(findingsIn(files())).toEqual(["warning NAME_TOO_SIMILAR a_b.c"]);
  expect(findingsIn(files({ no_lint: ["NAME_TOO_SIMILAR"] }))).toEqual([]);
});

test("UNUSED_NO_LINT fires for each silenced check that would not have fired", () => {
  const neverUnused = ["COMMON_PREFIX", "CATEGORY_GENERIC", "UNKNOWN_PING_REFERENCED", "NAME_TOO_SIMILAR"];
  expect(findingsIn(oneMetric({ no_lint: ["EXPIRED", "BUG_NUMBER", ...neverUnused] }))).toEqual(
    Array(2).fill("warning UNUSED_NO_LINT app.thing"),
  );
  expect(findingsIn(oneMetric({ no_lint: ["EXPIRED", "UNUSED_NO_LINT"] }))).toEqual([]);
});

test("UNKNOWN_LINT fires once for each metric, and never for a ping", () => {
  for (const names of [
    ["EXPIRD", "constructor"],
    ["REDUNDANT_PING"],
    ["REDEFINED_METRIC"],
    ["INVALID_TAGS"],
  ]) {
    const files = [oneMetric({ no_lint: names }), pingsFile({ usage: ping({ no_lint: names }) })];
    expect(findingsIn(files)).toEqual(["warning UNKNOWN_LINT app.thing"]);
  }
  expect(findingsIn(oneMetric({ no_lint: ["EXPIRD", "UNKNOWN_LINT"] }))).toEqual([]);
});

test("a finding points at the entry that causes it, and suggests the name that was meant", () => {
  const text = `${HANDWRITTEN}    send_in_pings: [usage, usaeg]\nno_lint: [EXPIRD]\n`;
  expect(describeAll(lint(load([text, PINGS])))).toEqual([
    expect.stringMatching(/^15:28 shop.orders: .*did you mean "usage"/),
    expect.stringMatching(/^16:11 shop.orders: .*did you mean "EXPIRED"/),
  ]);
});
