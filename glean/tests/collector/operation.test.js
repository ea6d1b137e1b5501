// What an operator relies on with the file store.
import { randomUUID } from "node:crypto";
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { DAY_MS, eventually, idsOf, recordsIn, startCollector, validPing } from "./collector.js";
import { DELETED_CLIENT, DOOMED_IDS, FIRST_RELEASE, KEPT_IDS } from "./first-release.js";
import { floodOfRejected, logLine, runImport } from "./logs.js";

const MIB = 1024 * 1024;

/** The limit on a file's size makes a write stop midway, as a full disk does. */
const limitFilesTo = (kibibytes) => ({
  wrapper: ["bash", "-c", `ulimit -f ${kibibytes}; exec "$@"`, "bash"],
});
const onlyFileIn = (...parts) => join(...parts, readdirSync(join(...parts))[0]);
const linesBelow = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".ndjson"))
    .flatMap((name) => readFileSync(join(folder, name), "utf8").split("\n"))
    .sort();

describe("the health route", () => {
  test("reports a disk without room before any ping has failed", async () => {
    const collector = await startCollector(limitFilesTo(1));
    expect(await collector.reports("writes failing")).toBe(503);
    await collector.says(/Pings cannot be written: EFBIG/);
    expect(readdirSync(collector.data)).toEqual(["pings"]);
  });

  test("reports one file that cannot grow while others can, and recovers without a ping", async () => {
    const collector = await startCollector(limitFilesTo(8));
    const large = () => collector.send({ metrics: { text: { "a.b": "x".repeat(5000) } } });
    await large();
    const file = onlyFileIn(collector.data, "pings/shop/metrics");
    const before = readFileSync(file, "utf8");
    expect((await large()).status).toBe(503);
    expect((await collector.send({}, { ping: "events" })).status).toBe(200);
    expect(await collector.reports("writes failing")).toBe(503);
    expect(readFileSync(file, "utf8")).toBe(before);
    expect((await collector.metrics()).write_failures_total).toBe(1);

    renameSync(file, join(collector.data, "archived"));
    expect(await collector.reports("ok")).toBe(200);
    expect(readdirSync(join(collector.data, "pings/shop/metrics"))).toEqual([]);
  });

  test("reports a deletion that fails, then that it is overdue, and recovers when it is done", async () => {
    const first = await startCollector();
    const ping = validPing();
    await first.send(ping);
    const obstacle = `${onlyFileIn(first.data, "pings/shop/metrics")}.tmp`;
    mkdirSync(obstacle);
    const { id } = await first.send(ping, { ping: "deletion-request" });
    await first.says(/Deletion requests will be tried again: .*\.ndjson cannot be rewritten/);
    expect(await first.reports("deletions failing")).toBe(200);
    expect(await first.metrics()).toMatchObject({ deletions_failing: 1 });
    await first.stop("SIGKILL");

    const pending = join(first.data, "state/pending-deletions");
    writeFileSync(
      pending,
      readFileSync(pending, "utf8").replace(/\d+$/, (time) => time - DAY_MS),
    );
    const second = await startCollector({ data: first.data });
    await second.reports("deletions overdue");
    expect((await second.metrics()).oldest_open_deletion_seconds).toBeGreaterThan(DAY_MS / 1000);
    rmSync(obstacle, { recursive: true });
    await second.reports("ok");
    expect(idsOf(second.stored())).toEqual([id]);
  });
});

