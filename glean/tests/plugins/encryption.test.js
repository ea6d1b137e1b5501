import { randomBytes } from "node:crypto";
import Glean from "glean-telemetry/node";
import PingEncryptionPlugin from "glean-telemetry/plugins/encryption";
import Event from "glean-telemetry/private/metrics/event";
import StringMetric from "glean-telemetry/private/metrics/string";
import Ping from "glean-telemetry/private/ping";
import { calculateJwkThumbprint } from "jose";
import { expect, test } from "vitest";
import { pipelineViolations } from "../support/ping-schema.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { captureLog } from "../support/log.js";
import { APP_ID, meta, startApp, startProcess, storedFiles, until } from "./app.js";
import { createRecipient } from "./recipient.js";

const secret = new StringMetric(meta("secret"));
const usage = new Ping({ name: "usage", includeClientId: true });
const bodies = (dataPath) =>
  Object.entries(storedFiles(dataPath)).flatMap(([name, text]) => (name.startsWith("body") ? [text] : []));

function submitSecret() {
  secret.set("swordfish");
  usage.submit();
}

test.each(["P-256", "X25519"])("with a %s key, every ping arrives as Glean.js 2's JWE", async (curve) => {
  const server = await startPingServer({ validate: false });
  const { jwk, decrypt } = await createRecipient(curve);
  startApp(server, [new PingEncryptionPlugin(jwk)]);
  submitSecret();
  await Glean.flush();
  Glean.setCollectionEnabled(false);
  const [ping, deletion] = await server.waitFor(2);

  expect(ping.url).toMatch(/^\/submit\/plugin-test\/usage\/1\/[\da-f-]{36}$/);
  expect(Object.keys(ping.payload)).toEqual(["payload"]);
  const [header, encryptedKey] = ping.payload.payload.split(".");
  expect(encryptedKey).toBe("");
  expect(JSON.parse(Buffer.from(header, "base64url"))).toEqual({
    alg: "ECDH-ES",
    enc: "A256GCM",
    typ: "JWE",
    kid: await calculateJwkThumbprint(jwk),
    epk: expect.objectContaining({ crv: curve }),
  });
  const plain = await decrypt(ping.payload);
  expect(plain.metrics).toEqual({ string: { "shop.secret": "swordfish" } });
  expect(pipelineViolations(plain)).toEqual([]);
  expect((await decrypt(deletion.payload)).client_info.client_id).toBe(plain.client_info.client_id);
});

test("a ping that must wait is sealed in storage, and sent once as it is by a later run", async () => {
  captureLog();
  const server = await startPingServer({ validate: false });
  const { jwk, decrypt } = await createRecipient();
  const dataPath = startApp(undefined, [new PingEncryptionPlugin(jwk)]);
  submitSecret();
  await until(() => expect(bodies(dataPath)).toEqual([expect.stringMatching(/^\{"payload":/)]));
  const [stored] = bodies(dataPath);
  await Glean.shutdown();

  startApp(server, [new PingEncryptionPlugin(jwk)], { dataPath });
  await Glean.flush();
  expect(server.requests.map(({ body }) => body)).toEqual([stored]);
  expect((await decrypt(JSON.parse(stored))).metrics.string["shop.secret"]).toBe("swordfish");
  expect(bodies(dataPath)).toEqual([]);
});

test("a ping left by a run without the plugin is sealed too", async () => {
  captureLog();
  const server = await startPingServer({ validate: false });
  const { jwk, decrypt } = await createRecipient();
  const dataPath = startApp(undefined, []);
  submitSecret();
  await Glean.shutdown();
  startApp(server, [new PingEncryptionPlugin(jwk)], { dataPath });
  const [{ payload }] = await server.waitFor(1);
  expect((await decrypt(payload)).metrics.string["shop.secret"]).toBe("swordfish");
});

test.each([undefined, { kty: "EC", crv: "P-256", x: "AA", y: "AA" }])(
  "with the unusable key %j nothing is sent, and a later run with a good key sends the ping",
  async (badKey) => {
    const log = captureLog();
    const server = await startPingServer({ validate: false });
    const dataPath = startApp(server, [new PingEncryptionPlugin(badKey)]);
    submitSecret();
    await Glean.shutdown();
    expect(server.requests).toEqual([]);
    expect(log()).toEqual([expect.stringContaining("encrypting failed"), expect.stringContaining("unsent")]);

    const { jwk, decrypt } = await createRecipient();
    startApp(server, [new PingEncryptionPlugin(jwk)], { dataPath });
    const [{ payload }] = await server.waitFor(1);
    expect((await decrypt(payload)).metrics.string["shop.secret"]).toBe("swordfish");
  },
);

test("a ping whose process ended before sealing it is never sent plain by a run without the plugin", async () => {
  captureLog();
  const server = await startPingServer({ validate: false });
  const { jwk } = await createRecipient();
  const dataPath = scratchFolder();
  const app = await startProcess(`
    import Plugin from "glean-telemetry/plugins/encryption";
    import Ping from "glean-telemetry/private/ping";
    const plugins = [new Plugin(${JSON.stringify(jwk)})];
    Glean.initialize("${APP_ID}", true, { ...${JSON.stringify({ serverEndpoint: server.url, dataPath })}, plugins });
    process.stdin.on("end", () => {
      new Ping({ name: "usage", includeClientId: true, sendIfEmpty: true }).submit();
      process.exit();
    })`);
  await app.end();
  expect(bodies(dataPath)).toEqual([expect.stringContaining("client_id")]);

  startApp(server, [], { dataPath });
  await Glean.flush();
  expect(server.requests).toEqual([]);
});

test("an opt-out while a ping is being sealed leaves only the deletion request", async () => {
  const server = await startPingServer({ validate: false });
  const dataPath = startApp(server, [new PingEncryptionPlugin((await createRecipient()).jwk)]);
  submitSecret();
  Glean.setCollectionEnabled(false);
  await Glean.shutdown();
  expect(server.requests.map(({ name }) => name)).toEqual(["deletion-request"]);
  expect(bodies(dataPath)).toEqual([]);
});

test("events too many for one sealed ping are shared out, and none is lost", async () => {
  const server = await startPingServer({ validate: false });
  const { jwk, decrypt } = await createRecipient();
  startApp(server, [new PingEncryptionPlugin(jwk)]);
  const note = new Event(meta("note"), ["text"]);
  for (let index = 0; index < 3_000; index++)
    note.record({ text: `${randomBytes(4).toString("hex")}`.repeat(60) });
  usage.submit();
  await Glean.flush();
  const pings = await Promise.all(server.accepted().map(({ payload }) => decrypt(payload)));
  expect(pings.flatMap(({ events }) => events)).toHaveLength(3_000);
});
