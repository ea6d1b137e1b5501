// The release report that every engine must give.
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { query, queryRows } from "../analysis/asking.js";
import { DAY_MS } from "../collector/collector.js";
import { releaseLines, storedLine, writeDefinitions } from "../watch/release.js";
import { COUNTERS, randomSource, reportOn, simulateVersion, TIMINGS } from "../watch/simulation.js";

const NOON = Date.UTC(2024, 2, 1, 12);

/** Each client counts 4 on a whole day. All update in the middle of the second day, and the last is not over, also at midnight. */
function updatingLines(today) {
  const days = [
    [["1", 4]],
    [
      ["1", 2],
      ["2", 2],
    ],
    [["2", 4]],
    [["2", 1]],
  ];
  return Array.from({ length: 25 }, () => randomUUID()).flatMap((client) =>
    days.flatMap((pings, day) =>
      pings.map(([version, count], at) =>
        storedLine({
          app: "updating",
          client,
          version,
          at: today + [-3, -2, -1, 1][day] * DAY_MS + at,
          metrics: { counter: { "app.steady": count } },
        }),
      ),
    ),
  );
}

const random = randomSource(5);
const SIMULATED = [
  simulateVersion(random, { clients: 120, days: 6 }),
  simulateVersion(random, { clients: 80, days: 2, slowdown: 1.6 }),
];

function simulatedLines() {
  const toDistribution = (samples) => ({
    sum: 0,
    values: Object.fromEntries(samples.map((one) => [one, samples.filter((other) => other === one).length])),
  });
  return SIMULATED.flatMap((fleet, version) =>
    fleet.flatMap((days) => {
      const client = randomUUID();
      return days.map(({ day, counts, timings }) => {
        const metrics = {
          counter: Object.fromEntries(
            Object.keys(COUNTERS)
              .map((name, at) => [name, counts[at]])
              .filter(([, count]) => count),
          ),
          timing_distribution: Object.fromEntries(
            TIMINGS.map((name, at) => [name, toDistribution(timings[at])]),
          ),
        };
        return storedLine({
          app: "simulated",
          client,
          version: `v${version}`,
          at: NOON + day * DAY_MS,
          metrics,
        });
      });
    }),
  );
}

/** More metrics than one pass takes. The last of them stops. */
function manyMetricsLines() {
  return Array.from({ length: 60 }, (_, n) => {
    const version = String(n % 2);
    const counter = Object.fromEntries(
      Array.from({ length: 450 - version }, (_, at) => [`app.n${at}`, 1 + at]),
    );
    return storedLine({ app: "many", client: randomUUID(), version, at: NOON, metrics: { counter } });
  });
}

