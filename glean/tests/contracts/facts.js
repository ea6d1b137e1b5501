// The rows that every analysis engine must make of the same pings.
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { ask } from "../../src/collector/analysis/ask.js";
import { metricColumn } from "../../src/collector/analysis/engine.js";
import { openEngine } from "../../src/collector/analysis/open-engine.js";
import { readQuestion } from "../../src/collector/analysis/question.js";
import { items, line } from "../analysis/small-store.js";

const NOON = Date.UTC(2024, 2, 1, 12);
const HOUR_MS = 3_600_000;
const CLIENT = "11111111-1111-4111-8111-111111111111";

/** Each test has applications of its own. `info` goes into `ping_info`. */
function ping(application_id, { at = NOON, info, session_id, envelope, ...sections } = {}) {
  const received_at = new Date(at).toISOString();
  const made = line("", sections, { application_id, received_at, clientId: CLIENT, ...envelope });
  Object.assign(made.payload.ping_info, info);
  made.payload.client_info.session_id = session_id;
  return made;
}

const event = (name, timestamp, stamp, more) => ({
  category: name.split(".")[0],
  name: name.split(".")[1],
  timestamp,
  extra: stamp === undefined ? undefined : { glean_timestamp: String(stamp) },
  ...more,
});

const TOO_LARGE = { digits: "9".repeat(25) };
const AHEAD = NOON + 2 * HOUR_MS;
const resent = ping("resent", items(1));

/** In hour N, on the system "os N", each branch has one client, or two from the fifth hour on. Only some buy. */
const enrolled = Array.from({ length: 8 }, (_, hour) =>
  ["new", "old", ...(hour < 4 ? [] : ["new", "old"])].map((branch) => {
    const buys = hour === 1 || hour === 5 || (hour === 7 && branch === "old");
    const made = ping("wide", {
      at: NOON + hour * HOUR_MS,
      info: { experiments: { trial: { branch } } },
      envelope: { clientId: randomUUID() },
      events: buys ? [{ ...event("cart.paid", 0), extra: { item: `item ${hour}` } }] : undefined,
    });
    made.payload.client_info.os = `os ${hour}`;
    return made;
  }),
).flat();

const LINES = [
  ...enrolled,

  ping("order", { at: NOON + 1, info: { seq: 2, end_time: "2024-03-01T14:00+02:00", reason: "third" } }),
  ping("order", { at: NOON + 2, info: { seq: 1, end_time: "2024-03-01T12:00:00.250Z", reason: "second" } }),
  ping("order", {
    at: NOON + 3,
    info: { seq: 1, end_time: "2024-03-01T07:00:00.100-05:00", reason: "first" },
  }),
  ping("order", { at: NOON + 4, info: { seq: 2, end_time: "2024-03-01T12:00:00+00:00", reason: "fourth" } }),
  ping("order", { at: NOON + 5, info: { seq: 0, end_time: "12 March", reason: "unreadable" } }),

  ping("times", { events: [event("ahead.a", 0, AHEAD), event("ahead.b", 300, AHEAD + 301)] }),
  ping("times", { events: [event("contrary.a", 0, NOON), event("contrary.b", 300, NOON - 5000)] }),
  ping("times", { events: [event("partly.a", 0, NOON - 900), event("glean.session_end", 300, 77)] }),
  ping("times", {
    info: { end_time: "2024-03-01T09:00+00:00" },
    events: [
      event("bare.a", 0, undefined, { session: { session_sample_rate: 0.25 } }),
      event("bare.b", 300, "soon"),
    ],
  }),

  ping("beside", {
    session_id: CLIENT,
    envelope: { browser: "Firefox", device: "mobile" },
    metrics: { string: { "a.it's": "team" }, boolean: { "a.on": false }, counter: { "cart.items": 1 } },
    events: [event("cart.paid", 0)],
  }),
  ping("beside", {
    at: NOON + 1,
    envelope: { robot: true },
    metrics: { labeled_string: { "a.it's": { one: "free" } }, counter: { "cart.items": 2 } },
  }),

  ping("large", {
    metrics: {
      counter: { "a.past": TOO_LARGE, "a.unsigned": { digits: String(2n ** 63n) }, "a.fits": 5 },
      string: { "a.text": `\\"${"9".repeat(25)}` },
      timing_distribution: { "a.spread": { sum: TOO_LARGE, values: { [TOO_LARGE.digits]: 1, 8: 2 } } },
    },
    info: { experiments: { cart: { branch: "on" } } },
    events: [event("cart.paid", TOO_LARGE)],
  }),

  ping("one", items(1)),
  ping("two", items(2)),
  resent,
  { ...resent, received_at: new Date(NOON + 1000 * HOUR_MS).toISOString() },
];

