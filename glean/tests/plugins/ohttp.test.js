import Glean from "glean-telemetry/node";
import PingEncryptionPlugin from "glean-telemetry/plugins/encryption";
import ohttp from "glean-telemetry/plugins/ohttp";
import permissions from "glean-telemetry/plugins/permissions";
import Event from "glean-telemetry/private/metrics/event";
import StringMetric from "glean-telemetry/private/metrics/string";
import Ping from "glean-telemetry/private/ping";
import { expect, test } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { captureLog } from "../support/log.js";
import { APP_ID, meta, startApp, startProcess, storedText, until } from "./app.js";
import { startOhttpServers } from "./ohttp-servers.js";
import { createRecipient } from "./recipient.js";

const OPTIONS = {
  name: "search",
  includeClientId: false,
  includeInfoSections: false,
  uploaderCapabilities: ["ohttp"],
};
const query = new StringMetric(meta("query", { sendInPings: ["search"] }));

function submitQuery(options) {
  query.set("swordfish");
  new Ping({ ...OPTIONS, ...options }).submit();
  return Glean.flush();
}

async function setUp({ plugins = [], config, ...serverOptions } = {}) {
  const server = await startPingServer(serverOptions);
  const servers = await startOhttpServers(server);
  const dataPath = startApp(server, [ohttp(servers.options), ...plugins], config);
  return { server, servers, dataPath };
}

const direct = (server) => server.requests.filter(({ headers }) => headers["x-via"] !== "gateway");

test("an ohttp ping arrives through the relay, which sees none of it, and other pings go directly", async () => {
  const { server, servers } = await setUp();
  await submitQuery();
  await submitQuery();
  new Ping({ name: "usage", includeClientId: true, sendIfEmpty: true }).submit();
  await Glean.flush();

  const [ping] = server.accepted("search");
  expect(ping.payload).toEqual({
    metrics: {
      string: { "shop.query": "swordfish" },
      string_list: { "glean.ping.uploader_capabilities": ["ohttp"] },
    },
  });
  expect(ping.headers).toMatchObject({
    "content-encoding": "gzip",
    "x-telemetry-agent": expect.stringMatching(/^Glean/),
  });
  expect(servers.opened[0]).toMatchObject({
    method: "POST",
    scheme: "http",
    authority: new URL(server.url).host,
  });
  expect(direct(server).map(({ name }) => name)).toEqual(["usage"]);
  expect(servers.keyRequests).toHaveLength(1);

  const [{ url, headers, body }] = servers.relayed;
  expect(url).toBe("/");
  expect(Object.keys(headers).sort()).toEqual(["connection", "content-length", "content-type", "host"]);
  expect(headers["content-type"]).toBe("message/ohttp-req");
  for (const part of ["swordfish", APP_ID, ping.documentId, ping.bytes.subarray(10, 30)]) {
    expect(body.includes(part)).toBe(false);
  }
});

test("a key rotation costs one more request and no ping", async () => {
  const { server, servers } = await setUp();
  await submitQuery();
  servers.rotateKey();
  await submitQuery();
  expect(server.accepted("search")).toHaveLength(2);
  expect(servers.relayed.map(({ body }) => body[0])).toEqual([1, 1, 2]);
});

test.each([
  ["the key is not found", { keysAnswer: () => [404] }],
  ["the key is malformed", { keysAnswer: () => [200, "<html>"] }],
  ["the key's answer is endless", { keysAnswer: () => [200, Buffer.alloc(1e6)] }],
  ["the relay is down", { relayAnswer: () => [502] }],
  ["the gateway keeps refusing the key", { relayAnswer: () => [400] }],
  ["the relay answers 200 by itself", { relayAnswer: () => [200, Buffer.alloc(40)] }],
  ["the relay answers 204", { relayAnswer: () => [204] }],
])("when %s, the ping is kept and not sent directly", async (_title, faults) => {
  captureLog();
  const { server, servers } = await setUp();
  Object.assign(servers, faults);
  await submitQuery();
  expect(server.requests).toEqual([]);

  Object.assign(servers, { keysAnswer: undefined, relayAnswer: undefined });
  await Glean.flush();
  await server.waitFor(1, "search");
  expect(direct(server)).toEqual([]);
});

test("the server's own status decides: 503 is retried under the same id, and 400 is not", async () => {
  captureLog();
  const statuses = [503, 400];
  const { server, dataPath } = await setUp({ respond: () => statuses.shift() });
  await submitQuery();
  await until(() => expect(storedText(dataPath)).not.toContain('"shop.query":"swordfish"'));
  expect(server.requests.map(({ url }) => url)).toEqual([server.requests[0].url, server.requests[0].url]);
});