test("/metrics counts pings by outcome and times their writes, in Prometheus's format", async () => {
  const collector = await startCollector();
  const ping = validPing();
  const { id } = await collector.send(ping, { ping: "deletion-request" });
  await collector.send(ping);
  await collector.send({}, { id });
  await collector.send("{oops");
  await collector.send({}, { id: "bad" });

  const outcomes = {
    stored: 1,
    after_deletion: 1,
    repeated: 1,
    rejected: 1,
    rejected_over_quota: 0,
    refused: 1,
  };
  const samples = await collector.metrics();
  for (const [outcome, count] of Object.entries(outcomes)) {
    expect(samples[`pings_total{outcome="${outcome}"}`], outcome).toBe(count);
  }
  expect(samples).toMatchObject({
    'write_duration_seconds_bucket{le="+Inf"}': 3,
    write_duration_seconds_count: 3,
  });
  expect(samples.write_duration_seconds_sum).toBeGreaterThan(0);

  const response = await fetch(`${collector.url}/metrics`);
  expect(response.headers.get("content-type")).toContain("text/plain; version=0.0.4");
  expect(await response.text()).toMatch(
    /^(# HELP (\w+) .+\n# TYPE \2 \w+\n(\2\w*({\w+="[^"]+"})? [\d.e-]+\n)+)+$/,
  );
});

test("a late ping is dropped after a restart too, even once the request's own ping is gone", async () => {
  const first = await startCollector();
  const ping = validPing();
  await first.send(ping, { ping: "deletion-request" });
  await first.stop();
  rmSync(join(first.data, "pings/shop"), { recursive: true });

  const second = await startCollector({ data: first.data });
  expect((await second.send(ping)).status).toBe(200);
  await second.send({ ...ping, metrics: 1 });
  const kept = [await second.send(ping, { app: "blog" }), await second.send(validPing())];
  expect(idsOf(recordsIn(first.data))).toEqual(kept.map(({ id }) => id).sort());
});

describe("--retain", () => {
  test("removes the days before it and nothing else, and the default keeps all", async () => {
    const data = scratchFolder();
    const [old, oldRejected, recent] = [randomUUID(), randomUUID(), randomUUID()];
    const daysAgo = (days) => Date.now() - days * DAY_MS;
    await runImport(
      ["--data", data],
      [
        logLine({ id: old, at: daysAgo(91) }),
        logLine({ id: oldRejected, at: daysAgo(91), payload: "{oops" }),
        logLine({ id: recent, at: daysAgo(89.9) }),
      ],
    );
    const folder = join(data, "pings/shop/events");
    for (const name of ["2001-01-01.ndjson.tmp", "2001-01-01.ndjson.gz"])
      writeFileSync(join(folder, name), "");
    await (await startCollector({ data })).stop();
    expect(idsOf(recordsIn(data))).toEqual([old, oldRejected, recent].sort());

    await (await startCollector({ data, args: ["--retain", "90d"] })).stop();
    expect(idsOf(recordsIn(data))).toEqual([recent]);
    expect(readdirSync(folder).filter((name) => name.startsWith("2001"))).toEqual(["2001-01-01.ndjson.gz"]);
  });

  test("guesses at no period", async () => {
    const refuses = (period) =>
      expect(startCollector({ args: ["--retain", period] })).rejects.toThrow(/2: .*such as 90d/);
    await Promise.all(["90", "0d", "3m", ""].map(refuses));
  });
});

describe("a rejected ping", () => {
  test("takes at most 17 KiB, whatever it unpacks to, and can still be found by its client", async () => {
    const collector = await startCollector();
    const clientId = randomUUID();
    await collector.send(gzipSync(Buffer.alloc(8 * MIB)));
    await collector.send(gzipSync(`${"😀".repeat(MIB)}"client_id": "${clientId}"`));
    expect(collector.rejected()).toMatchObject([
      { truncated: true },
      { truncated: true, client_id: clientId },
    ]);
    for (const line of linesBelow(collector.data)) expect(Buffer.byteLength(line)).toBeLessThan(17 * 1024);
  });

  test("can be sent again corrected, also after a restart that lost the log of ids", async () => {
    const [data, id] = [scratchFolder(), randomUUID()];
    const first = await startCollector({ data });
    for (const body of ["{oops", "{oops", "{still wrong"]) await first.send(body, { id });
    await first.stop();
    rmSync(join(data, "state", "document-ids"));

    const second = await startCollector({ data });
    for (const body of ["{oops", validPing(), validPing(), "{late"]) await second.send(body, { id });
    expect(second.rejected().map(({ body }) => body)).toEqual(["{oops", "{still wrong"]);
    expect(idsOf(second.stored())).toEqual([id]);
    expect(await second.health()).toMatchObject({ stored: 1, rejected: 0, repeated: 3 });
  });

  test("is replaced by its correction in the same log", async () => {
    const [data, id] = [scratchFolder(), randomUUID()];
    const [wrong, right] = ["{", validPing()].map((payload) => logLine({ id, payload }));
    const { stdout } = await runImport(["--data", data], [wrong, wrong, right, right]);
    expect(stdout).toMatch(/^Stored 1 ping.*Repeats: 2\n/s);
    expect([recordsIn(join(data, "pings")).length, recordsIn(join(data, "rejected")).length]).toEqual([1, 1]);
  });

  test("is counted but not kept once its day has 16 MiB, across restarts, but its deletion request holds", async () => {
    const data = scratchFolder();
    const ping = validPing();
    await runImport(["--data", data], [logLine({ payload: ping }), ...floodOfRejected()]);
    const file = onlyFileIn(data, "rejected");
    const { size } = statSync(file);
    expect(size).toSatisfy((bytes) => bytes > 15.9 * MIB && bytes <= 16 * MIB);

    const invalid = { ...ping, padding: "x".repeat(17_000) };
    const { stdout, stderr } = await runImport(
      ["--data", data],
      [
        logLine({ payload: invalid, document_type: "deletion-request" }),
        logLine({ payload: "{", at: Date.UTC(2024, 2, 2) }),
      ],
    );
    expect(stdout).toMatch(/kept apart: 1\n.*quota: 1\n/);
    expect(stderr).toContain("The rejected pings of 2024-03-01 fill 16 MiB");
    expect(statSync(file).size).toBe(size);
    expect(recordsIn(join(data, "pings"))).toEqual([]);
  });
});

test("--viewer off serves intake and the routes for monitors, and nothing else", async () => {
  const collector = await startCollector({ args: ["--viewer", "off"], env: { GLEAN_VIEWER_TOKEN: "t0ken" } });
  expect((await collector.send(validPing())).status).toBe(200);
  const statusOf = async (path) =>
    (await fetch(collector.url + path, { headers: { Authorization: "Bearer t0ken" } })).status;
  for (const path of ["/health", "/metrics"]) expect(await statusOf(path), path).toBe(200);
  for (const path of ["/", "/?token=t0ken", "/feed", "/viewer.js"])
    expect(await statusOf(path), path).toBe(404);
  expect(collector.output()).toContain("Viewer: off");
});

test("files of the first release open whole, and the deletions that it left undone are carried out", async () => {
  const data = scratchFolder();
  cpSync(join(FIRST_RELEASE, "files"), data, { recursive: true });
  const kept = linesBelow(data).filter((line) => !DOOMED_IDS.some((id) => line.includes(id)));
  const collector = await startCollector({ data });
  await eventually(() => expect(linesBelow(data)).toEqual(kept));

  await collector.send({}, { id: KEPT_IDS[0] });
  await collector.send(validPing({ clientId: DELETED_CLIENT }));
  const { id } = await collector.send(validPing());
  expect(idsOf(recordsIn(data))).toEqual([...KEPT_IDS, id].sort());
});
