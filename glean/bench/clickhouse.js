// How many rows ClickHouse reads for a question about one day of a hundred. It runs the engine that `test:hosts` installs.
// Usage: node glean/bench/clickhouse.js [pings]
import { ok } from "node:assert";
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { pipeline } from "node:stream/promises";
import { startCurrentClickHouse } from "../tests/hosts/support/current-clickhouse.js";
import { askAndCount } from "../tests/hosts/support/rows-read.js";
import { payloadOf } from "./analysis/store.js";
import { glean } from "./analysis/timed.js";
import { DAY_MS, FIRST_DAY, storedLines } from "./support/large-store.js";
import { note, verdict } from "./support/report.js";

const PINGS = Number(process.argv[2] ?? 200_000);
const DAYS = 100;
const MAX_SHARE = 1 / 20;

const QUESTIONS = {
  "A counter": "cart.items",
  "A labeled counter, by hour and label": "cart.payments --by hour,label",
  "Percentiles, by version": "cart.latency --by version",
  "A string": "cart.theme",
  "An event": "cart.viewed",
  "The list of metrics": "metrics",
  "A funnel": "funnel --steps cart.viewed,cart.paid --within 30m",
};

/** These must also know each client's first ping, on whatever day. */
const ABOUT_HISTORY = { "Clients, old and new": "clients", Retention: "retention" };

function* logLines() {
  const clients = Array.from({ length: Math.ceil(PINGS / 100) }, () => randomUUID());
  const pingAt = (at, index) => ({
    ping: "metrics",
    payload: payloadOf(clients[index % clients.length], at),
  });
  for (const { document_id, received_at, payload } of storedLines({ count: PINGS, days: DAYS, pingAt })) {
    const Fields = {
      document_namespace: "shop",
      document_type: "metrics",
      document_id,
      payload: JSON.stringify(payload),
    };
    yield `${JSON.stringify({ Timestamp: received_at, Type: "glean-server-event", Fields })}\n`;
  }
}

const clickHouse = await startCurrentClickHouse();
try {
  const importer = spawn(process.execPath, [glean, "import", "--clickhouse", clickHouse.url], {
    stdio: ["pipe", "ignore", "inherit"],
  });
  const [[status]] = await Promise.all([once(importer, "exit"), pipeline(logLines(), importer.stdin)]);
  ok(status === 0, "The pings could not be imported.");
  console.log(`${PINGS.toLocaleString("en-US")} pings in ${DAYS} days, from a hundredth as many clients`);

  const day = new Date(FIRST_DAY + (DAYS / 2) * DAY_MS).toISOString().slice(0, 10);
  for (const [title, question] of Object.entries({ ...QUESTIONS, ...ABOUT_HISTORY })) {
    const args = [...question.split(" "), "--from", day, "--to", day];
    const { rows, rowsRead } = await askAndCount(clickHouse.url, "glean", args);
    ok(rows.length || title === "Retention", `${title} has no answer.`);
    const figures = `${rowsRead.toLocaleString("en-US")} rows read; ${(rowsRead / PINGS).toFixed(3)} of all`;
    if (title in QUESTIONS) verdict(title, figures, rowsRead < PINGS * MAX_SHARE, `under ${MAX_SHARE}`);
    else note(title, figures);
  }
} finally {
  await clickHouse.remove();
}
