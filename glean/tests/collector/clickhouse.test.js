import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { describeIf, root } from "../support/requirements.js";
import { clickHouseProgram, createClickHouse, CREDENTIALS } from "./clickhouse-server.js";
import { eventually, idsOf, startCollector, validPing } from "./collector.js";
import { everyType } from "./every-type.js";

const missing = "ClickHouse is not installed; on Debian: apt-get install clickhouse-server";

describeIf(clickHouseProgram, missing, "with --clickhouse", () => {
  let clickHouse;
  beforeAll(async () => {
    clickHouse = await createClickHouse();
    await clickHouse.start();
  });
  afterAll(() => clickHouse.remove());

  const startFor = (database, env = CREDENTIALS) =>
    startCollector({
      data: null,
      env,
      args: ["--clickhouse", `${clickHouse.url}${database ? `/?database=${database}` : ""}`],
    });
  const idsIn = async (table) => idsOf(await clickHouse.select(`SELECT document_id FROM ${table}`));

  test("the documented queries give the right counters, events and percentiles", async () => {
    const collector = await startFor();
    const added = (source, time = Date.now()) => ({
      timestamp: 0,
      category: "cart",
      name: "item_added",
      extra: { glean_timestamp: String(time), source },
    });
    const pingWith = (items, values, events) =>
      validPing({
        metrics: {
          labeled_counter: { "cart.items": items, "cart.other": { books: 100 } },
          timing_distribution: { "checkout.duration": { sum: 1, values } },
        },
        events,
      });
    const first = pingWith({ books: 2, toys: 1 }, { 10_000_000: 30, 20_000_000: 40 }, [
      added("search"),
      added("search"),
    ]);
    const second = pingWith({ books: 5 }, { 20_000_000: 20, 900_000_000: 10 }, [
      added("search"),
      added("menu"),
      added("old", 1.6e12),
    ]);
    await clickHouse.run("SYSTEM STOP MERGES glean.pings");
    const [{ id }] = await Promise.all([
      collector.send(first),
      collector.send(second),
      collector.send(second, { app: "blog" }),
    ]);
    await collector.send(first, { id });

    const manual = readFileSync(join(root, "docs/guides/collector-clickhouse.md"), "utf8");
    const queries = [...manual.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => clickHouse.select(sql));
    expect(await Promise.all(queries)).toMatchObject([
      [
        { label: "books", total: 7 },
        { label: "toys", total: 1 },
      ],
      [
        { source: "search", times: 3, clients: 2 },
        { source: "menu", times: 1, clients: 1 },
      ],
      [{ median_ms: 20, p95_ms: 900 }],
    ]);
    await clickHouse.run("SYSTEM START MERGES glean.pings");
  });

  test("every metric type, and the oddest valid values, are inserted as they are", async () => {
    const collector = await startFor("odd");
    const text = `'); DROP TABLE odd.pings; --\\ \n\t\0 \u2028 😀`;
    const bodies = [
      everyType(),
      { metrics: { string: { "a.b": text, "a.c": "\ud83d" } } },
      {
        metrics: {
          counter: { "a.b": -1e300 },
          memory_distribution: { "a.c": { values: { ["9".repeat(400)]: 1e300 } } },
        },
      },
      { events: [{ timestamp: 1e300, category: "", name: "", extra: { glean_timestamp: "-1" } }] },
      { metrics: { counter: { "a.b": `${"x".repeat(118)}😀` } } },
      "\ud83d\ude00".repeat(20),
      Buffer.from([0xff, 0, 0xfe]),
    ];
    const answers = await Promise.all(bodies.map((body) => collector.send(body)));
    expect(answers.map(({ status }) => status)).toEqual(bodies.map(() => 200));
    expect([(await idsIn("odd.pings")).length, (await idsIn("odd.rejected")).length]).toEqual([4, 3]);

    const rowOf = async ({ id }) =>
      (
        await clickHouse.select(
          `SELECT *, abs(now() - received_at) AS age FROM odd.pings WHERE document_id = '${id}'`,
        )
      )[0];
    const row = await rowOf(answers[0]);
    const valueOf = (name) =>
      ["type", "label", "value", "text"].map(
        (key) => row[`metrics.${key}`][row["metrics.name"].indexOf(name)],
      );
    expect(JSON.parse(row.payload)).toEqual(bodies[0]);
    expect(row.age).toBeLessThan(600);
    expect(
      ["all.boolean", "all.dual_labeled_counter", "all.string_list", "all.timespan"].map(valueOf),
    ).toEqual([
      ["boolean", "", 1, ""],
      ["counter", "home/ok", 2, ""],
      ["string_list", "", 0, '["a","b"]'],
      ["timespan", "", 12, '{"value":12,"time_unit":"millisecond"}'],
    ]);
    expect((await rowOf(answers[1]))["metrics.text"]).toEqual([text, "\ufffd"]);
  });

  test("a deletion request to any collector removes that client's rows, even if that collector dies", async () => {
    const [one, another] = await Promise.all([startFor("gone"), startFor("gone")]);
    const [leaving, unlucky] = [randomUUID(), randomUUID()];
    const send = async (collector, clientId, options) =>
      (await collector.send(validPing({ clientId }), options)).id;
    const [bystander, elsewhere, second] = await Promise.all([
      send(one, randomUUID()),
      send(one, leaving, { app: "blog" }),
      send(one, unlucky),
      send(one, leaving),
      one.send(validPing({ clientId: leaving, metrics: 1 })),
    ]);
    const kept = [bystander, elsewhere, await send(another, leaving, { ping: "deletion-request" })];
    await eventually(async () => expect(await idsIn("gone.pings")).toEqual([...kept, second].sort()));
    await eventually(async () => expect(await idsIn("gone.rejected")).toEqual([]));

    kept.push(await send(one, unlucky, { ping: "deletion-request" }));
    await Promise.all([one.stop("SIGKILL"), another.stop("SIGKILL")]);
    await startFor("gone");
    await eventually(async () => expect(await idsIn("gone.pings")).toEqual(kept.sort()));
  });

  test("wrong credentials end the command with ClickHouse's reason", async () => {
    await expect(startFor("any", { ...CREDENTIALS, CLICKHOUSE_PASSWORD: "wrong" })).rejects.toThrow(
      /1: .*Wrong password/,
    );
  });

  test("with two collectors and ClickHouse stopped and killed midway, each ping ends up there once", async () => {
    const collectors = await Promise.all([startFor("once"), startFor("once")]);
    const ids = [];
    let acknowledged = 0;
    let refused = 0;
    let isSending = true;
    /** As an SDK does: the same ping again until it gets 200. Every fifth answer is lost on the way. */
    async function client() {
      while (isSending && ids.length < 20_000) {
        const id = randomUUID();
        const serial = ids.push(id);
        for (let attempt = 0, wanted = serial % 5 ? 1 : 2; wanted && attempt < 300; attempt++) {
          const { status } = await collectors[(serial + attempt) % 2].send(validPing(), { id });
          expect([200, 503]).toContain(status);
          if (status === 200) wanted--;
          else await sleep(100, refused++);
        }
        acknowledged++;
      }
    }
    const clients = Promise.all(Array.from({ length: 40 }, client));
    const progress = (before = acknowledged) =>
      eventually(() => expect(acknowledged).toBeGreaterThan(before + 100));

    for (const signal of ["SIGTERM", "SIGKILL"]) {
      await progress();
      await clickHouse.stop(signal);
      const refusedBefore = refused;
      await eventually(() => expect(refused).toBeGreaterThan(refusedBefore));
      expect((await collectors[0].health()).status).toBe("store unavailable");
      if (signal === "SIGKILL") collectors.push(await startFor("once"));
      await clickHouse.start();
    }
    await progress();
    isSending = false;
    await clients;

    const late = await collectors[2].send(validPing());
    const expected = [...ids, late.id].sort();
    expect(await idsIn("once.pings FINAL")).toEqual(expected);
    await eventually(async () => {
      await clickHouse.run("OPTIMIZE TABLE once.pings FINAL");
      expect(await idsIn("once.pings")).toEqual(expected);
    });
  }, 120_000);
});
