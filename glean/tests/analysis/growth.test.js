// The cache of a day whose files change between questions.
import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openEngine } from "../../src/collector/analysis/open-engine.js";
import { startCollector, validPing } from "../collector/collector.js";
import { SECOND_RELEASE } from "../collector/released-tables.js";
import { scratchFolder } from "../support/scratch.js";
import { query, queryRows } from "./asking.js";
import { fileOf, storeInFiles } from "./fleet.js";
import { items, line, storeWith } from "./small-store.js";

const DAY = "2024-03-01";
const textOf = (...lines) => lines.map((one) => `${JSON.stringify(one)}\n`).join("");

/** Gives a function that sums `cart.items`, and tells how many bytes of NDJSON had to be read for that. */
async function summing(data) {
  let bytesRead;
  const engine = await openEngine(
    { data },
    {
      limits: { rows: 10, memoryBytes: 1e9 },
      scratch: scratchFolder(),
      onProgress: ({ bytesLeft }) => (bytesRead = Math.max(bytesRead, bytesLeft)),
    },
  );
  onTestFinished(() => engine.close());
  return () => {
    bytesRead = 0;
    return engine.read(["shop"], async ({ select, metrics, notes }) => {
      const { rows } = await select(`SELECT sum(value) FROM (${metrics({ names: ["cart.items"] })})`);
      return { total: rows[0][0], bytesRead, notes };
    });
  };
}

const entriesOf = (data) => readdirSync(join(data, "cache/shop")).filter((name) => name.startsWith(DAY));

test("a file that has only grown costs its new lines, among which repeats are found, and the entries stay few", async () => {
  const [first, nextDay] = [line(DAY, items(1000)), line("2024-03-02", items(5000))];
  const data = storeWith(first, nextDay);
  const sum = await summing(data);
  await sum();
  for (let round = 1; round <= 12; round++) {
    const added = [line(DAY, items(1), { ping: round % 2 ? "visit" : "audit" })];
    if (round === 2) added.push(first);
    // This copy is the earlier one, though it is stored later.
    if (round === 10) added.push({ ...nextDay, received_at: first.received_at });
    storeInFiles(data, added);
    expect(await sum()).toEqual({ total: 6000 + round, bytesRead: textOf(...added).length, notes: [] });
  }
  expect(await sum()).toMatchObject({ total: 6012, bytesRead: 0 });
  expect(entriesOf(data).length).toBeLessThan(8);

  for (const entry of entriesOf(data).slice(0, 2))
    rmSync(join(data, "cache/shop", entry), { recursive: true });
  expect(await sum()).toMatchObject({ total: 6012 });
});

test("a line that was half written counts once it is whole, and only it is read again", async () => {
  const first = line(DAY, items(1));
  const data = storeWith(first);
  const sum = await summing(data);
  await sum();
  const text = textOf(line(DAY, items(20)));
  appendFileSync(fileOf(data, first), text.slice(0, 100));
  expect(await sum()).toMatchObject({ total: 1, notes: [expect.stringContaining("Skipped 1 line")] });
  appendFileSync(fileOf(data, first), text.slice(100, -1));
  expect(await sum()).toMatchObject({ total: 21, notes: [] });
  appendFileSync(fileOf(data, first), "\n");
  expect(await sum()).toEqual({ total: 21, bytesRead: text.length, notes: [] });
});

test("a file that is overwritten in place is read anew, whether it is then longer, shorter or as long", async () => {
  const crowd = Array.from({ length: 2000 }, () => line(DAY, items(1)));
  const data = storeWith(crowd[0]);
  const file = fileOf(data, crowd[0]);
  writeFileSync(file, textOf(...crowd));
  const sum = await summing(data);
  await sum();
  storeInFiles(data, [line(DAY, items(1))]);
  expect(await sum()).toMatchObject({ total: 2001 });

  writeFileSync(file, readFileSync(file, "utf8").replace('items":1', 'items":8'));
  expect(await sum()).toMatchObject({ total: 2008 });
  writeFileSync(file, textOf(...crowd.slice(1), ...[50, 50, 50].map((amount) => line(DAY, items(amount)))));
  expect(await sum()).toMatchObject({ total: 2149 });
  writeFileSync(file, textOf(...crowd.slice(5)));
  expect(await sum()).toMatchObject({ total: 1995 });
});

test("a large day is built in pieces, which neither lose a line nor cut one", async () => {
  const padding = "x".repeat(100_003);
  const lines = ["audit", "visit"].flatMap((ping) =>
    Array.from({ length: 200 }, () => line(DAY, items(1), { ping, padding })),
  );
  const data = storeWith(...lines, lines[0]);
  expect(await (await summing(data))()).toMatchObject({ total: 400, notes: [] });
  expect(entriesOf(data)).toHaveLength(2);
});

test("the second release's store opens whole, and its cache is replaced", async () => {
  const data = join(scratchFolder(), "data");
  cpSync(join(SECOND_RELEASE, "files"), data, { recursive: true });
  const oldCache = readdirSync(join(data, "cache/shop"));
  expect(await queryRows("cart.items", "--data", data)).toEqual([{ total: 21, clients: 2 }]);
  expect(readdirSync(join(data, "cache/shop")).filter((name) => oldCache.includes(name))).toEqual([]);

  const collector = await startCollector({ data });
  await collector.send(validPing(items(300)));
  await collector.send(validPing(items(4000)), { id: "00000000-0000-4000-8000-000000000001" });
  expect(await queryRows("cart.items", "--data", data)).toEqual([{ total: 321, clients: 3 }]);
});

test.each(["th_TH.UTF-8", "fa_IR.UTF-8"])(
  "days are the Gregorian calendar's in the locale %s too",
  async (LC_ALL) => {
    const sql = "SELECT day, year(CAST(received_at AS TIMESTAMPTZ)) AS year FROM pings";
    const { stdout } = await query(["--sql", sql, "--data", storeWith(line(DAY, {})), "--format", "csv"], {
      env: { ...process.env, LC_ALL, TZ: "Pacific/Kiritimati" },
    });
    expect(stdout).toBe(`day,year\n${DAY},2024\n`);
  },
);

test("a statement that fails after its first rows gives an error, and not those rows", async () => {
  const sql = "SELECT CASE WHEN i > 400000 THEN error('late') ELSE i END FROM range(500000) AS numbers(i)";
  expect(await query(["--sql", sql, "--data", storeWith(line(DAY, {}))])).toMatchObject({
    stdout: "",
    stderr: expect.stringContaining("late"),
  });
});
