import { chmodSync, cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { checksum } from "../../src/core/storage/lines.js";
import { UploadResultStatus } from "../../src/core/upload/result-status.js";
import * as apps from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { expectReleasedStore } from "../support/released-store.js";
import { scratchFolder } from "../support/scratch.js";
import { Glean, newPing } from "../support/sdk.js";

const { clientIds, counterOf, eventIds, runApp, storageFolder, storedFiles, submitLeftovers, sumOf } = apps;

const WITH_CONSENT = `const consent = require("glean-telemetry/plugins/permissions").default({ delegate: {} });`;

async function setUp(options) {
  const server = await startPingServer(options);
  return { server, config: { serverEndpoint: server.url, dataPath: scratchFolder() } };
}

describe("a journal", () => {
  /** Stores three events, and returns the journal's bytes, each record's place, and how to open a variant. */
  async function storeJournal() {
    const { config } = await setUp();
    await runApp(`start(); for (const id of ["a", "é", "c"]) step.record({ id });`, config);
    const [file] = storedFiles(config.dataPath, "ping.");
    const bytes = readFileSync(file);
    const records = [...bytes.toString("latin1").matchAll(/[^\n]+/g)].map((line, index) => ({
      id: "aéc"[index],
      start: line.index,
      end: line.index + line[0].length,
    }));
    expect(records).toHaveLength(3);

    const scratch = scratchFolder();
    let variants = 0;
    async function open(variant) {
      const dataPath = join(scratch, `${variants++}`);
      mkdirSync(storageFolder(dataPath), { recursive: true });
      writeFileSync(join(storageFolder(dataPath), basename(file)), variant);
      // Without its client, a journal counts as refused.
      for (const name of ["client", "id-0"])
        cpSync(join(storageFolder(config.dataPath), name), join(storageFolder(dataPath), name));
      const pings = [];
      const post = async (_url, { payload }) => {
        pings.push({ payload: JSON.parse(payload) });
        return { result: UploadResultStatus.Success, status: 200 };
      };
      Glean.initialize("app", true, { dataPath, httpClient: { post } });
      newPing().submit();
      await Glean.shutdown();
      return eventIds(pings, "step");
    }
    return { bytes, records, open };
  }

  test("cut at any byte opens with all its whole records", async () => {
    const { bytes, records, open } = await storeJournal();
    for (let length = 0; length <= bytes.length; length++) {
      expect(await open(bytes.subarray(0, length))).toEqual(
        records.filter(({ end }) => end <= length).map(({ id }) => id),
      );
    }
  });

  test("with any one byte changed loses that record only", async () => {
    const { bytes, records, open } = await storeJournal();
    for (let at = 0; at < bytes.length; at++) {
      const damaged = Buffer.from(bytes);
      damaged[at] ^= at % 2 ? 0x01 : 0x80;
      const intact = records.filter(({ start, end }) => at < start - 1 || at > end);
      expect(await open(damaged)).toEqual(intact.map(({ id }) => id));
    }
  });

  test("keeps nothing of experiments that are over", async () => {
    const { config } = await setUp();
    await runApp(
      `start(); const sdk = require("glean-telemetry/node");
       sdk.setExperimentActive("over", "a"); sdk.setExperimentActive("running", "a");
       sdk.setExperimentInactive("over"); sdk.setExperimentInactive("unknown");`,
      config,
    );
    const stored = storedFiles(config.dataPath, "application.").map((file) => readFileSync(file, "utf8"));
    expect(stored.join().match(/over|running|unknown/g)).toEqual(["running"]);
  });

  test("does not grow while the same metrics keep changing", async () => {
    const { config } = await setUp();
    await runApp(
      `start(); const { persistPingLifetimeData } = require("glean-telemetry/node");
       const size = metric("memory_distribution", "size");
       for (let n = 0; n < 3000; n++) {
         count.add(); total.add(); size.accumulateSamples(Array(20).fill(1000 + n)); persistPingLifetimeData();
       }`,
      config,
    );
    expect(
      storedFiles(config.dataPath).reduce((sum, file) => sum + readFileSync(file).length, 0),
    ).toBeLessThan(40_000);
  });
});

describe("a large ping that is left pending", () => {
  const SUBMIT = `start(); for (let n = 0; n < 500; n++) step.record({ id: "n" + n }); usage.submit();`;

  async function leave(ending) {
    const { server, config } = await setUp();
    await apps.spawnApp(`${SUBMIT} await sleep(0); ${ending}`, { dataPath: config.dataPath }).ended;
    return { server, config, body: storedFiles(config.dataPath, "body.")[0] };
  }

  test("by a kill is delivered by the next run", async () => {
    const { server, config } = await leave("process.kill(process.pid, 9);");
    await submitLeftovers(config);
    expect(eventIds(server.accepted("usage"), "step")).toHaveLength(500);
  });

  test("by a kill is dropped and reported if it is damaged", async () => {
    const { server, config, body } = await leave("process.kill(process.pid, 9);");
    const bytes = readFileSync(body);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(body, bytes);
    const { stderr } = await runApp("start(); await Glean.shutdown();", config);
    expect(stderr).toContain("damaged in storage");
    expect(server.requests).toEqual([]);
  });

  test("at a clean end has the checksum that bb9bc66 needs", async () => {
    const { config, body } = await leave("");
    const journal = storedFiles(config.dataPath, "ping.").map((file) => readFileSync(file, "utf8"));
    expect(journal.join()).toContain(`"checksum":"${checksum(gunzipSync(readFileSync(body)).toString())}"`);
  });
});

test("garbage in every file costs the old data, and new data is delivered", async () => {
  let status = 503;
  const { server, config } = await setUp({ respond: () => status });
  await runApp("start(); count.add(); usage.submit(); count.add(); total.add();", config);
  for (const file of storedFiles(config.dataPath)) writeFileSync(file, '\0{"not":"ours"}\n1 2\n');
  status = 200;
  await runApp("start(); count.add(100); usage.submit(); await Glean.shutdown();", config);
  expect(server.accepted().map(({ payload }) => payload.metrics)).toEqual([
    { counter: { "sample.count": 100 } },
  ]);
  expect(storedFiles(config.dataPath, "body")).toEqual([]);
});

test("bodies that no journal lists are deleted, also of the kind that outlasts an opt-out", async () => {
  const { config } = await setUp();
  await submitLeftovers(config);
  for (const name of ["body.0.stray", "body-kept.0.stray"]) {
    writeFileSync(join(storageFolder(config.dataPath), name), "{}");
  }
  await submitLeftovers(config);
  expect(storedFiles(config.dataPath, "body")).toEqual([]);
});

test("a client whose id was lost and that starts with collection off sends none of its pending pings", async () => {
  let status = 503;
  const { server, config } = await setUp({ respond: () => status });
  await runApp("start(); count.add(); usage.submit(); await Glean.shutdown();", config);
  writeFileSync(storedFiles(config.dataPath, "id-")[0], "");
  status = 200;
  await runApp("start(false); await Glean.shutdown();", config);
  expect([server.accepted(), storedFiles(config.dataPath, "body")]).toEqual([[], []]);
});

describe("a disk that cannot be written", () => {
  const WORK = `for (const id of ["a", "b"]) { count.add(); step.record({ id }); usage.submit(); await Glean.flush(); }`;
  // Root may write anywhere, so it becomes nobody first.
  const AS_USER = "if (process.getuid() === 0) process.setuid(65534);";

  test.each([
    ["is full", "", { launcher: ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh"] }],
    ["is read-only", AS_USER, {}],
  ])(
    "because it %s gives one warning, and pings go from memory under the stored id",
    async (_why, setUpUser, options) => {
      const { server, config } = await setUp();
      await runApp("start(); total.add(5); usage.submit(); await Glean.shutdown();", config);
      const folders = [config.dataPath, join(config.dataPath, "app"), storageFolder(config.dataPath)];
      if (setUpUser) for (const path of [...storedFiles(config.dataPath), ...folders]) chmodSync(path, 0o555);
      const { stderr } = await runApp(`${setUpUser} start(); ${WORK}`, config, options);
      for (const folder of folders) chmodSync(folder, 0o700);
      await submitLeftovers(config);

      const pings = server.accepted();
      expect(stderr.trim().split("\n")).toEqual([expect.stringContaining("storage")]);
      expect([sumOf(pings, "count"), eventIds(pings, "step"), clientIds(pings).length]).toEqual([
        2,
        ["a", "b"],
        1,
      ]);
      expect(pings.map((ping) => counterOf(ping, "total"))).toEqual([5, 5, 5, 5]);
    },
  );

  test.each([
    ["counts where no folder can be made", undefined, 2],
    ["counts if it was stored before", true, 2],
    ["does not count if other processes could not withdraw it", false, 0],
  ])("a grant %s", async (_title, earlierAnswer, sent) => {
    const { server, config } = await setUp();
    const answering = (technical) => `
      consent.setPermissions({ technical: ${technical}, persistent_storage: true }); start(true, { plugins: consent });`;
    const folders = [config.dataPath];
    if (earlierAnswer !== undefined) {
      await runApp(`${WITH_CONSENT} ${answering(earlierAnswer)} await Glean.shutdown();`, config);
      folders.push(join(config.dataPath, "app"), storageFolder(config.dataPath));
      for (const path of storedFiles(config.dataPath)) chmodSync(path, 0o444);
    }
    for (const folder of folders) chmodSync(folder, 0o555);
    const { stderr } = await runApp(`${WITH_CONSENT} ${AS_USER} ${answering(true)} ${WORK}`, config);
    for (const folder of folders) chmodSync(folder, 0o700);
    expect(server.accepted("usage")).toHaveLength(sent);
    if (!sent) expect(stderr).toContain("no new grant counts");
  });

  test("because the data path is a file still lets a function flush, twice", async () => {
    const { server, config } = await setUp();
    writeFileSync(join(config.dataPath, "file"), "");
    await runApp(`start(); ${WORK} process.exit();`, { ...config, dataPath: join(config.dataPath, "file") });
    expect([eventIds(server.accepted(), "step"), clientIds(server.accepted()).length]).toEqual([
      ["a", "b"],
      1,
    ]);
  });

  test("because it fills up midway sends nothing twice", async () => {
    const { server, config } = await setUp();
    await runApp(
      `start();
       for (let n = 0; n < 200; n++) { step.record({ id: "" + n }); if (n % 10 === 0) await Glean.flush(); }
       usage.submit(); await Glean.shutdown();`,
      config,
      { launcher: ["sh", "-c", 'ulimit -f 4; exec "$@"', "sh"] },
    );
    await submitLeftovers(config);
    expect(eventIds(server.accepted(), "step").map(Number)).toEqual([...Array(200).keys()]);
  });
});

describe("stored formats", () => {
  test("a folder of format 1 opens whole", async () => {
    const { server, config } = await setUp();
    cpSync(new URL("fixtures/format-1", import.meta.url), config.dataPath, { recursive: true });
    await submitLeftovers(config);
    const payloads = (name) => server.accepted(name).map(({ payload }) => payload);
    const [pending, collected] = payloads("usage");

    expect(clientIds(server.accepted())).toEqual(["ad17a169-8ef9-4007-bdf6-d5aa481795bb"]);
    expect(server.accepted("usage")[0].documentId).toBe("1bbdca28-25a6-4d85-8452-78eb2dd3209c");
    expect(pending.metrics.counter).toEqual({ "sample.count": 1, "sample.total": 5 });
    expect([collected.ping_info.seq, collected.client_info.attribution]).toEqual([1, { source: "fixture" }]);
    expect(collected.metrics).toEqual({
      counter: { "sample.count": 2, "sample.total": 5 },
      labeled_string: { "sample.mode": { main: "é" } },
      timing_distribution: { "sample.wait": { sum: 1024, values: { 1024: 1 } } },
    });
    expect(collected.events.map(({ name, extra }) => [name, extra.id])).toEqual([["step", "kept"]]);
    expect(payloads("events")).toMatchObject([
      {
        ping_info: { reason: "startup" },
        client_info: { app_build: "old" },
        events: [{ extra: { id: "left" } }],
      },
    ]);
  });

  test.each([
    [
      "bb9bc66",
      { clientId: "fbd85cde-9a9d-49f0-b72a-a570a2e0755e", pendingId: "de241a90-45c7-4366-9ac6-03b94742638d" },
    ],
    [
      "70b0359",
      {
        clientId: "786c51b1-d012-4c27-b4d3-7ee46a5db785",
        pendingId: "5b90f593-480d-4d27-89d0-7e6cc0a00ea5",
        day: "2026-12-25",
      },
    ],
  ])("a folder that %s wrote opens whole, with the user's answers", async (release, expected) => {
    const { server, config } = await setUp();
    cpSync(new URL(`fixtures/${release}`, import.meta.url), config.dataPath, { recursive: true });
    await runApp(
      `${WITH_CONSENT} start(true, { plugins: [consent] }); usage.submit(); await Glean.shutdown();`,
      config,
    );
    expectReleasedStore(server, expected);
  });

  test.each(["bb9bc66", "70b0359"])(
    "what %s stored without stamps still goes with its category",
    async (release) => {
      const { server, config } = await setUp();
      cpSync(new URL(`fixtures/${release}`, import.meta.url), config.dataPath, { recursive: true });
      await runApp(
        `${WITH_CONSENT} consent.setPermissions({ interaction: true }); consent.setPermissions({ technical: false });
       consent.setPermissions({ technical: true });
       start(true, { plugins: [consent] }); usage.submit(); await Glean.shutdown();`,
        config,
      );
      expect(server.accepted().map(({ name }) => name)).toEqual(["deletion-request"]);
    },
  );

  test("a stray file is not taken for a deletion that is owed", async () => {
    const { server, config } = await setUp();
    await runApp("start();", config);
    writeFileSync(join(storageFolder(config.dataPath), "allowed.json"), "{}");
    await runApp("start(); count.add(); usage.submit(); await Glean.shutdown();", config);
    expect(server.accepted().map(({ name }) => name)).toEqual(["usage"]);
  });

  test("a newer format's folder is left untouched", async () => {
    const { config } = await setUp();
    const newer = join(config.dataPath, "app/v2/client");
    mkdirSync(join(newer, ".."), { recursive: true });
    writeFileSync(newer, "from the future");
    await runApp("start(); count.add(); Glean.setCollectionEnabled(false);", config);
    expect(readFileSync(newer, "utf8")).toBe("from the future");
  });
});
