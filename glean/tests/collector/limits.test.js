import { randomUUID } from "node:crypto";
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { eventually, HURRIED, postHead, rawRequest, startCollector, validPing } from "./collector.js";

const MIB = 1024 * 1024;
const emptyPingOf = (bytes) => "{}".padEnd(bytes);

test("a body over 1 MiB gets 413 before it has been sent", async () => {
  const collector = await startCollector();
  const requests = [
    postHead(`Content-Length: ${MIB + 1}`),
    postHead(`Content-Length: ${MIB + 1}\r\nExpect: 100-continue`),
    `${postHead("Transfer-Encoding: chunked")}${(100 * MIB).toString(16)}\r\n${emptyPingOf(MIB + 1)}`,
  ];
  for (const text of requests) expect(await rawRequest(collector.port, text).status()).toBe(413);
  expect((await collector.send(emptyPingOf(4 * MIB))).status).toBe(413);
  expect((await collector.send(emptyPingOf(MIB))).status).toBe(200);
  expect(collector.stored()).toHaveLength(1);
});

test("a body that unpacks to over 8 MiB gets 413, whatever size it states", async () => {
  const collector = await startCollector();
  // Gzip members may follow one another, and only the last one's size is at the end.
  const gibibyte = Buffer.concat([
    ...Array(1000)
      .fill(gzipSync(Buffer.alloc(MIB), { level: 9 }))
      .slice(0, 990),
    gzipSync("{}"),
  ]);
  expect(gibibyte.length).toBeLessThan(MIB);
  for (const body of [gzipSync(emptyPingOf(8 * MIB + 1)), gibibyte]) {
    expect(await collector.send(body)).toMatchObject({ status: 413, text: expect.stringContaining("8 MiB") });
  }
  expect((await collector.send(gzipSync(emptyPingOf(8 * MIB)))).status).toBe(200);
  expect([collector.stored().length, collector.rejected().length]).toEqual([1, 0]);
});

test("deep nesting and millions of objects are rejected unparsed, but 4 MiB of events are stored", async () => {
  const collector = await startCollector();
  const withObject = (json) => gzipSync(`{"metrics":{"object":{"a.b":${json}}}}`);
  await collector.send(withObject("[".repeat(MIB) + "]".repeat(MIB)));
  await collector.send(withObject(`[${"{},".repeat(2 * MIB)}{}]`));
  await collector.send(withObject(JSON.stringify([`"${"[".repeat(100)}`])));
  const events = Array.from({ length: 50_000 }, (_, timestamp) => ({
    timestamp,
    category: "cart",
    name: "item_added",
    extra: { sku: "A-1" },
  }));
  await collector.send(gzipSync(JSON.stringify(validPing({ events }))));

  expect(collector.rejected()).toMatchObject([
    { reason: "The body is nested more than 64 levels deep.", truncated: true },
    { reason: "The body holds more than 400000 objects and lists.", truncated: true },
  ]);
  expect(collector.stored().map(({ payload }) => payload.events?.length)).toEqual([undefined, 50_000]);
});

test("no path reaches a file of its choosing", async () => {
  const collector = await startCollector();
  const tricks = ["..", ".", "", "../..", "%2e%2e", "..%2fx", "..\\x", "a%00", "a.b", "A", "x".repeat(101)];
  for (const trick of tricks) {
    for (const path of [
      `${trick}/metrics/1/${randomUUID()}`,
      `shop/${trick}/1/${randomUUID()}`,
      `shop/metrics/1/${trick}`,
    ]) {
      const status = await rawRequest(
        collector.port,
        `${postHead("Content-Length: 2", `/submit/${path}`)}{}`,
      ).status();
      expect([400, 404], path).toContain(status);
    }
  }
  for (const path of ["/../cli/glean.cjs", "/viewer.js/../ping.schema.json", "/%2e%2e/cli/glean.cjs"]) {
    expect(await rawRequest(collector.port, `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`).status()).toBe(
      404,
    );
  }
  expect(readdirSync(dirname(collector.data), { recursive: true })).toEqual(["data", join("data", "pings")]);
});

test("floods of new application ids and ping names are bounded, across restarts, and spare known ones", async () => {
  const first = await startCollector();
  const flood = (count, options) =>
    Promise.all(Array.from({ length: count }, (_, n) => first.send({}, options(n))));
  await flood(210, (n) => ({ ping: `ping-${n}` }));
  await flood(110, (n) => ({ app: `app-${n}` }));
  expect(await first.health()).toMatchObject({ stored: 200 + 99, refused: 10 + 11 });
  await first.stop();

  const second = await startCollector({ data: first.data });
  const [known] = readdirSync(join(first.data, "pings/shop"));
  expect((await second.send({}, { app: "another" })).status).toBe(507);
  expect((await second.send({}, { ping: known })).status).toBe(200);
  expect((await second.send(validPing(), { ping: "deletion-request" })).status).toBe(200);
  expect(readdirSync(join(first.data, "pings"))).toHaveLength(100);
});

test("--app admits the named applications only", async () => {
  const collector = await startCollector({ args: ["--app", "org.Example.shop", "--app", "blog"] });
  for (const app of ["org-example-shop", "blog"])
    expect((await collector.send({}, { app })).status).toBe(200);
  expect((await collector.send({}, { app: "stranger" })).status).toBe(403);
});

test("slow clients are cut off, and do not delay others", async () => {
  const collector = await startCollector({ env: HURRIED });
  const silent = rawRequest(collector.port, "");
  const dripping = [`POST /submit/shop HTTP/1.1\r\nX-Slow: `, postHead("Content-Length: 9999")].map((text) =>
    rawRequest(collector.port, text),
  );
  for (const { socket } of dripping) {
    const drip = setInterval(() => socket.write("x"), 200);
    socket.on("close", () => clearInterval(drip));
  }
  expect((await collector.send(validPing())).status).toBe(200);
  await eventually(() =>
    expect([silent, ...dripping].filter(({ socket }) => !socket.closed)).toHaveLength(0),
  );
});

test("bodies that do not end hold a bounded amount of memory, which is free again when their clients go", async () => {
  const collector = await startCollector();
  const almostWhole = () =>
    rawRequest(collector.port, postHead(`Content-Length: ${MIB}`) + emptyPingOf(MIB - 1));
  const hoarders = Array.from({ length: 70 }, almostWhole);
  await eventually(() =>
    expect(hoarders.filter(({ answer }) => answer().includes(" 503 ")).length).toBeGreaterThan(5),
  );

  for (const { socket } of hoarders) socket.destroy();
  await eventually(async () => expect((await collector.send(emptyPingOf(MIB))).status).toBe(200));
});

test("the white space of padded pings is not kept in memory", async () => {
  const collector = await startCollector({ env: { NODE_OPTIONS: "--max-old-space-size=64" } });
  const body = gzipSync(JSON.stringify(validPing()).padEnd(8 * MIB));
  for (let sent = 0; sent < 20; sent++) expect((await collector.send(body)).status).toBe(200);
});

test("a body sent in chunks of one byte is charged for what they cost in memory", async () => {
  const collector = await startCollector();
  const request = rawRequest(
    collector.port,
    postHead("Transfer-Encoding: chunked") + "1\r\n \r\n".repeat(300_000),
  );
  expect(await request.status()).toBe(503);
  expect((await collector.send(emptyPingOf(MIB))).status).toBe(200);
});
