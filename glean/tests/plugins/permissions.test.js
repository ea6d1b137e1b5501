import { readdirSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import Glean from "glean-telemetry/node";
import PingEncryptionPlugin from "glean-telemetry/plugins/encryption";
import lifecycle from "glean-telemetry/plugins/lifecycle";
import mirror from "glean-telemetry/plugins/mirror";
import permissions, {
  firefoxDataCollection,
  requestDataCollection,
} from "glean-telemetry/plugins/permissions";
import Counter from "glean-telemetry/private/metrics/counter";
import Event from "glean-telemetry/private/metrics/event";
import StringMetric from "glean-telemetry/private/metrics/string";
import Ping from "glean-telemetry/private/ping";
import { afterEach, describe, expect, test, vi } from "vitest";
import { MAX_WAITING_RECORDINGS } from "../../src/core/run/consent/waiting-room.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { captureLog } from "../support/log.js";
import { APP_ID, meta, startApp, startProcess, storedFiles, storedText, until } from "./app.js";
import { createRecipient } from "./recipient.js";

const ALL = { technical: true, interaction: true, persistent_storage: true };
const NONE = { technical: false, interaction: false, persistent_storage: false };

const crashes = new Counter(meta("crashes"));
const tap = new Event(meta("tap", { dataSensitivity: ["interaction"] }));
const theme = new StringMetric(meta("theme", { dataSensitivity: ["interaction"], lifetime: "user" }));
const query = new StringMetric(meta("query", { dataSensitivity: ["interaction", "stored_content"] }));
const usage = new Ping({ name: "usage", includeClientId: true, sendIfEmpty: true });

/** The identifiers of all that a ping holds. */
const contents = ({ metrics = {}, events = [] }) =>
  [
    ...Object.values(metrics).flatMap(Object.keys),
    ...events.map((event) => `${event.category}.${event.name}`),
  ].sort();

const sentContents = (server) => server.accepted("usage").map(({ payload }) => contents(payload));

function recordAndSubmit() {
  crashes.add();
  tap.record();
  usage.submit();
  return Glean.flush();
}

/** Starts with a delegate that only keeps the requests. `given` are answers set at once. */
function startAsking(server, { given, delegate, plugins = [], ...config } = {}) {
  const asked = new Map();
  const consent = permissions({
    categories: ["technical", "interaction"],
    delegate: {
      onContentPermissionRequest(request, callback) {
        expect(asked.has(request.type)).toBe(false);
        asked.set(request.type, { request, ...callback });
      },
      ...delegate,
    },
  });
  if (given) consent.setPermissions(given);
  return { asked, consent, dataPath: startApp(server, [...plugins, consent], config) };
}

afterEach(() => vi.unstubAllGlobals());

describe("asking", () => {
  test("nothing is stored or sent while undecided, and what waited goes out after the grant", async () => {
    const server = await startPingServer();
    const { asked, dataPath } = startAsking(server, { plugins: [lifecycle()] });
    await recordAndSubmit();
    expect([...asked.values()].map(({ request }) => request)).toEqual(
      Object.keys(ALL).map((type) => ({ type, origin: APP_ID, globalPrivacyControl: false })),
    );
    expect(readdirSync(dataPath)).toEqual([]);

    asked.get("technical").grant();
    asked.get("interaction").grant();
    await Glean.flush();
    expect(Object.keys(storedFiles(dataPath))).toEqual(["consent"]);
    expect(server.requests).toEqual([]);

    asked.get("persistent_storage").grant();
    await Glean.flush();
    expect(sentContents(server)).toEqual([["shop.crashes", "shop.tap"]]);
  });

  test("answers are remembered and listed, and nobody is asked twice", async () => {
    const server = await startPingServer();
    const given = { ...ALL, interaction: false };
    const { dataPath } = startAsking(server, { given });
    await recordAndSubmit();
    await Glean.shutdown();

    const { asked, consent } = startAsking(server, { dataPath });
    await recordAndSubmit();
    expect(asked.size).toBe(0);
    expect(consent.getPermissions()).toEqual(given);
    expect(sentContents(server)).toEqual([["shop.crashes"], ["shop.crashes"]]);
    expect(new Set(server.requests.map(({ payload }) => payload.client_info.client_id)).size).toBe(1);
  });

  test("on a host that must load its storage first, shutdown waits for the remembered answers", async () => {
    const server = await startPingServer();
    const { dataPath } = startAsking(server, { given: ALL });
    await Glean.shutdown();
    const slowHost = { name: "host", setUp: (host) => void (host.platform.ready = setImmediate()) };
    startAsking(server, { dataPath, plugins: [slowHost] });
    crashes.add();
    usage.submit();
    await Glean.shutdown();
    expect(sentContents(server)).toEqual([["shop.crashes"]]);
  });

  test("a metric needs all its categories, and a new one is asked about when first needed", async () => {
    const server = await startPingServer();
    const { asked, dataPath } = startAsking(server, { given: ALL });
    query.set("swordfish");
    await recordAndSubmit();
    expect([...asked.keys()]).toEqual(["stored_content"]);
    expect(storedText(dataPath)).not.toContain("swordfish");

    asked.get("stored_content").grant();
    usage.submit();
    await Glean.flush();
    expect(sentContents(server)).toEqual([["shop.crashes", "shop.tap"], ["shop.query"]]);
  });

  test("what is recorded under a rejection or an opt-out is not sent after a grant", async () => {
    const server = await startPingServer();
    const { consent } = startAsking(server, { given: { ...ALL, interaction: false } });
    await Glean.flush();
    tap.record();
    consent.setPermissions({ interaction: true });
    usage.submit();
    await Glean.flush();
    query.set("before the opt-out");
    Glean.setCollectionEnabled(false);
    query.set("during it");
    Glean.setCollectionEnabled(true);
    await Glean.flush();
    consent.setPermissions({ stored_content: true });
    usage.submit();
    await Glean.flush();
    expect(sentContents(server)).toEqual([[], []]);
  });

  test("recordings wait in bounded memory, a counter in one place, and drops are counted", async () => {
    captureLog();
    const server = await startPingServer();
    const { consent } = startAsking(server, { given: { technical: true, persistent_storage: true } });
    const clicks = new Counter(meta("clicks", { dataSensitivity: ["interaction"] }));
    clicks.add();
    await Glean.flush();
    for (let index = 0; index < MAX_WAITING_RECORDINGS + 6; index++) tap.record();
    await Glean.flush();
    clicks.add();
    await Glean.flush();

    consent.setPermissions({ interaction: true });
    usage.submit();
    new Ping({ name: "metrics", includeClientId: true }).submit();
    await Glean.flush();
    const [{ payload }, { payload: own }] = server.accepted();
    expect([payload.events.length, payload.metrics.counter]).toEqual([
      MAX_WAITING_RECORDINGS - 1,
      { "shop.clicks": 2 },
    ]);
    expect(own.metrics.counter).toEqual({ "glean.error.preinit_tasks_overflow": 7 });
  });

  test.each([
    ["throws", { delegate: { onContentPermissionRequest: () => JSON.parse("{") } }, /delegate failed/],
    [
      "rejects",
      { delegate: { onPlatformPermissionRequest: async () => JSON.parse("{") } },
      /delegate failed/,
    ],
    ["is missing", undefined, /no delegate/],
    ["is given bad categories", { delegate: {}, categories: "all" }, /categories must be/],
  ])("a delegate that %s leaves all undecided", async (_title, options, message) => {
    const log = captureLog();
    const server = await startPingServer();
    const dataPath = startApp(server, [permissions(options)]);
    await recordAndSubmit();
    await until(() => expect(log().join()).toMatch(message));
    await Glean.shutdown();
    expect([readdirSync(dataPath), server.requests]).toEqual([[], []]);
  });

  test("a bad answer is named and changes nothing", () => {
    const log = captureLog();
    const consent = permissions({ delegate: {} });
    for (const changes of [{ technicel: true }, { technical: "yes" }, null]) consent.setPermissions(changes);
    expect(consent.getPermissions()).toEqual({});
    expect(log()).toEqual([
      expect.stringContaining("technicel"),
      expect.stringContaining("technical"),
      expect.any(String),
    ]);
  });

  test("Global Privacy Control is passed on, and decides nothing", async () => {
    vi.stubGlobal("navigator", { globalPrivacyControl: true });
    const { asked, consent } = startAsking(await startPingServer());
    expect(asked.get("technical").request.globalPrivacyControl).toBe(true);
    expect(consent.getPermissions()).toEqual({});
  });

  test("while the application has collection off, nothing is asked, and turning it on is no consent", async () => {
    const server = await startPingServer();
    const { asked, consent, dataPath } = startAsking(server, { enabled: false });
    await Glean.flush();
    expect(asked.size).toBe(0);
    Glean.setCollectionEnabled(true);
    await recordAndSubmit();
    expect([asked.size, storedFiles(dataPath), server.requests]).toEqual([3, {}, []]);

    consent.setPermissions(ALL);
    usage.submit();
    await Glean.flush();
    expect(sentContents(server)).toEqual([["shop.crashes", "shop.tap"]]);
  });

  test("a mirror hears only what is granted", async () => {
    const heard = [];
    const plugins = [mirror({ record: ({ name }) => heard.push(name) }, { all: true })];
    const { consent } = startAsking(await startPingServer(), { plugins });
    await recordAndSubmit();
    consent.setPermissions({ ...ALL, interaction: false });
    await recordAndSubmit();
    expect(heard).toEqual(["shop.crashes"]);
  });
});

describe("sources", () => {
  const plugins = ["clicks", "page_views", "web_vitals"].map((source) => ({ name: source, source }));
  const automatic = [
    ["element_click", "interaction"],
    ["page_load", "interaction"],
    ["web_vital", "technical"],
  ].map(([name, category]) => new Event(meta(name, { category: "glean", dataSensitivity: [category] })));
  const recordAutomatic = () => automatic.forEach((event) => event.record());
  const submit = () => (usage.submit(), Glean.flush());

  test("one whose category was rejected is not offered, and only the chosen ones record", async () => {
    const server = await startPingServer();
    const offers = [];
    const delegate = {
      onSourcePermissionRequest: ({ sources }, callback) => offers.push({ sources, callback }),
    };
    const { consent } = startAsking(server, { plugins, delegate, given: { ...ALL, technical: false } });
    recordAutomatic();
    await submit();
    expect(offers.map(({ sources }) => sources.map(({ name }) => name))).toEqual([["clicks", "page_views"]]);

    offers[0].callback.grant(["page_views", "web_vitals"]);
    await submit();
    expect(sentContents(server)).toEqual([[], ["glean.page_load"]]);
    expect(consent.getPermissions()).toEqual({ ...ALL, technical: false, clicks: false, page_views: true });
  });

  test("without a method for them, sources follow their category, and can still be withdrawn", async () => {
    const server = await startPingServer();
    const { consent } = startAsking(server, { plugins, given: ALL });
    recordAutomatic();
    await Glean.flush();
    consent.setPermissions({ page_views: false });
    await submit();
    expect(sentContents(server)).toEqual([["glean.element_click", "glean.web_vital"]]);
  });
});

describe("withdrawing", () => {
  /** A server that is down until `recover` is called. */
  async function startFailingServer(options) {
    let status = 503;
    const server = await startPingServer({ respond: () => status, ...options });
    return { ...server, recover: () => ((status = 200), Glean.flush()) };
  }

  test("a category loses its stored and pending data, even in a run that never loaded its metrics", async () => {
    captureLog();
    const server = await startFailingServer();
    const { dataPath } = startAsking(server, { given: ALL });
    tap.record();
    usage.submit();
    theme.set("swordfish");
    theme.set(7);
    await recordAndSubmit();
    tap.record();
    await Glean.shutdown();
    const lastId = server.requests.find(({ body }) => body.includes("crashes")).documentId;

    const { consent } = startAsking(server, { dataPath });
    await Glean.flush();
    consent.setPermissions({ interaction: false });
    await Glean.flush();
    expect(storedText(dataPath)).not.toMatch(/swordfish|"tap"|invalid_type/);

    await server.recover();
    expect(sentContents(server)).toEqual([["shop.crashes"]]);
    expect(server.accepted().map(({ documentId }) => documentId)).toEqual([lastId]);
  });

  test("an encrypted pending ping cannot be edited, so it is deleted", async () => {
    const server = await startFailingServer({ validate: false });
    const { jwk, decrypt } = await createRecipient();
    const { consent } = startAsking(server, { given: ALL, plugins: [new PingEncryptionPlugin(jwk)] });
    await recordAndSubmit();
    consent.setPermissions({ interaction: false });
    await recordAndSubmit();
    await server.recover();
    const pings = await Promise.all(server.accepted().map(({ payload }) => decrypt(payload)));
    expect(pings.map(contents)).toEqual([["shop.crashes"]]);
  });

  test("all of it sends a deletion request until that is delivered, and then leaves only the answers", async () => {
    const server = await startFailingServer();
    const { consent, dataPath } = startAsking(server, { given: ALL });
    await recordAndSubmit();
    consent.setPermissions(NONE);
    await recordAndSubmit();
    await Glean.shutdown();

    startAsking(server, { dataPath });
    await server.recover();
    await Glean.shutdown();
    expect(server.accepted().map(({ name, payload }) => [name, payload.client_info.client_id])).toEqual([
      ["deletion-request", server.requests[0].payload.client_info.client_id],
    ]);
    expect(Object.keys(storedFiles(dataPath))).toEqual(["consent"]);
  });

  test.each([
    ["never consented", undefined],
    ["consented, but nothing was sent", ALL],
  ])("someone who %s causes no deletion request", async (_title, given) => {
    const server = await startPingServer();
    const { consent, dataPath } = startAsking(server, { given });
    crashes.add();
    await Glean.flush();
    consent.setPermissions(NONE);
    await recordAndSubmit();
    await Glean.shutdown();
    expect([server.requests, Object.keys(storedFiles(dataPath))]).toEqual([[], ["consent"]]);
  });

  test("a client from before the plugin sends nothing until asked, and on a refusal its deletion request", async () => {
    const server = await startFailingServer();
    const dataPath = startApp(server, []);
    await recordAndSubmit();
    await Glean.shutdown();
    const { consent } = startAsking(server, { dataPath });
    await server.recover();
    consent.setPermissions(NONE);
    await Glean.flush();
    expect(server.accepted().map(({ name }) => name)).toEqual(["deletion-request"]);
  });

  test("consenting again starts a new client", async () => {
    const server = await startPingServer();
    const { consent } = startAsking(server, { given: ALL });
    await recordAndSubmit();
    consent.setPermissions(NONE);
    await recordAndSubmit();
    consent.setPermissions(ALL);
    await recordAndSubmit();
    const [first, deletion, last] = server.accepted().map(({ payload }) => payload.client_info.client_id);
    expect([deletion === first, last === first, server.requests.length]).toEqual([true, false, 3]);
  });

  test("withdrawing storage alone has the stored id deleted, and collection goes on under one in memory", async () => {
    const server = await startPingServer();
    const { consent, dataPath } = startAsking(server, { given: ALL });
    await recordAndSubmit();
    consent.setPermissions({ persistent_storage: false });
    await recordAndSubmit();
    crashes.add(5);
    await Glean.flush();
    expect(Object.keys(storedFiles(dataPath))).toEqual(["consent"]);

    consent.setPermissions({ persistent_storage: true });
    await Glean.shutdown();
    startAsking(server, { dataPath });
    await recordAndSubmit();
    const idsOf = (name) => server.accepted(name).map(({ payload }) => payload.client_info.client_id);
    const [stored, inMemory, storedAgain] = idsOf("usage");
    expect([idsOf("deletion-request"), inMemory === stored, storedAgain]).toEqual([
      [stored],
      false,
      inMemory,
    ]);
    expect(server.accepted("usage").map(({ payload }) => payload.metrics.counter["shop.crashes"])).toEqual([
      1, 1, 6,
    ]);
  });
});

describe("other processes", () => {
  const startOther = (server, dataPath) =>
    startProcess(`
      import permissions from "glean-telemetry/plugins/permissions";
      import Counter from "glean-telemetry/private/metrics/counter";
      import Event from "glean-telemetry/private/metrics/event";
      import Ping from "glean-telemetry/private/ping";
      const config = ${JSON.stringify({ serverEndpoint: server.url, dataPath })};
      Glean.initialize("${APP_ID}", true, { ...config, plugins: [permissions({ delegate: {} })] });
      const usage = new Ping({ name: "usage", includeClientId: true });
      function record() {
        new Counter(meta("crashes")).add();
        new Event(meta("tap", { dataSensitivity: ["interaction"] })).record();
        return Glean.flush();
      }`);

  test("one that waits follows a grant, and a withdrawal reaches it before its next upload", async () => {
    const server = await startPingServer();
    const dataPath = scratchFolder();
    const other = await startOther(server, dataPath);
    await other.run("record(), usage.submit()");
    const { consent } = startAsking(server, { given: ALL, dataPath });
    await server.waitFor(1);

    await other.run("record()");
    consent.setPermissions({ interaction: false });
    await other.run("usage.submit(), record()");
    consent.setPermissions(NONE);
    await Glean.flush();
    await other.run("usage.submit(), record()");
    await other.end();
    expect(sentContents(server)).toEqual([["shop.crashes", "shop.tap"], ["shop.crashes"]]);
    expect(server.accepted("deletion-request")).toHaveLength(1);
    expect(Object.keys(storedFiles(dataPath))).toEqual(["consent"]);
  });

  test("withdrawn data of one that died without noticing is not sent", async () => {
    let status = 503;
    const server = await startPingServer({ respond: () => status });
    const { consent, dataPath } = startAsking(server, { given: ALL });
    const other = await startOther(server, dataPath);
    await other.run("record(), usage.submit(), record()");
    other.freeze();
    consent.setPermissions({ interaction: false });
    await Glean.flush();
    await other.kill();
    status = 200;
    usage.submit();
    await Glean.flush();
    expect(sentContents(server)).toEqual([["shop.crashes"], ["shop.crashes"]]);
  });
});

describe("firefoxDataCollection", () => {
  /** The `permissions` API of a Firefox that has granted `granted`, or without it of any other browser. */
  function stubBrowser(granted) {
    const listeners = [];
    const event = { addListener: (listener) => listeners.push(listener) };
    const change = (names) => ((granted = names), Promise.all(listeners.map((listener) => listener())));
    const getAll = async () => ({ permissions: ["storage"], data_collection: granted });
    const request = async ({ data_collection }) => !!(await change(data_collection));
    vi.stubGlobal("browser", { permissions: { getAll, request, onAdded: event, onRemoved: event } });
    return change;
  }

  test("collection follows the browser's permission as it is added and removed", async () => {
    const server = await startPingServer();
    const change = stubBrowser([]);
    startApp(server, [
      permissions({ delegate: firefoxDataCollection(), categories: ["technical", "interaction"] }),
    ]);
    await change([]);
    await recordAndSubmit();
    expect(server.requests).toEqual([]);

    expect(await requestDataCollection()).toBe(true);
    await recordAndSubmit();
    await change([]);
    await recordAndSubmit();
    expect(server.accepted().map(({ name, payload }) => [name, ...contents(payload)])).toEqual([
      ["usage", "shop.crashes", "shop.tap"],
      ["deletion-request"],
    ]);
  });

  test("a browser without built-in consent grants nothing, and the application's delegate is asked", async () => {
    const server = await startPingServer();
    stubBrowser(undefined);
    const asked = [];
    const delegate = firefoxDataCollection({ onContentPermissionRequest: ({ type }) => asked.push(type) });
    const dataPath = startApp(server, [permissions({ delegate })]);
    await until(() => expect(asked).toEqual(["technical", "persistent_storage"]));
    await recordAndSubmit();
    expect([readdirSync(dataPath), server.requests]).toEqual([[], []]);
  });
});
