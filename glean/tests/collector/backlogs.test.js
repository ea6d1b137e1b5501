// Whatever waits in the collector has a cap. The queues are filled in this process, within one turn of the
// event loop, because from outside they drain as fast as they fill.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { CompactEncrypt, exportJWK, generateKeyPair } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { ClickHouseStore } from "../../src/collector/clickhouse/clickhouse-store.js";
import { loadDecryption } from "../../src/collector/decryption.js";
import { Deletions } from "../../src/collector/files/deletions.js";
import { Layout } from "../../src/collector/files/layout.js";
import { toArrival } from "../../src/collector/record.js";
import { scratchFolder } from "../support/scratch.js";
import { eventually, startCollector } from "./collector.js";

const MI = 1024 * 1024;
const envelope = (fields) => ({
  document_id: randomUUID(),
  application_id: "shop",
  ping: "metrics",
  received_at: new Date().toISOString(),
  ...fields,
});
const statusesOf = async (promises) =>
  (await Promise.allSettled(promises)).map(({ reason }) => (reason ? (reason.status ?? reason) : 200));

test("beyond 100,000 waiting deletions a request gets 503, until a sweep has made room", async () => {
  const layout = new Layout(scratchFolder());
  mkdirSync(dirname(layout.deletions));
  writeFileSync(layout.deletions, Array.from({ length: 99_999 }, () => `shop/${randomUUID()}`).join("\n"));
  const deletions = new Deletions(layout, () => {});
  onTestFinished(() => deletions.close());
  const request = async () => deletions.add(envelope({ ping: "deletion-request", client_id: randomUUID() }));

  expect(await statusesOf([request(), request()])).toEqual([200, 503]);
  await eventually(request);
});

test("beyond 32 Mi characters waiting for ClickHouse a ping gets 503, and is not inserted", async () => {
  let rows = 0;
  const connection = {
    database: "glean",
    greet: async () => {},
    query: async () => "1",
    select: async () => [],
    execute: async () => {},
    insert: async (_table, batch) => void (rows += batch.length),
  };
  const store = await ClickHouseStore.open(connection, () => {});
  onTestFinished(() => store.close());
  const save = () => store.save(toArrival(envelope({ reason: "Not JSON.", body: "x".repeat(MI) })));

  expect(await statusesOf(Array.from({ length: 33 }, save))).toEqual([...Array(32).fill(200), 503]);
  expect(rows).toBe(32);
  expect(await save()).toBe(true);
});

test("beyond 32 Mi characters waiting to be decrypted a ping gets 503, until those are done", async () => {
  const { privateKey, publicKey } = await generateKeyPair("ECDH-ES", { extractable: true });
  const keyFile = join(scratchFolder(), "key.json");
  writeFileSync(keyFile, JSON.stringify(await exportJWK(privateKey)));
  const decrypt = await loadDecryption(keyFile);
  const jwe = await new CompactEncrypt(Buffer.from("{}"))
    .setProtectedHeader({ alg: "ECDH-ES", enc: "A256GCM" })
    .encrypt(publicKey);

  const filler = decrypt("x".repeat(32 * MI)).catch(() => {});
  expect(await statusesOf([decrypt(jwe)])).toEqual([503]);
  await filler;
  expect(String(await decrypt(jwe))).toBe("{}");
});

test("a connection beyond the 4,096th is closed, and one is taken again when another has ended", async () => {
  const collector = await startCollector();
  const sockets = [];
  onTestFinished(() => sockets.forEach((socket) => socket.destroy()));
  const open = () => {
    const socket = connect(collector.port, "127.0.0.1").on("error", () => {});
    sockets.push(socket);
    return socket;
  };
  /** Whether a new connection is answered. It is accepted after those made before it. */
  const isServed = () =>
    new Promise((resolve) =>
      open()
        .on("data", () => resolve(true))
        .on("close", () => resolve(false))
        .write("GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"),
    );

  // In rounds that fit the system's queue of connections to accept.
  for (let round = 0; round < 32; round++) {
    expect(await isServed()).toBe(true);
    await Promise.all(Array.from({ length: 128 }, () => once(open(), "connect")));
  }
  // The last probe may have held a place for a moment, at the cost of one of those.
  await once(open(), "connect");
  expect(await isServed()).toBe(false);
  sockets.find((socket) => !socket.destroyed).destroy();
  await eventually(async () => expect(await isServed()).toBe(true));
});
