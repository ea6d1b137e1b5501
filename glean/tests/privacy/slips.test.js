// A mistake in the configuration must not let out what it was there to hold back.
import Glean from "glean-telemetry/node";
import mirror from "glean-telemetry/plugins/mirror";
import permissions from "glean-telemetry/plugins/permissions";
import Counter from "glean-telemetry/private/metrics/counter";
import Event from "glean-telemetry/private/metrics/event";
import Ping from "glean-telemetry/private/ping";
import { describe, expect, test } from "vitest";
import { meta, startApp } from "../plugins/app.js";
import { startPingServer } from "../support/ping-server.js";

const signIn = new Event(meta("sign_in"), ["email"]);
const usage = new Ping({ name: "usage", includeClientId: true });

const scrub = () => ({ name: "scrub", beforeEvent: ({ extra }) => void delete extra.email });
const fail = () => JSON.parse("{");

class GleanJsPlugin {
  name = "scrub";
  action() {}
}

/** One run that records an address and submits it. */
async function run(server, plugins, config) {
  const problems = [];
  const onProblem = ({ code, message }) => problems.push(`${code} ${message}`);
  const dataPath = startApp(server, plugins, { onProblem, ...config });
  signIn.record({ email: "ada@example.com" });
  usage.submit();
  await Glean.flush();
  await Glean.shutdown();
  return { dataPath, problems };
}

const sentExtras = (server) =>
  server.requests.flatMap(({ payload }) => payload.events.map(({ extra }) => extra));

test.each([
  ["falsy entries", [false, null, scrub(), undefined, 0, ""]],
  ["a lone plugin", scrub()],
  ["a nameless plugin", [{ beforeEvent: scrub().beforeEvent }]],
])("with %s, the plugins work and nothing is reported", async (_title, plugins) => {
  const server = await startPingServer();
  const { problems } = await run(server, plugins);
  expect([sentExtras(server), problems]).toEqual([[{ glean_timestamp: expect.any(String) }], []]);
});

describe("uploads are held", () => {
  test.each([
    ["a factory that was not called", { plugins: [permissions] }],
    ["a promise", { plugins: [Promise.resolve(scrub())] }],
    ["a module", { plugins: [{ default: scrub }] }],
    ["a name", { plugins: ["permissions"] }],
    ["a set", { plugins: new Set([scrub()]) }],
    ["a hook that is no function", { plugins: [{ name: "scrub", afterCollection: true }] }],
    ["a misspelled hook", { plugins: [{ name: "scrub", beforeping: fail }] }],
    ["a plugin for another interface", { plugins: [new GleanJsPlugin()] }],
    ["a delegate in place of the options", { plugins: [permissions({ onPlatformPermissionRequest: fail })] }],
    ["a plugin whose set-up throws", { plugins: [{ name: "gate", setUp: fail }] }],
    ["a delegate that is a factory", { plugins: [permissions({ delegate: () => ({}) })] }],
    ["an httpClient that cannot post", { httpClient: class {} }],
  ])("for %s, until a run without the slip", async (_title, config) => {
    const server = await startPingServer();
    const { dataPath, problems } = await run(server, undefined, config);
    expect(server.requests).toEqual([]);
    expect(problems).toContainEqual(expect.stringMatching(/^invalid_config .*Uploads are held/));

    startApp(server, [], { dataPath });
    await Glean.shutdown();
    expect(server.accepted("usage")).toHaveLength(1);
  });

  test("and a repaired plugin is not passed by what it never saw", async () => {
    const server = await startPingServer();
    const { dataPath } = await run(server, [scrub]);
    const { problems } = await run(server, [scrub()], { dataPath });
    expect(sentExtras(server)).toEqual([{ glean_timestamp: expect.any(String) }]);
    expect(problems).toEqual([expect.stringMatching(/^ping_dropped .*never saw/)]);
  });

  test("nor is a repaired permissions plugin, by data of a category that was never granted", async () => {
    const server = await startPingServer();
    const { dataPath } = await run(server, [permissions]);
    startApp(server, [permissions], { dataPath });
    new Counter(meta("taps", { dataSensitivity: ["interaction"] })).add();
    await Glean.shutdown();
    const consent = permissions({ delegate: {} });
    consent.setPermissions({ technical: true, persistent_storage: true });
    await run(server, [consent], { dataPath });
    expect(server.requests.map(({ payload }) => [payload.events.length, payload.metrics])).toEqual([
      [1, undefined],
    ]);
  });

  test("and nothing is mirrored", async () => {
    const mirrored = [];
    const sink = { record: (recording) => mirrored.push(recording) };
    await run(await startPingServer(), [permissions, mirror(sink, { all: true })]);
    expect(mirrored).toEqual([]);
  });

  test("while a check before the upload throws", async () => {
    const server = await startPingServer();
    const { problems } = await run(server, [{ name: "gate", setUp: () => ({ beforeUpload: fail }) }]);
    expect([server.requests, problems[0]]).toEqual([[], expect.stringMatching(/^upload_failed .*JSON/)]);
  });
});

test("a switch that is no boolean takes the side that sends less", async () => {
  const server = await startPingServer();
  const mirrored = [];
  const plugins = [mirror({ record: (recording) => mirrored.push(recording) }, { all: "false" })];
  await run(server, plugins, { enableEventTimestamps: "false" });
  expect([sentExtras(server), mirrored]).toEqual([[{ email: "ada@example.com" }], []]);
});

test.each([1, "false", undefined])(
  "ping.setEnabled(%j) holds the ping back, and deletes nothing",
  async (flag) => {
    let status = 503;
    const server = await startPingServer({ respond: () => status });
    const optional = new Ping({ name: "optional", sendIfEmpty: true });
    const opens = new Counter(meta("opens", { sendInPings: ["optional"] }));
    const problems = [];
    startApp(server, [], { onProblem: ({ code }) => problems.push(code) });
    optional.setEnabled(true);
    opens.add(1);
    optional.submit();
    opens.add(2);
    await Glean.flush();

    optional.setEnabled(flag);
    status = 200;
    opens.add(100);
    optional.submit();
    await Glean.flush();
    expect([server.accepted(), problems]).toEqual([[], expect.arrayContaining(["invalid_call"])]);

    optional.setEnabled(true);
    optional.submit();
    await Glean.shutdown();
    expect(
      server
        .accepted()
        .map(({ payload }) => payload.metrics.counter["shop.opens"])
        .sort(),
    ).toEqual([1, 2]);
  },
);

test("a misspelled option of permissions is reported", async () => {
  const consent = permissions({ delegate: {}, respectPrivacySignal: true });
  const { problems } = await run(await startPingServer(), [consent]);
  expect(problems).toContainEqual(expect.stringMatching(/^invalid_config .*respectPrivacySignal\b/));
});
