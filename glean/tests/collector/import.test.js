import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { gleanCommand } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { eventually, idsOf, recordsIn, startCollector } from "./collector.js";
import { ADDRESS, logLine, runImport, startImport, USER_AGENT } from "./logs.js";

const textBelow = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile())
    .map((file) => readFileSync(file, "utf8"))
    .join("");

test("what a generated logger writes is stored once, without the address or the user agent", async () => {
  const folder = scratchFolder();
  const definitions = fileURLToPath(new URL("fixtures/server.yaml", import.meta.url));
  const node = (...args) => execFileSync(process.execPath, args, { cwd: folder });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  node(gleanCommand, "translate", definitions, "-f", "javascript_server", "-o", ".");
  writeFileSync(
    join(folder, "main.js"),
    `import { createEventsServerEventLogger as create } from "./server_events.js";
    const logger = create({ applicationId: "org.Example.shop", appDisplayVersion: "1.2", channel: "beta" });
    console.log("Listening; glean-server-event lines follow");
    for (const note of ["first", "half \\ud83d"]) {
      logger.recordShopOrderPlaced({ user_agent: "${USER_AGENT}", ip_address: "${ADDRESS}", note });
    }
    console.log(JSON.stringify({ Type: "request.summary", Fields: { ip_address: "${ADDRESS}" } }));`,
  );
  const [log, data] = [join(folder, "server.log"), join(folder, "data")];
  writeFileSync(log, node("main.js"));

  expect(await runImport([log, "--data", data])).toEqual({
    code: 0,
    stdout: `Stored 2 pings in ${data}\n  Other log lines: 2\n`,
    stderr: "",
  });
  expect((await runImport([log, "--data", data])).stdout).toMatch(/^Stored 0 pings.*\n {2}Repeats: 2\n/);
  expect(recordsIn(data)).toMatchObject(
    ["first", "half \ufffd"].map((note) => ({
      application_id: "org-example-shop",
      ping: "events",
      payload: { events: [{ name: "order_placed", extra: { note } }] },
    })),
  );
  for (const secret of [ADDRESS, USER_AGENT]) expect(textBelow(data)).not.toContain(secret);
});

test("labels that differ only in halves of emoji add up, also if the logger has not escaped those", async () => {
  const data = scratchFolder();
  const entry = JSON.parse(logLine());
  entry.Fields.payload = '{"metrics":{"labeled_counter":{"a.b":{"\ud83d":1,"\ud83e":2}}}}';
  await runImport(["--data", data], [JSON.stringify(entry)]);
  expect(recordsIn(data)[0].payload.metrics).toEqual({ labeled_counter: { "a.b": { "\ufffd": 3 } } });
});

test("a ping arrives when it was logged, or now if that time cannot be right", async () => {
  const data = scratchFolder();
  const at = Date.UTC(2024, 2, 1, 23, 59, 59, 123);
  const withTime = (Timestamp) => JSON.stringify({ ...JSON.parse(logLine()), Timestamp });
  const startedAt = Date.now();
  const right = [at * 1e6, `${at}000000`, new Date(at).toISOString()];
  await runImport(["--data", data], [...right, at, 9e18, "soon", undefined, {}].map(withTime));

  const times = recordsIn(data).map(({ received_at }) => Date.parse(received_at));
  expect(times.filter((time) => time === at)).toHaveLength(3);
  expect(times.filter((time) => time >= startedAt && time <= Date.now())).toHaveLength(5);
  expect(readdirSync(join(data, "pings/shop/events"))).toContain("2024-03-01.ndjson");
});

test("logs are read as they are saved: packed, from Windows, or wrapped by what ran the server", async () => {
  const [folder, data] = [scratchFolder(), scratchFolder()];
  const utf16 = (line) => Buffer.from(`\ufeff${line}\r\n`, "utf16le");
  const forms = [
    (line) => gzipSync(`${line}\n`),
    (line) => `\ufeff${line}\r\n\r\n`,
    utf16,
    (line) => gzipSync(utf16(line).swap16()),
    (line) => `Mar  1 10:00:00 web node[42]: ${line}`,
    (line) => JSON.stringify({ log: `${line}\n`, stream: "stdout" }),
    (line) => JSON.stringify({ jsonPayload: JSON.parse(line) }),
    (line) => `${"x".repeat(20 * 1024 * 1024)}\n${line}`,
  ];
  const payload = { metrics: { string: { "a.b": "naïve 😀" } } };
  forms.forEach((form, index) => writeFileSync(join(folder, `${index}.log`), form(logLine({ payload }))));
  writeFileSync(join(folder, "empty.log"), "");

  expect(await runImport([join(folder, "*.log"), "--data", data])).toMatchObject({ code: 0, stderr: "" });
  expect(recordsIn(data).map((record) => record.payload)).toEqual(forms.map(() => payload));
});