/** `store` is given lines and a folder, and gives the flags that name the store. */
export function changesContract(store) {
  const now = Date.now();
  const lines = [
    ...releaseLines(),
    ...simulatedLines(),
    ...manyMetricsLines(),
    ...updatingLines(now - (now % DAY_MS)),
  ];
  let folder, place, shop, report, notes;
  const row = (name) => report.find(({ metric }) => metric === name);
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "glean-test-"));
    place = await store(lines, folder);
    shop = [writeDefinitions(folder), "--app", "shop", ...place];
    const { stdout, stderr } = await query(["changes", ...shop, "--format", "json"]);
    expect(stdout, stderr).not.toBe("");
    [report, notes] = [JSON.parse(stdout), stderr];
  }, 120_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  test("every metric, vital, exception and error has its verdict, and the gravest come first", () => {
    expect(report.map(({ metric, verdict }) => `${metric} ${verdict}`).slice(0, 18)).toEqual([
      "app.saves stopped",
      "errors[app.heap] new",
      "exceptions[<b>RangeError] new",
      "exceptions worse",
      "exceptions[TypeError] worse",
      "app.retries worse",
      expect.stringMatching(/^(app.load|vitals\[LCP\]) worse$/),
      expect.stringMatching(/^(app.load|vitals\[LCP\]) worse$/),
      "app.masked changed",
      "app.anonymous changed",
      "app.misses changed",
      "app.searches changed",
      "app.shares new",
      "errors[app.theme] stopped",
      ...Array(3).fill(expect.stringMatching(/^(app.frames|app.heap|vitals\[CLS\]) better$/)),
      expect.stringMatching(/ same$/),
    ]);
    const having = (wanted) =>
      report.flatMap(({ metric, verdict }) => (verdict === wanted ? metric : [])).sort();
    expect(having("same")).toEqual(
      ["ever", "hammered", "moved", "opened", "search", "start", "steady", "tabs"].map(
        (name) => `app.${name}`,
      ),
    );
    expect(having("too few")).toEqual(["app.rare", "app.unused"]);
  });

  test("counts are per active day, of one ping, and stand for the sessions that were not sampled", () => {
    const figures = (name) => [row(name).before, row(name).after];
    expect(figures("app.steady")).toEqual([2.5, 2.5]);
    expect(figures("app.searches")).toEqual([2.5, 4.5]);
    expect(figures("app.moved")).toEqual([5, 5]);
    expect(figures("app.opened")).toEqual([1, 1]);
    expect(figures("exceptions")).toEqual([1, 5]);
    expect(figures("app.anonymous")).toEqual([2.5, 6.5]);
    expect(row("app.saves")).toMatchObject({
      before: 2,
      after: 0,
      relative_change: -1,
      clients_before: 60,
      clients_after: 0,
    });
  });

  test("a running total counts by its growth, a lasting value by its latest, and a timespan in its finest unit", () => {
    expect(row("app.ever")).toMatchObject({ before: 3, after: 3 });
    expect(row("app.tabs")).toMatchObject({ before: 4, after: 4, unit: "tabs" });
    expect(row("app.start")).toMatchObject({ before: 300_000, after: 300_000, unit: "microsecond" });
    expect(row("app.misses")).toMatchObject({ before: 0.15, after: 0.35, unit: "share" });
    const { relative_change, change_low, change_high } = row("app.load");
    expect([change_low < 1, relative_change, change_high > 1]).toEqual([true, expect.closeTo(1), true]);
  });

  test("the notes say what was compared and what was left out", () => {
    expect(notes).toContain('Version "1.10" (80 clients) is compared with "1.9" (120 clients).');
    expect(notes).toContain('"1.11-beta" is newer');
    expect(notes).toContain("1 ping with neither a client id nor a session");
    expect(notes).toContain("each session counts as a client");
    expect(notes).not.toContain("add to totals");
  });

  test("the day of an update is shared between the versions, and today is left out", async () => {
    expect(await queryRows("changes", "--app", "updating", ...place)).toMatchObject([
      { before: 4, after: 4, verdict: "same" },
    ]);
  });

  test("the database gives the findings that the simulation works out for itself", async () => {
    const near = (figure) =>
      figure === null
        ? null
        : expect.toSatisfy((given) => Math.abs(given - figure) <= 1e-4 * (Math.abs(figure) + 0.1));
    const rows = await queryRows("changes", "--app", "simulated", "--versions", "v0,v1", ...place);
    const findings = reportOn(...SIMULATED);
    expect(rows.length).toBeGreaterThan(20);
    for (const given of rows) {
      const { verdict, before, after, interval = [null, null] } = findings[given.metric];
      const [change_low, change_high] = interval.map(near);
      expect(given).toMatchObject({
        metric: given.metric,
        verdict,
        before: near(before),
        after: near(after),
        change_low,
        change_high,
      });
    }
  });

  test("of hundreds of metrics, each has its own row", async () => {
    const [first, ...rest] = await queryRows("changes", "--app", "many", ...place);
    expect(first).toMatchObject({ metric: "app.n449", verdict: "stopped" });
    expect(
      rest.filter(({ metric, after, verdict }) => verdict === "same" && metric === `app.n${after - 1}`),
    ).toHaveLength(449);
  });

  test("uptake has each version's share of a day's clients, and its age", async () => {
    const rows = await queryRows("uptake", "--app", "updating", ...place);
    expect(rows.map(({ version, clients, share, age }) => [version, clients, share, age])).toEqual([
      ["1", 25, 1, null],
      ["2", 25, 1, 0],
      ["2", 25, 1, 1],
      ["2", 25, 1, 3],
    ]);
    expect((await queryRows("uptake", ...shop, "--from", "2024-03-11")).map(({ share }) => share)).toEqual([
      40 / 46,
      6 / 46,
    ]);
  });

  return { lines, report: () => report, shop: () => shop, folder: () => folder };
}
