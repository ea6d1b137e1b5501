import { expect, test } from "vitest";
import { describeWithShared } from "../support/requirements.js";
import { CORPUS_SETS, corpusSet } from "./corpus.js";
import { glean } from "./fixtures.js";

/** glean_parser has these two checks, but never runs them on real files. */
const OUR_OWN_WARNINGS = ["UNKNOWN_PING_REFERENCED", "NAME_TOO_SIMILAR"];

const COPIED_FIELDS =
  `type lifetime send_in_pings disabled labels keys categories unit time_unit memory_unit range_min
  range_max bucket_count histogram_type denominator_metric include_client_id send_if_empty precise_timestamps
  include_info_sections enabled follows_collection_enabled uploader_capabilities schedules_pings`.split(
    /\s+/,
  );

function inventoryEntry(dumped) {
  const extras = Object.entries(dumped.extra_keys ?? {}).map(([key, { type = "string" }]) => [key, type]);
  const entry = {
    ...Object.fromEntries(COPIED_FIELDS.map((field) => [field, dumped[field]])),
    extra_keys: Object.fromEntries(extras),
    tags: dumped.metadata.tags?.toSorted(),
    ping_schedule: dumped.metadata.ping_schedule?.toSorted(),
    reasons: Object.keys(dumped.reasons ?? {}).sort(),
  };
  const isEmpty = (value) => value == null || (typeof value === "object" && !Object.keys(value).length);
  return Object.fromEntries(Object.entries(entry).filter(([, value]) => !isEmpty(value)));
}

describeWithShared("real projects' files", () => {
  test.each(CORPUS_SETS)("%s gives glean_parser's exit code, findings and inventory", (name) => {
    const { folder, files, flags, parses, glinter, inventory } = corpusSet(name);

    const linted = glean(folder, ["glinter", ...flags, ...files]);
    const findings = [...linted.stderr.matchAll(/^\S+ (ERROR|WARNING): ([A-Z_]+): ([^:]+):/gm)]
      .map(([, severity, check, id]) => [check, id, severity.toLowerCase()])
      .filter(([check]) => !OUR_OWN_WARNINGS.includes(check));
    expect(findings.sort()).toEqual(glinter.findings.map((finding) => finding.slice(0, 3)).sort());
    expect(linted.status).toBe(glinter.exit_code);

    const dumped = glean(folder, ["dump", ...flags, ...files]);
    expect(dumped.status).toBe(parses ? 0 : 1);
    if (!parses) return;
    const actual = { metrics: {}, pings: {} };
    for (const [id, entry] of Object.entries(JSON.parse(dumped.stdout))) {
      actual[entry.type ? "metrics" : "pings"][id] = inventoryEntry(entry);
    }
    expect(actual).toEqual(inventory);
  });

  test("one mistake made 39 times takes five lines", () => {
    const { stderr, stdout } = glean(corpusSet("mars").folder, "glinter metrics.yaml pings.yaml");
    expect(stderr.trimEnd().split("\n")).toHaveLength(5);
    expect(stderr).toMatch(/^metrics\.yaml:23:23: ERROR: .*must be a list[^]*the same 38 more times/);
    expect(stdout).toBe("39 errors, 0 warnings\n");
  });
});
