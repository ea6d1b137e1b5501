import { readFileSync } from "node:fs";
import { join } from "node:path";
import { dump } from "js-yaml";
import { describe, expect, test } from "vitest";
import { parseDocument } from "../../src/cli/definitions/yaml/parse.js";
import { Source } from "../../src/cli/diagnostics/source.js";
import { rewriteDatapoints } from "../../src/cli/migrate/datapoints.js";
import { convertLegacy } from "../../src/cli/migrate/legacy.js";
import { describeWithShared, sharedPath } from "../support/requirements.js";
import { folderWith, generate, glean, HANDWRITTEN, load, metric } from "./fixtures.js";

const parse = (text) => parseDocument(new Source("legacy.yaml", text));
const remarksOf = (diagnostics) =>
  diagnostics.map(({ check, subject, message }) => `${check} ${subject}: ${message}`);

/** Converts legacy entries, and makes sure that the result compiles. */
function convert(entries) {
  const { text, diagnostics } = convertLegacy([parse(typeof entries === "string" ? entries : dump(entries))]);
  expect(generate(text, { expireByVersion: 1 }).errors).toEqual([]);
  return {
    text,
    metrics: Object.fromEntries(load(text, { expireByVersion: 1 }).metrics),
    remarks: remarksOf(diagnostics),
  };
}

const COMMON = { description: "Something.", bug_numbers: [7] };
const histogram = (fields) => ({
  ...COMMON,
  alert_emails: ["a@example.com"],
  expires_in_version: "never",
  ...fields,
});
const scalar = (fields) => ({
  ...COMMON,
  notification_emails: ["a@example.com"],
  expires: "never",
  kind: "uint",
  ...fields,
});
const buckets = { kind: "exponential", high: 100, n_buckets: 10 };
const BOOLEAN = ["false", "true"];

describe("histograms", () => {
  // prettier-ignore
  test.each([
    ["PAGE_LOAD_MS", buckets, "page.load", { type: "timing_distribution", time_unit: "millisecond", telemetry_mirror: "PAGE_LOAD_MS" }, true],
    ["PAGE_LOAD", { ...buckets, description: "Load (us)", keyed: true }, "page.load", { type: "labeled_timing_distribution", time_unit: "microsecond" }, true],
    ["HEAP_SIZE_KB", buckets, "heap.size", { type: "memory_distribution", memory_unit: "kilobyte" }, true],
    ["NET_BYTES_PER_SEC", buckets, "net.bytes_per_sec", { type: "custom_distribution", range_min: 1, range_max: 100, bucket_count: 10, histogram_type: "exponential" }, true],
    ["TLS_VERSION", { kind: "enumerated", n_values: 4 }, "tls.version", { type: "custom_distribution", range_min: 0, range_max: 4, bucket_count: 5, histogram_type: "linear" }, true],
    ["TAB_KIND", { kind: "categorical", labels: ["No", "B"] }, "tab.kind", { type: "labeled_counter", labels: ["No", "B"], telemetry_mirror: "h#TAB_KIND" }, false],
    ["TAB_PINNED", { kind: "boolean" }, "tab.pinned", { type: "labeled_counter", labels: BOOLEAN }, false],
    ["TAB_PINNED", { kind: "boolean", keyed: true, keys: ["a"] }, "tab.pinned", { type: "dual_labeled_counter", dual_labels: { key: { labels: ["a"] }, category: { labels: BOOLEAN } } }, false],
    ["CRASHES", { kind: "count", expires_in_version: "55.0a1" }, "legacy.crashes", { type: "counter", telemetry_mirror: "h#CRASHES", expires: 55 }, false],
    ["EVENTS_SEEN", { kind: "count", keyed: true }, "legacy.events.seen", { type: "labeled_counter", labels: null }, false],
    ["A11Y_ON", { kind: "flag" }, "a11y.on", { type: "boolean", bugs: ["https://bugzilla.mozilla.org/show_bug.cgi?id=7"], notification_emails: ["a@example.com"] }, false],
  ])("%s %j becomes %s", (name, fields, id, expected, isGuess) => {
    const { metrics, remarks, text } = convert({ [name]: histogram(fields) });
    expect(metrics).toMatchObject({ [id]: expected });
    expect(remarks).toEqual(isGuess ? [expect.stringContaining(`GUESSED ${name}: ${id}`)] : []);
    expect(text.includes("# Guessed")).toBe(isGuess);
  });

  test("names that would collide stay apart", () => {
    const names = ["GC_MINOR_US", "GC_MINOR", "GC_AB_1", "GC_AB1"];
    const { metrics } = convert(Object.fromEntries(names.map((name) => [name, histogram(buckets)])));
    expect(Object.values(metrics).map(({ id, telemetry_mirror }) => `${id} ${telemetry_mirror}`)).toEqual([
      "gc.ab1_2 GC_AB1",
      "gc.ab_1 GC_AB_1",
      "gc.minor GC_MINOR",
      "gc.minor_us GC_MINOR_US",
    ]);
  });
});

