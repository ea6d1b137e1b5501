// A deletion outlasts restores, and processes that are killed.
import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { eventually, idsOf, validPing } from "../collector/collector.js";
import { gleanCommand } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { client, DAY_MINUTES, glean, jsonOf } from "./history.js";
import { fileOf, storeOfFiles, textBelow } from "./stores.js";

const SECRET = "a page of hers";
const clientsIn = async (store) =>
  (await jsonOf(store.run("query clients", "--app", "site", "--format", "json")))[0].clients;

/** A store with its cache, a backup of both, and then a client whose deletion request has been carried out. */
async function afterDeletion() {
  const [leaving, staying] = [client(), client()];
  const pings = [leaving(0, { events: [["looked", { note: SECRET }]] }), staying(1, { events: ["looked"] })];
  const store = await storeOfFiles(pings);
  const collector = await store.serve();
  const leave = (clientId) =>
    collector.send(validPing({ clientId }), { app: "site", ping: "deletion-request" });
  const isDone = () =>
    eventually(() => expect(existsSync(join(store.data, "state/pending-deletions"))).toBe(false));
  // So that the backup has older versions of all that records a request.
  await leave().then(isDone);
  expect(await clientsIn(store)).toBe(2);
  const backup = scratchFolder();
  cpSync(store.data, backup, { recursive: true });
  await leave(leaving.id).then(isDone);
  expect(store.text()).not.toContain(SECRET);
  const isRemoved = () => eventually(() => expect(store.text()).not.toContain(SECRET));
  return {
    store,
    collector,
    backup,
    isRemoved,
    file: fileOf(store.data, pings[0]),
    old: readFileSync(fileOf(backup, pings[0])),
  };
}

test("a file that comes back under a running collector is cleaned, in whichever way it was put there", async () => {
  const { collector, file, old, isRemoved } = await afterDeletion();
  const spaced = String(old).replaceAll('":"', '": "');
  for (const restore of [
    () => writeFileSync(file, old),
    () => appendFileSync(file, old),
    () => writeFileSync(file, spaced),
  ]) {
    restore();
    await isRemoved();
  }
  await collector.says(/held data that had been deleted, as after a restore/);
});

test("a whole backup that is copied over the store is in no answer, and the next collector cleans it", async () => {
  const { store, collector, backup, isRemoved } = await afterDeletion();
  await collector.stop();
  cpSync(backup, store.data, { recursive: true });
  const { stdout, stderr } = await store.run("query clients", "--format", "json");
  expect(JSON.parse(stdout)).toMatchObject([{ clients: 1 }]);
  expect(stderr).toContain("A file holds data that had been deleted");
  await store.serve();
  await isRemoved();
  expect(await clientsIn(store)).toBe(1);
});

test("a collector that runs while an older backup replaces the whole folder writes its ledger again", async () => {
  const { store, collector, backup, file, old, isRemoved } = await afterDeletion();
  process.kill(collector.pid, "SIGSTOP");
  for (const name of readdirSync(store.data)) rmSync(join(store.data, name), { recursive: true });
  cpSync(backup, store.data, { recursive: true });
  process.kill(collector.pid, "SIGCONT");
  await isRemoved();
  await collector.stop();
  writeFileSync(file, old);
  expect(await clientsIn(store)).toBe(1);
});

test("a backup from the middle of a sweep has the old file, its draft, and no request that is pending", async () => {
  const { store, collector, file, old, isRemoved } = await afterDeletion();
  await collector.stop();
  for (const name of [file, `${file}.tmp`]) writeFileSync(name, old);
  expect(await clientsIn(store)).toBe(1);
  await store.serve();
  await isRemoved();
});

test("the stored request is enough, when a backup has left out the folder state", async () => {
  const { store, collector, file, old, isRemoved } = await afterDeletion();
  await collector.stop();
  rmSync(join(store.data, "state"), { recursive: true });
  writeFileSync(file, old);
  await store.serve();
  await isRemoved();
});

test("a deletion that the release before this one carried out outlasts a restore too", async () => {
  const store = await storeOfFiles([]);
  // Its request has since gone with --retain, so only the log of digests knows of it.
  for (const folder of ["store", "backup"])
    cpSync(new URL(`fixtures/70b0359/${folder}`, import.meta.url), store.data, { recursive: true });
  expect(store.records()).toHaveLength(2);
  expect(await clientsIn(store)).toBe(1);
  await store.serve();
  await eventually(() => expect(store.records()).toHaveLength(1));
});

test("a forget that is killed once it has begun is finished by running it again", async () => {
  const phone = client();
  const pings = [
    phone(0, { events: [["looked", { note: SECRET }]] }),
    phone(DAY_MINUTES, { account: "ada" }),
    client()(0),
  ];
  const store = await storeOfFiles(pings);
  const forget = spawn(process.execPath, [
    gleanCommand,
    "forget",
    ...store.definitions,
    ...store.flags,
    "--id",
    "account=ada",
  ]);
  const exited = once(forget, "exit");
  await eventually(() => expect(readdirSync(join(store.data, "state/erasures")).join()).toMatch(/json$/));
  forget.kill("SIGKILL");
  await exited;
  // The worst moment: the ping that names her is gone, and her first visit is not.
  writeFileSync(fileOf(store.data, pings[1]), "");
  store.put([pings[0]]);

  expect(await store.run("forget", "--id", "account=ada")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("forgotten before"),
  });
  expect(idsOf(store.records())).toEqual([pings[2].document_id]);
});

test("an erasure that cannot be read stops questions, rather than letting its data back in", async () => {
  const store = await storeOfFiles([client()(0)]);
  mkdirSync(join(store.data, "state/erasures"), { recursive: true });
  writeFileSync(join(store.data, "state/erasures/0123.json"), '{"id":');
  expect(await store.run("query clients")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/0123.json cannot be read/),
  });
  await (await store.serve()).reports("deletions failing");
});

test.each(["SIGHUP", "SIGKILL"])(
  "a question that is ended by %s leaves no temporary folder",
  async (signal) => {
    const store = await storeOfFiles([client()(0)]);
    const TMPDIR = scratchFolder();
    const endless = "SELECT count(*) FROM range(1000000000000) AS numbers(n) WHERE n % 7 = 9 - n";
    const question = spawn(process.execPath, [gleanCommand, "query", "--sql", endless, ...store.flags], {
      env: { ...process.env, TMPDIR },
      detached: true,
    });
    onTestFinished(() => question.kill("SIGKILL"));
    await eventually(() => expect(readdirSync(join(store.data, "cache"))).not.toEqual([]));
    writeFileSync(join(TMPDIR, readdirSync(TMPDIR)[0], "spilled"), SECRET);
    process.kill(-question.pid, signal);
    await eventually(() => expect(readdirSync(TMPDIR)).toEqual([]));
  },
);

test("the next question removes the temporary folder of one that is dead, and no other", async () => {
  const store = await storeOfFiles([client()(0)]);
  const TMPDIR = scratchFolder();
  const dead = spawn(process.execPath, ["-e", ""]);
  await once(dead, "exit");
  for (const [pid, text] of [
    [dead.pid, SECRET],
    [process.pid, "in use"],
  ]) {
    mkdirSync(join(TMPDIR, `glean-query-${pid}-abcdef`));
    writeFileSync(join(TMPDIR, `glean-query-${pid}-abcdef/spilled`), text);
  }
  await glean(["query", "clients", ...store.flags], { env: { ...process.env, TMPDIR } });
  expect(textBelow(TMPDIR)).toBe("in use");
});