/** `fill(lines, folder)` stores the lines in their order, and gives that store as `{ data }` or `{ clickhouse }`. */
export function factsContract(fill) {
  let folder, store, engine;
  const open = (rows) =>
    openEngine(store, { limits: { rows, memoryBytes: 1e9 }, scratch: folder, onProgress() {} });
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "glean-test-"));
    store = await fill(LINES, folder);
    engine = await open(1000);
  });
  afterAll(() => {
    engine?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  const read = (applications, work) => engine.read([applications].flat(), work);
  const rows = (applications, sqlOf) =>
    read(applications, async (dataset) => (await dataset.select(sqlOf(dataset))).rows);

  test("a device's pings are in the order of seq, then end_time, then arrival", async () => {
    const sql = (all) => `SELECT reason, ended - ${NOON} FROM (${all.pings({})}) ORDER BY recency`;
    expect(await rows("order", sql)).toEqual([
      ["unreadable", null],
      ["first", 100],
      ["second", 250],
      ["third", 0],
      ["fourth", 0],
    ]);
  });

  test("arrivals are exact, and a scope cuts them to the millisecond", async () => {
    const scope = { since: NOON + 2, until: NOON + 4 };
    const sql = (all) => `SELECT arrived - ${NOON} FROM (${all.pings(scope)}) ORDER BY turn`;
    expect(await rows("order", sql)).toEqual([[2], [3]]);
    expect(await rows("order", (all) => `SELECT min(arrived) FROM (${all.firstPings()})`)).toEqual([
      [NOON + 1],
    ]);
  });

  test("an event has its device's time however wrong, and timestamps hold over stamps that contradict them", async () => {
    const sql = (
      all,
    ) => `SELECT name, position, device_time - ${NOON}, happened - ${NOON}, stamped, sample_rate
      FROM (${all.events({})}) ORDER BY name`;
    expect(await rows("times", sql)).toEqual([
      ["ahead.a", 1, 2 * HOUR_MS, -300, true, 1],
      ["ahead.b", 2, 2 * HOUR_MS + 301, 0, true, 1],
      ["bare.a", 1, -3 * HOUR_MS - 300, -300, false, 0.25],
      ["bare.b", 2, -3 * HOUR_MS, 0, false, 1],
      ["contrary.a", 1, -5300, -5300, true, 1],
      ["contrary.b", 2, -5000, -5000, true, 1],
      ["glean.session_end", 2, -600, -600, true, 1],
      ["partly.a", 1, -900, -900, true, 1],
    ]);
  });

  test("a value or an event has its ping's browser, session and other metrics", async () => {
    const withMetrics = ["a.it's", "a.on"];
    const columns = `browser, device, robot, CAST(session IS NULL AS BOOLEAN), ${withMetrics.map(metricColumn)}`;
    const expected = [
      ["Firefox", "mobile", false, false, "team", "false"],
      [null, null, true, true, null, null],
    ];
    const of = (relation, names) =>
      rows(
        "beside",
        (all) => `SELECT ${columns} FROM (${all[relation]({ names, withMetrics })}) ORDER BY turn`,
      );
    expect(await of("pings")).toEqual(expected);
    expect(await of("metrics", ["cart.items"])).toEqual(expected);
    expect(await of("events", ["cart.paid"])).toEqual(expected.slice(0, 1));
    expect(await read("beside", (all) => all.sightings(["cart.items"]))).toEqual([
      { name: "cart.items", type: "counter", ping: "visit", unit: null, pings: 1 },
    ]);
  });

  test("an integer past 64 bits costs only itself", async () => {
    const values = ({ metrics, sql }) => `SELECT name, value, text, ${sql.lookUp("experiments", "cart")}
      FROM (${metrics({ needsMaps: true })}) ORDER BY name`;
    expect(await rows("large", values)).toEqual([
      ["a.fits", 5, null, "on"],
      ["a.past", null, null, "on"],
      ["a.spread", null, null, "on"],
      ["a.text", null, `\\"${"9".repeat(25)}`, "on"],
      ["a.unsigned", null, null, "on"],
    ]);
    const buckets = ({ metrics, sql }) =>
      `SELECT ${sql.eachPair("bucket_minimums", "bucket_counts")} FROM (${metrics({ names: ["a.spread"] })}) ORDER BY 2`;
    expect(await rows("large", buckets)).toEqual([
      [null, 1],
      [8, 2],
    ]);
    expect(await rows("large", (all) => `SELECT name FROM (${all.events({})})`)).toEqual([["cart.paid"]]);
  });

  test("texts become numbers by the same rules", async () => {
    const texts = ["-12", "1.5e3", "9".repeat(19), "", "0x1f", " 1", "inf", "nan", "1e999"];
    const columns = ({ sql }) =>
      texts.flatMap((one) => [sql.toInteger(sql.text(one)), sql.toNumber(sql.text(one))]);
    const named = (all) => columns(all).map((column, at) => `${column} AS column_${at}`);
    expect(await rows("one", (all) => `SELECT ${named(all)}`)).toEqual([
      [-12, -12, null, 1500, null, 1e19, ...Array(12).fill(null)],
    ]);
  });

  test("several applications are one dataset, in which an id still names one ping", async () => {
    const sql = (all) => `SELECT app, value FROM (${all.metrics({})}) AS held
      JOIN (SELECT id FROM (${all.pings({})})) AS sent USING (id) WHERE id IN (SELECT id FROM (${all.firstPings()}))
      ORDER BY app`;
    expect(await rows(["one", "two"], sql)).toEqual([
      ["one", 1],
      ["two", 2],
    ]);
  });

  // ClickHouse takes seconds to plan a comparison.
  test(
    "a comparison with too many rows keeps whole sets of branches, and says so",
    { timeout: 180_000 },
    async () => {
      const narrow = await open(11);
      onTestFinished(() => narrow.close());
      async function cut(by, flags) {
        const wording = {
          what: "cart.paid",
          app: "wide",
          by: [by, "experiment.trial"],
          compare: "old",
          ...flags,
        };
        const { rows, notes } = await ask(narrow, readQuestion(wording));
        return [rows, notes.find((note) => note.includes("more than 11 rows"))];
      }
      const [rows, note] = await cut("os");
      expect(note).toContain("the 3 values of os with the most clients");
      // The events, the clients, the enrolled clients, their mean, and its change.
      expect(rows.map((row) => row.slice(0, 7))).toEqual([
        ["os 1", "new", 1, 1, 1, 1, 0],
        ["os 1", "old", 1, 1, 1, 1, null],
        ["os 5", "new", 2, 2, 2, 1, 0],
        ["os 5", "old", 2, 2, 2, 1, null],
        ["os 7", "new", 0, 0, 2, 0, -1],
        ["os 7", "old", 2, 2, 2, 1, null],
      ]);

      const [steps, ofTime] = await cut("hour,extra.item", { what: "funnel", steps: "cart.paid" });
      expect(ofTime).toContain("the latest 3 values of hour, and to the 1 value of extra.item");
      expect(steps.map((row) => row.slice(0, 5))).toEqual([
        ["2024-03-01T17", "item 5", "new", "cart.paid", 2],
        ["2024-03-01T17", "item 5", "old", "cart.paid", 2],
      ]);
    },
  );

  test("a ping that is sent again weeks later is on its first day, whichever days are asked about", async () => {
    const days = (scope) => rows("resent", (all) => `SELECT day FROM (${all.pings(scope)})`);
    expect(await days({})).toEqual([["2024-03-01"]]);
    expect(await days({ from: "2024-03-02" })).toEqual([]);
  });
}