// prettier-ignore
test.each([
  ["opened", {}, { type: "counter", telemetry_mirror: "A_BC_OPENED" }],
  ["opened", { keyed: true, keys: ["x"] }, { type: "labeled_counter", labels: ["x"] }],
  ["width", { description: "The width of the window in pixels." }, { type: "quantity", unit: "pixels" }],
  ["theme", { kind: "string" }, { type: "string" }],
  ["home_url", { kind: "string" }, { type: "url" }],
  ["shown", { kind: "boolean", keyed: true }, { type: "labeled_boolean" }],
])("the scalar %s %j is converted", (name, fields, expected) => {
  expect(convert({ "a.bC": { [name]: scalar(fields) } }).metrics).toMatchObject({ [`a.bc.${name}`]: expected });
});

test("an event becomes a metric for each method and object, with its value as an extra", () => {
  const { metrics } = convert({
    page_load: {
      toplevel: scalar({
        kind: undefined,
        objects: ["content", "new_tab"],
        extra_keys: { kind: "The kind." },
      }),
    },
  });
  expect(Object.values(metrics).map(({ id, telemetry_mirror }) => `${id} ${telemetry_mirror}`)).toEqual([
    "page_load.toplevel_content Page_load_Toplevel_Content",
    "page_load.toplevel_new_tab Page_load_Toplevel_NewTab",
  ]);
  expect(metrics["page_load.toplevel_content"].extra_keys).toMatchObject({
    value: { type: "string" },
    kind: { description: "The kind.", type: "string" },
  });
});

// prettier-ignore
test.each([
  [{ app: { max_tabs: scalar() } }, /^NOT_CONVERTED app.max_tabs: .*maximum/],
  [{ app: { names: scalar({ kind: "string", keyed: true }) } }, /^NOT_MIRRORED app.names/],
  [{ A_B: histogram({ kind: "flag" }) }, /^NOT_MIRRORED A_B: .*6 characters/],
  [{ ODD_KIND: histogram({ kind: "other" }) }, /^NOT_CONVERTED .*"other" is not a kind/],
  [{ ODD_HIGH: histogram({ ...buckets, high: "32 * 1024" }) }, /^NOT_CONVERTED .*not a whole number/],
  [{ ODD_LABELS: histogram({ kind: "categorical", labels: ["a", "a"] }) }, /^NOT_CONVERTED .*twice/],
  [{ ODD_BUGS: histogram({ kind: "flag", bug_numbers: [null] }) }, /^NOT_CONVERTED .*other than numbers/],
  [{ NO_BUGS: histogram({ kind: "flag", bug_numbers: [] }) }, /NO_BUGS: .*nothing for "bugs"/],
  [{ BY_DEFAULT: histogram({ kind: "flag", expires_in_version: "default" }) }, /^GUESSED .*never expires/],
  [dump({ A_FLAG: histogram({ kind: "flag" }) }).repeat(2), /^NOT_CONVERTED A_FLAG: .*defined again/],
])("what cannot be carried over is reported: %#", (entries, remark) => {
  expect(convert(entries).remarks).toEqual([expect.stringMatching(remark)]);
});

