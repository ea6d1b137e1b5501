import { randomUUID } from "node:crypto";
import { appendFileSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { RecentIds } from "../../src/collector/files/recent-ids.js";
import { scratchFolder } from "../support/scratch.js";
import { eventually, idsOf, recordsIn, startCollector, validPing } from "./collector.js";

const pingOfSize = (characters, clientId) =>
  validPing({ clientId, metrics: { text: { "a.b": "x".repeat(characters) } } });

function onlyFile({ data }) {
  const folder = join(data, "pings/shop/metrics");
  return join(folder, readdirSync(folder)[0]);
}

/** Sends from many connections until `isDone()` or the collector dies. Gives the lists, which grow meanwhile. */
function sendSteadily(collector, isDone = () => false) {
  const [sent, acknowledged] = [[], []];
  const body = JSON.stringify(pingOfSize(2000));
  const send = async () => {
    while (!isDone() && sent.length < 50_000) {
      const id = randomUUID();
      sent.push(id);
      if ((await collector.send(body, { id })).status === 200) acknowledged.push(id);
    }
  };
  return { sent, acknowledged, ended: Promise.allSettled(Array.from({ length: 32 }, send)) };
}

test("SIGKILL under load loses no acknowledged ping, and the resends are stored once", async () => {
  let collector = await startCollector();
  const everSent = [];
  for (let round = 0; round < 3; round++) {
    const { sent, acknowledged, ended } = sendSteadily(collector);
    await eventually(() => expect(acknowledged.length).toBeGreaterThan(300));
    await collector.stop("SIGKILL");
    await ended;

    collector = await startCollector({ data: collector.data });
    const stored = new Set(idsOf(collector.stored()));
    expect(acknowledged.filter((id) => !stored.has(id))).toEqual([]);
    const heard = new Set(acknowledged);
    for (const id of sent.filter((id) => !heard.has(id))) await collector.send(validPing(), { id });
    everSent.push(...sent);
  }
  expect(idsOf(collector.stored())).toEqual(everSent.sort());
});

test("after a death inside a write, the torn line is removed and the whole ones count as received", async () => {
  const first = await startCollector();
  const { id: logged } = await first.send(validPing());
  await first.stop("SIGKILL");
  const [whole, torn] = [randomUUID(), randomUUID()];
  const line = (id) => JSON.stringify({ ...first.stored()[0], document_id: id });
  appendFileSync(onlyFile(first), `${line(whole)}\n${line(torn).slice(0, 200)}`);

  const second = await startCollector({ data: first.data });
  for (const id of [logged, whole, torn]) await second.send(validPing(), { id });
  expect(idsOf(second.stored())).toEqual([logged, whole, torn].sort());
  expect(await second.health()).toMatchObject({ stored: 1, repeated: 2 });
});

test("a failed write is a 5xx that leaves no part of a line, and the resend is stored", async () => {
  // The limit on a file's size makes a write stop midway, as a full disk does.
  const collector = await startCollector({ wrapper: ["bash", "-c", 'ulimit -f 8; exec "$@"', "bash"] });
  const { id: first } = await collector.send(pingOfSize(5000));
  const { id, status, headers } = await collector.send(pingOfSize(5000));
  expect([status, headers.get("retry-after")]).toEqual([503, "10"]);
  expect(idsOf(collector.stored())).toEqual([first]);
  await eventually(() => expect(collector.output()).toContain("EFBIG"));

  renameSync(onlyFile(collector), join(collector.data, "archived"));
  expect((await collector.send(pingOfSize(5000), { id })).status).toBe(200);
  expect(idsOf(collector.stored())).toEqual([id]);
});

describe("a repeated document id", () => {
  test("is acknowledged but stored once, even when the copies arrive together or after a restart", async () => {
    const first = await startCollector();
    const id = randomUUID();
    const copies = [id, id, id, id.toUpperCase()].map((id) => first.send(validPing(), { id }));
    expect((await Promise.all(copies)).map(({ status }) => status)).toEqual([200, 200, 200, 200]);
    await first.stop();
    expect(idsOf(first.stored())).toEqual([id]);
    expect(first.output()).toContain(
      `dropped shop metrics ${id}\n  Its document id has been received before.`,
    );

    rmSync(onlyFile(first));
    const second = await startCollector({ data: first.data });
    expect((await second.send(validPing(), { id })).status).toBe(200);
    expect(second.stored()).toEqual([]);
  });

  test("is known for exactly the size of the window, also after a restart", () => {
    const log = join(scratchFolder(), "ids");
    const running = new RecentIds(log, 1000);
    const ids = Array.from({ length: 3500 }, () => randomUUID());
    for (let at = 0; at < ids.length; at += 70) running.add(ids.slice(at, at + 70));
    appendFileSync(log, "torn");

    for (const recent of [running, new RecentIds(log, 1000)]) {
      expect(ids.filter((id) => recent.has(id))).toEqual(ids.slice(-1000));
    }
  });
});

describe("a deletion request", () => {
  const requestDeletion = (collector, clientId) =>
    collector.send(validPing({ clientId }), { ping: "deletion-request" });

  test("removes that client's pings of any name or day, rejected and late ones too, and no others", async () => {
    const collector = await startCollector();
    const clientId = randomUUID();
    await collector.send(validPing({ clientId }));
    renameSync(onlyFile(collector), join(collector.data, "pings/shop/metrics/2020-01-01.ndjson"));
    await collector.send(validPing({ clientId: clientId.toUpperCase() }), { ping: "events" });
    await collector.send(JSON.stringify(validPing({ clientId })).slice(0, -5));
    const kept = [
      await collector.send(validPing({ metrics: { uuid: { "friend.client_id": clientId } } }), {
        ping: "events",
      }),
      await collector.send(validPing({ clientId }), { app: "other" }),
      await collector.send("{oops"),
      await requestDeletion(collector, clientId),
    ];

    const expected = kept.map(({ id }) => id).sort();
    await eventually(() => expect(idsOf(recordsIn(collector.data))).toEqual(expected));
    expect((await collector.send(validPing({ clientId }))).status).toBe(200);
    expect(idsOf(recordsIn(collector.data))).toEqual(expected);
  });

  test("is carried out after a SIGKILL, and loses none of the pings that arrive meanwhile", async () => {
    const first = await startCollector();
    const clientId = randomUUID();
    await first.send(pingOfSize(100_000, clientId));
    // A large file keeps the rewrite going while pings arrive.
    const [doomed] = first.stored();
    const bystanders = Array.from({ length: 150 }, () => ({
      ...doomed,
      document_id: randomUUID(),
      client_id: randomUUID(),
    }));
    appendFileSync(onlyFile(first), bystanders.map((record) => `${JSON.stringify(record)}\n`).join(""));
    const request = await requestDeletion(first, clientId);
    await first.stop("SIGKILL");

    const second = await startCollector({ data: first.data });
    const isDone = () => !readdirSync(join(first.data, "state")).includes("pending-deletions");
    const { acknowledged, ended } = sendSteadily(second, isDone);
    await ended;
    await second.stop();
    expect(idsOf(second.stored())).toEqual([...idsOf(bystanders), ...acknowledged, request.id].sort());
  });

  test("is carried out before a clean stop", async () => {
    const collector = await startCollector();
    const clientId = randomUUID();
    await collector.send(validPing({ clientId }));
    const { id } = await requestDeletion(collector, clientId);
    await collector.stop();
    expect(idsOf(collector.stored())).toEqual([id]);
  });
});

test("the health route reports a data folder that is gone", async () => {
  const collector = await startCollector();
  rmSync(collector.data, { recursive: true });
  expect((await fetch(`${collector.url}/health`)).status).toBe(503);
  writeFileSync(collector.data, "");
  expect((await collector.send(validPing())).status).toBe(503);
});