test.each([
  ["no plugin", () => [], /refused/],
  ["no options", () => [ohttp()], /relayUrl must be/],
  [
    "an insecure relay",
    ({ options }) => [ohttp({ ...options, relayUrl: "ftp://localhost" })],
    /relayUrl must be/,
  ],
])("with %s, the ping is not sent directly and the log says why", async (_title, plugins, message) => {
  const log = captureLog();
  const server = await startPingServer();
  startApp(server, plugins(await startOhttpServers(server)));
  await submitQuery();
  expect(server.requests).toEqual([]);
  expect(log().join()).toMatch(message);
});

test("a ping defined with info sections goes through the relay without them", async () => {
  const log = captureLog();
  const { server } = await setUp({ config: { experimentationId: "cohort-7" } });
  await submitQuery({ includeInfoSections: true, includeClientId: true });
  expect(Object.keys(server.accepted("search")[0].payload)).toEqual(["metrics"]);
  expect(server.accepted("search")[0].body).not.toContain("cohort-7");
  expect(direct(server)).toEqual([]);
  expect(log().join()).toContain("include_info_sections");
});

test("an opt-out while the key is being fetched stops the ping", async () => {
  const { server, servers } = await setUp();
  let serveKey;
  servers.keysAnswer = (usual) => new Promise((resolve) => (serveKey = () => resolve(usual)));
  const submitted = submitQuery();
  await until(() => expect(serveKey).toBeDefined());
  Glean.setCollectionEnabled(false);
  serveKey();
  await submitted;
  await server.waitFor(1, "deletion-request");
  expect(servers.relayed).toEqual([]);
});

test.each([
  ["a withdrawal", (consent) => consent.setPermissions({ interaction: false })],
  ["an unclear choice", () => Glean.setCollectionEnabled("false")],
])("%s while the key is being fetched keeps the body that was read from leaving", async (_title, refuse) => {
  const consent = permissions({ delegate: {} });
  consent.setPermissions({ technical: true, interaction: true, persistent_storage: true });
  const { server, servers } = await setUp({ plugins: [consent] });
  let serveKey;
  servers.keysAnswer = (usual) => new Promise((resolve) => (serveKey = () => resolve(usual)));
  new Event(meta("tap", { sendInPings: ["search"], dataSensitivity: ["interaction"] })).record();
  const submitted = submitQuery();
  await until(() => expect(serveKey).toBeDefined());
  refuse(consent);
  serveKey();
  await submitted;
  expect(server.accepted("search").flatMap(({ payload }) => payload.events ?? [])).toEqual([]);
});

test("a relay that is down does not hold back the events ping", async () => {
  const { server, servers } = await setUp();
  servers.relayAnswer = () => [502];
  await submitQuery();
  new Event(meta("tap", { sendInPings: ["events"] })).record();
  await Glean.flush();
  expect(server.accepted("events")).toHaveLength(1);
});

test("with the encryption plugin, the gateway gets the sealed ping", async () => {
  const { jwk, decrypt } = await createRecipient();
  const { server } = await setUp({ plugins: [new PingEncryptionPlugin(jwk)], validate: false });
  await submitQuery();
  expect((await decrypt(server.accepted("search")[0].payload)).metrics.string).toEqual({
    "shop.query": "swordfish",
  });
  expect(direct(server)).toEqual([]);
});

test("a relay that never answers does not keep the process running, and the ping stays stored", async () => {
  const server = await startPingServer();
  const servers = await startOhttpServers(server);
  servers.relayAnswer = () => undefined;
  const dataPath = scratchFolder();
  const app = await startProcess(`
    import ohttp from "glean-telemetry/plugins/ohttp";
    import Ping from "glean-telemetry/private/ping";
    const plugins = [ohttp(${JSON.stringify(servers.options)})];
    Glean.initialize("${APP_ID}", true, { ...${JSON.stringify({ serverEndpoint: server.url, dataPath })}, plugins });
    // Had the process waited for the request to time out, that would be logged.
    console.warn = (line) => line.includes("Upload failed") && (process.exitCode = 1);
    new Ping({ ...${JSON.stringify(OPTIONS)}, sendIfEmpty: true }).submit()`);
  await until(() => expect(servers.relayed).toHaveLength(1));
  expect(await app.end()).toEqual([0, null]);
  expect(storedText(dataPath)).toContain("glean.ping.uploader_capabilities");
});