describe("gecko_datapoint", () => {
  const withField = (type, lines) => HANDWRITTEN.replace("counter\n", `${type}\n${lines}`);
  const rewrite = (text) => rewriteDatapoints(new Source("metrics.yaml", text));
  const flow = (fields) => `${HANDWRITTEN}  flow: ${JSON.stringify(metric(fields))}\n`;

  // prettier-ignore
  test.each([
    [withField("timing_distribution", "    gecko_datapoint: PAINT_TIME # Why.\n"), withField("timing_distribution", "    telemetry_mirror: PAINT_TIME # Why.\n")],
    [withField("string", '    gecko_datapoint:\n      "gfx.adapter.name"\n'), withField("string", '    telemetry_mirror:\n      "GFX_ADAPTER_NAME"\n')],
    [withField("labeled_counter", "    gecko_datapoint: TAB_KIND\n"), withField("labeled_counter", "")],
    [withField("labeled_counter", "    gecko_datapoint: TAB_KIND # Why.\n"), withField("labeled_counter", "    # Why.\n")],
    [flow({ type: "labeled_counter", gecko_datapoint: "TAB_KIND", version: 1 }), flow({ type: "labeled_counter", version: 1 })],
    [withField("boolean", "    gecko_datapoint: a.flag\n").replace("2-0-0", "1-0-0"), withField("boolean", "    telemetry_mirror: A_FLAG\n")],
  ])("is rewritten, and all else is kept: %#", (before, after) => {
    expect(rewrite(before)).toEqual({ text: after, metricCount: 1, diagnostics: [] });
  });

  test.each([
    [withField("string", "    gecko_datapoint: a.b\n"), /6 characters/],
    [withField("string", "    gecko_datapoint: a.name\n    telemetry_mirror: A_NAME\n"), /already/],
    [withField("string", "    gecko_datapoint: >-\n      a.name\n"), /plain string/],
  ])("is left and reported where it cannot be: %#", (before, reason) => {
    const { text, diagnostics } = rewrite(before);
    expect([text, remarksOf(diagnostics)]).toEqual([undefined, [expect.stringMatching(reason)]]);
  });

  test("the file keeps its encoding and line ends", () => {
    const saved = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
    const cwd = folderWith({ "metrics.yaml": saved(withField("string", "    gecko_datapoint: a.name\n")) });
    expect(glean(cwd, "migrate metrics.yaml").status).toBe(0);
    expect(readFileSync(join(cwd, "metrics.yaml"))).toEqual(
      saved(withField("string", "    telemetry_mirror: A_NAME\n")),
    );
  });
});

test("a probe without a description gets a placeholder, which is reported", () => {
  const without = (fields) => JSON.parse(JSON.stringify({ ...fields, description: undefined }));
  const { metrics, remarks } = convert({
    APP_STARTS: without(histogram({ kind: "count" })),
    app: { opened: without(scalar()), closed: without(scalar({ objects: ["tab"] })) },
  });
  expect(Object.values(metrics).map(({ description }) => description)).toEqual(["TODO", "TODO", "TODO"]);
  expect(remarks.filter((remark) => remark.includes('nothing for "description"'))).toHaveLength(3);
});

test("an existing output file is replaced only with --force, and never by a failed run", () => {
  const cwd = folderWith({
    "Scalars.yaml": dump({ app: { opened: scalar() } }),
    "Broken.json": "{",
    "metrics.yaml": "mine",
  });
  const after = (line) => [glean(cwd, line).status, readFileSync(join(cwd, "metrics.yaml"), "utf8")];
  expect(after("migrate Scalars.yaml")).toEqual([1, "mine"]);
  expect(after("migrate Scalars.yaml Broken.json --force")).toEqual([1, "mine"]);
  expect(after("migrate Scalars.yaml --force")).toEqual([0, expect.stringContaining("APP_OPENED")]);
});

describeWithShared("real legacy files", () => {
  test.each(["firefox", "thunderbird"])(
    "every probe of %s is mirrored by a metric that passes glinter, or is reported",
    (product) => {
      const cwd = folderWith();
      const paths = ["Histograms.json", "Scalars.yaml", "Events.yaml"].map((name) =>
        sharedPath("corpus/legacy", product, name),
      );
      const { status, stdout } = glean(cwd, ["migrate", "--json", ...paths]);
      expect(status).toBe(0);
      expect(glean(cwd, "glinter metrics.yaml --expire-by-version 1")).toMatchObject({
        status: 0,
        stdout: "0 errors, 0 warnings\n",
      });

      const text = readFileSync(join(cwd, "metrics.yaml"), "utf8");
      expect(generate(text, { expireByVersion: 1 }).errors).toEqual([]);
      const { metrics } = load(text, { expireByVersion: 1 });
      const [histograms, scalars, events] = paths.map((path) => parse(readFileSync(path, "utf8")).root);
      const members = (file) => Object.values(file).flatMap(Object.entries);
      const pairs = members(events).map(([, { methods = [0], objects }]) => methods.length * objects.length);
      const probeCount =
        Object.keys(histograms).length + members(scalars).length + pairs.reduce((sum, count) => sum + count);
      const reported = (verdict) =>
        JSON.parse(stdout).diagnostics.filter(({ check }) => check === verdict).length;
      expect(metrics.size + reported("NOT_CONVERTED")).toBe(probeCount);
      expect(reported("NOT_CONVERTED")).toBe(product === "firefox" ? 2 : 0);
      expect([...metrics.values()].filter((metric) => !metric.telemetry_mirror)).toHaveLength(
        reported("NOT_MIRRORED"),
      );
    },
  );
});
