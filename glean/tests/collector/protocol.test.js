import { randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { CompactEncrypt, exportJWK, generateKeyPair } from "jose";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { eventually, idsOf, postHead, rawRequest, startCollector, validPing } from "./collector.js";

test("a ping becomes one line in the file of its application, ping and day, without the client's address", async () => {
  const collector = await startCollector();
  const payload = validPing({ metrics: { string: { "a.b": "naïve\n✓" } } });
  const headers = {
    "X-Debug-ID": "try-1",
    "X-Source-Tags": "automation,perf",
    "X-Telemetry-Agent": "Glean/1.0.0 (JS on Linux)",
    "X-Forwarded-For": "192.0.2.7",
  };
  const { id, status, text } = await collector.send(payload, { app: "org-shop", ping: "checkout", headers });

  expect(collector.output()).toMatch(/^Listening on http:\/\/127\.0\.0\.1:\d+\n/);
  expect([status, text]).toEqual([200, ""]);
  const day = collector.stored()[0].received_at.slice(0, 10);
  expect(
    JSON.parse(readFileSync(join(collector.data, `pings/org-shop/checkout/${day}.ndjson`), "utf8")),
  ).toEqual({
    document_id: id,
    application_id: "org-shop",
    ping: "checkout",
    client_id: payload.client_info.client_id,
    received_at: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
    debug_tag: "try-1",
    source_tags: ["automation", "perf"],
    agent: "Glean/1.0.0 (JS on Linux)",
    payload,
  });
});

test("gzip is known from the bytes, and any layout of the JSON gives the same payload", async () => {
  const collector = await startCollector();
  const payload = validPing();
  const json = JSON.stringify(payload);
  await collector.send(gzipSync(json));
  await collector.send(json, { headers: { "Content-Encoding": "gzip" } });
  await collector.send(`\ufeff${JSON.stringify(payload, null, "\t").replaceAll("\n", "\r\n")}\r\n`);
  await fetch(`${collector.url}//submit/shop/metrics/1/${randomUUID()}?v=4`, { method: "PUT", body: json });
  const chunks = `${json.length.toString(16)}\r\n${json}\r\n0\r\n\r\n`;
  await rawRequest(collector.port, postHead("Transfer-Encoding: chunked") + chunks).status();

  expect(collector.stored().map((record) => record.payload)).toEqual(Array(5).fill(payload));
});

test("large integers stay exact, and half a surrogate pair does not spoil the file", async () => {
  const collector = await startCollector();
  await collector.send(
    String.raw`{"metrics":{"counter":{"a.b":9007199254740993},"string":{"a.c":"\ud83d\ude00\ud83d \\ud83d"}}}`,
  );
  const [{ payload, received_at }] = collector.stored();
  expect(payload.metrics.string["a.c"]).toBe("😀\ufffd \\ud83d");
  const file = join(collector.data, `pings/shop/metrics/${received_at.slice(0, 10)}.ndjson`);
  expect(readFileSync(file, "utf8")).toContain("9007199254740993");
});

test("pages of any origin may send, with debug headers, and read the answer", async () => {
  const collector = await startCollector();
  const preflight = await fetch(`${collector.url}/submit/shop/metrics/1/${randomUUID()}`, {
    method: "OPTIONS",
    headers: {
      Origin: "https://shop.example",
      "Access-Control-Request-Headers": "content-encoding,x-debug-id",
    },
  });
  expect(preflight.status).toBe(204);
  expect(Object.fromEntries(preflight.headers)).toMatchObject({
    "access-control-allow-origin": "*",
    "access-control-allow-headers": "content-encoding,x-debug-id",
  });
  for (const id of [randomUUID(), "bad"]) {
    expect((await collector.send({}, { id })).headers.get("access-control-allow-origin")).toBe("*");
  }
});

test("a request that cannot be a ping gets the protocol's status, and is counted", async () => {
  const collector = await startCollector();
  const path = `/submit/shop/metrics/1/${randomUUID()}`;
  const requests = [
    [400, postHead("Content-Length: 0", "/submit/shop/metrics/1/7")],
    [404, postHead("Content-Length: 0", "/submit/shop/metrics")],
    [404, postHead("Content-Length: 0", "/elsewhere")],
    [405, `DELETE ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`],
    [411, postHead("Accept: */*")],
    [414, postHead("Content-Length: 0", `${path}?${"x".repeat(1024)}`)],
    [431, postHead(`Content-Length: 0\r\nX-Debug-ID: ${"x".repeat(1025)}`)],
  ];
  for (const [status, text] of requests) expect(await rawRequest(collector.port, text).status()).toBe(status);
  expect(await collector.health()).toMatchObject({
    status: "ok",
    stored: 0,
    rejected: 0,
    refused: requests.length,
  });
});

test("SIGTERM lets an upload finish, even with a viewer open, and exits with 0", async () => {
  const collector = await startCollector();
  await fetch(`${collector.url}/feed`);
  const upload = rawRequest(collector.port, postHead("Content-Length: 2\r\nExpect: 100-continue"));
  expect(await upload.status()).toBe(100);

  const stopped = collector.stop();
  await eventually(() => expect(collector.health()).rejects.toThrow());
  upload.socket.write("{}");
  expect(await stopped).toBe(0);
  await eventually(() => expect(upload.answer()).toContain("200 OK"));
  expect(collector.stored()).toHaveLength(1);
});

test("a bad command line, a port in use or a folder in use ends the command with the cause", async () => {
  const { port, data } = await startCollector();
  const file = join(scratchFolder(), "file");
  writeFileSync(file, "secret");
  const cases = [
    [{ args: ["--port", "80a"] }, /2: .*--port takes a number/],
    [{ args: ["--host", ""] }, /2: .*--host is empty/],
    [{ args: ["--port", String(port)] }, /1: .*is in use/],
    [{ data }, /1: .*Another collector is using/],
    [{ data: file }, /1: .*Cannot store pings in/],
    [{ args: ["--key", file] }, /1: .*as a private JWK: it is not JSON/],
    [{ args: ["--clickhouse", "http://127.0.0.1:1"] }, /2: .*cannot be used with/],
    [{ data: null, args: ["--clickhouse", "http://me:pw@127.0.0.1:1"] }, /2: .*CLICKHOUSE_PASSWORD/],
  ];
  await Promise.all(cases.map(([options, cause]) => expect(startCollector(options)).rejects.toThrow(cause)));
});

describe("an encrypted ping", () => {
  const newKeys = () => generateKeyPair("ECDH-ES", { extractable: true });
  const encrypt = async (payload, { publicKey }) => ({
    payload: await new CompactEncrypt(Buffer.from(JSON.stringify(payload)))
      .setProtectedHeader({ alg: "ECDH-ES", enc: "A256GCM", typ: "JWE" })
      .encrypt(publicKey),
  });

  test("is stored as it came when there is no key", async () => {
    const collector = await startCollector();
    const body = await encrypt(validPing(), await newKeys());
    await collector.send(body);
    expect(collector.stored()).toMatchObject([{ encrypted: true, payload: body }]);
  });

  test("is opened with --key, and then treated like any other", async () => {
    const keys = await newKeys();
    const keyFile = join(scratchFolder(), "key.json");
    writeFileSync(keyFile, JSON.stringify(await exportJWK(keys.privateKey)));
    const collector = await startCollector({ args: ["--key", keyFile] });
    const payload = validPing();
    await collector.send(await encrypt(payload, keys));
    await collector.send(await encrypt({ metrics: 1 }, keys));
    await collector.send(await encrypt(payload, await newKeys()));

    expect(collector.stored()).toMatchObject([{ encrypted: true, payload }]);
    expect(collector.rejected().map(({ reason }) => reason)).toEqual([
      "metrics must be an object, but is 1.",
      expect.stringContaining("another key"),
    ]);
    const { id } = await collector.send(await encrypt(payload, keys), { ping: "deletion-request" });
    await eventually(() => expect(idsOf(collector.stored())).toEqual([id]));
  });
});