test("every entry of a line is stored or named: an export's list, and what follows a killed logger's last", async () => {
  const data = scratchFolder();
  const ids = Array.from({ length: 7 }, () => randomUUID());
  const lines = ids.map((id) => logLine({ id }));
  const { stdout, stderr } = await runImport(
    ["--data", data],
    [
      `[${lines.slice(0, 2)}]`,
      JSON.stringify({ events: lines.slice(2, 4).map((message) => ({ message })) }),
      JSON.stringify(lines.slice(4, 6)),
      logLine().slice(0, 150) + lines[6],
    ],
  );
  expect(idsOf(recordsIn(data))).toEqual(ids.sort());
  expect([stdout, stderr]).toEqual([
    expect.stringContaining("Unusable lines: 1"),
    expect.stringMatching(/^glean: stdin:4: An entry is cut off.*\n$/),
  ]);
});

test.each([
  ["indented", (entries) => JSON.stringify(entries, null, 2).replaceAll("\n", "\r\n")],
  // Longer than any line that is read whole.
  ["on one line", (entries) => JSON.stringify([...Array(20).fill({ text: "x".repeat(1e6) }), ...entries])],
  ["cut off", (entries) => `${JSON.stringify(entries, null, 2).slice(0, -1)}, {"text": "a`],
])("a log that was exported as one JSON array is taken, %s", async (_, write) => {
  const data = scratchFolder();
  const ids = [randomUUID(), randomUUID()];
  const entries = [
    { text: 'Brackets ] } and a quote ", in text \\' },
    { jsonPayload: JSON.parse(logLine({ id: ids[0] })) },
    { textPayload: logLine({ id: ids[1] }) },
  ];
  expect(await runImport(["--data", data], [write(entries)])).toMatchObject({ code: 0, stderr: "" });
  expect(idsOf(recordsIn(data))).toEqual(ids.sort());
});

test("a first line that only begins like an array costs only itself", async () => {
  const data = scratchFolder();
  const { stdout } = await runImport(["--data", data], ['[{"level": 3', logLine(), logLine()]);
  expect(stdout).toContain("Stored 2 pings");
});

test("a bad line costs only itself, and is named without being quoted", async () => {
  const data = scratchFolder();
  const good = randomUUID();
  const { code, stdout, stderr } = await runImport(
    ["--data", data],
    [
      logLine().slice(0, -20),
      logLine({ document_type: "../escape" }),
      logLine({ document_id: 7 }),
      logLine({ document_version: "2" }),
      logLine({ payload: { metrics: 1 } }),
      logLine({ payload: "{}".padEnd(8 * 1024 * 1024 + 1) }),
      logLine({ id: good }),
    ],
  );
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^Stored 1 ping .*kept apart: 1\n.*lines: 5\n$/s),
  ]);
  expect(stderr.trim().split("\n").sort()).toEqual([
    "glean: stdin:1: An entry is cut off, or is not JSON on one line, as jq -c writes it.",
    expect.stringContaining("stdin:2: A ping name is"),
    "glean: stdin:3: The line has no text in Fields.document_id.",
    "glean: stdin:4: Only the document_version 1 is known.",
    "glean: stdin:5: metrics must be an object, but is 1.",
    "glean: stdin:6: The ping is over 8 MiB.",
  ]);
  expect(idsOf(recordsIn(join(data, "pings")))).toEqual([good]);
  expect(recordsIn(join(data, "rejected"))).toMatchObject([{ body: '{"metrics":1}' }]);
  expect(textBelow(data)).not.toContain(ADDRESS);
});

test("a missing or damaged file, or a store that fails, ends the command with the cause", async () => {
  const [folder, data] = [scratchFolder(), scratchFolder()];
  const failure = (code, cause) => ({ code, stderr: expect.stringMatching(cause) });
  writeFileSync(join(folder, "cut.gz"), gzipSync(logLine()).subarray(0, 40));
  expect(await runImport([join(folder, "no.log"), "--data", data])).toMatchObject(
    failure(2, /does not exist/),
  );
  expect(await runImport([join(folder, "cut.gz"), "--data", data])).toMatchObject(
    failure(1, /Cannot read .*cut.gz/),
  );

  writeFileSync(join(data, "pings/shop"), "");
  const { stdin, ended } = startImport(["--data", data]);
  stdin.write(`${logLine()}\n`);
  expect(await ended).toMatchObject(failure(1, /stdin:1 could not be stored: ENOTDIR/));
});

test("beside a collector that uses the folder, lines are stored as they come, also across its restart", async () => {
  const first = await startCollector({ args: ["--app", "shop"] });
  const { data } = first;
  const ids = [randomUUID(), randomUUID()];
  const { stdin, ended } = startImport(["--data", data]);
  stdin.write(`${logLine({ document_namespace: "stranger" })}\n${logLine({ id: ids[0] })}\n`);
  await eventually(() => expect(first.stored()).toMatchObject([{ received_at: "2024-03-01T00:00:00.000Z" }]));
  await first.stop();

  stdin.end(`${logLine({ id: ids[1] })}\n${logLine({ id: ids[0] })}\n`);
  const second = await startCollector({ data });
  expect(await ended).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Stored 2 pings.*Repeats: 1/s),
    stderr: expect.stringContaining('takes no pings from "stranger"'),
  });
  expect(idsOf(second.stored())).toEqual(ids.sort());
  expect(readdirSync(data).filter((name) => name.startsWith("handover"))).toEqual([]);
});
