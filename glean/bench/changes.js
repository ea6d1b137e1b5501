// The release report on 200 metrics, beside the question about one counter. Both are whole processes, on a built cache.
// Usage: node glean/bench/changes.js [pings]. At full size it needs 1.2 GB of disk.
import { deepStrictEqual } from "node:assert";
import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { DAY_MS, FIRST_DAY, writePings } from "./support/large-store.js";
import { atMost, median } from "./support/report.js";

const PINGS = Number(process.argv[2] ?? 1_000_000);
const DAYS = 20;
const PINGS_PER_CLIENT = 20;
const ROUNDS = 3;
const MAX_TIME_RATIO = 10;

/** For each type: how many metrics have it, and how many of them a ping holds. */
const TYPES = { counter: [130, 5], timing_distribution: [30, 1], quantity: [10, 1], event: [30, 1] };

const below = (count) => Math.floor(Math.random() * count);

/** Some metrics are far more common than others, as in any application. */
function some(type) {
  const [declared, held] = TYPES[type];
  return Array.from({ length: held }, () => `app.${type}_${Math.floor(declared * Math.random() ** 3)}`);
}
const valuesOf = (type, valueOf) => Object.fromEntries(some(type).map((name) => [name, valueOf(name)]));

const clients = Array.from({ length: Math.ceil(PINGS / PINGS_PER_CLIENT) }, () => randomUUID());

/** Clients update during the last week. In the new version one timing is twice as slow. */
function pingAt(at, seq) {
  const client = below(clients.length);
  const isNew = (at - FIRST_DAY) / DAY_MS > DAYS - 7 + (client % 7);
  const time = `${new Date(at).toISOString().slice(0, 16)}+00:00`;
  function timing(name) {
    const minimum = Math.floor(2 ** (24 + below(24) / 8 + Number(isNew && name.endsWith("_0"))));
    return { sum: minimum * 2, values: { [minimum]: 2 } };
  }
  const payload = {
    ping_info: { seq, start_time: time, end_time: time },
    client_info: { client_id: clients[client], app_display_version: isNew ? "2.0" : "1.0", os: "Linux" },
    metrics: {
      counter: valuesOf("counter", () => 1 + below(5)),
      timing_distribution: valuesOf("timing_distribution", timing),
      quantity: valuesOf("quantity", () => below(100)),
    },
    events: some("event").map((name) => ({ timestamp: 0, category: "app", name: name.slice("app.".length) })),
  };
  return { ping: "metrics", payload };
}

function definitions() {
  const common = `description: A metric., expires: never, send_in_pings: [metrics], bugs: [https://example.com/1],
    data_reviews: [https://example.com/1], notification_emails: [a@example.com]`;
  const lines = Object.entries(TYPES).flatMap(([type, [count]]) =>
    Array.from(
      { length: count },
      (_, n) => `  ${type}_${n}: { type: ${type}, ${type === "quantity" ? "unit: items, " : ""}${common} }\n`,
    ),
  );
  return `$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0\napp:\n${lines.join("")}`;
}

const data = mkdtempSync(join(tmpdir(), "glean-bench-"));
process.on("exit", () => rmSync(data, { recursive: true, force: true }));
writeFileSync(join(data, "metrics.yaml"), definitions());
writePings(data, { count: PINGS, days: DAYS, pingAt });

function timed(what) {
  const glean = fileURLToPath(new URL("../../dist/cli/glean.cjs", import.meta.url));
  const args = [glean, "query", what, join(data, "metrics.yaml"), "--data", data, "--format", "json"];
  const startedAt = process.hrtime.bigint();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  if (status !== 0) throw new Error(stderr);
  return { nanos: Number(process.hrtime.bigint() - startedAt), rows: JSON.parse(stdout) };
}

// The first question builds the cache.
timed("app.counter_0");
const rounds = Array.from({ length: ROUNDS }, () => [timed("changes"), timed("app.counter_0")]);
const { rows } = rounds[0][0];
deepStrictEqual([rows.length, rows[0].metric, rows[0].verdict], [200, "app.timing_distribution_0", "worse"]);
const [report, counter] = [0, 1].map((at) => median(rounds.map((round) => round[at].nanos)));
atMost(
  `The report on 200 metrics, ${PINGS.toLocaleString("en-US")} pings`,
  report,
  "one counter",
  counter,
  MAX_TIME_RATIO,
);
