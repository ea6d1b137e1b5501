// `glean query` on one large day while its pings keep arriving, beside the same question when none has.
// Usage: node glean/bench/live-day.js [pings]. It needs 1.5 GB of disk.
import { strictEqual } from "node:assert";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { payloadOf, writeDefinitions } from "./analysis/store.js";
import { timedQuestion } from "./analysis/timed.js";
import { DAY_MS, FIRST_DAY, writePings } from "./support/large-store.js";
import { duration, median, note, verdict } from "./support/report.js";

const PINGS = Number(process.argv[2] ?? 1_000_000);
const ROUNDS = 5;
const MAX_TIME_RATIO = 1.5;
const MAX_MEGABYTES = 700;

/** What such a day brings in a minute. */
const PINGS_BETWEEN_QUESTIONS = Math.ceil(PINGS / 1440);

const QUESTIONS = {
  "Clients, by hour": "clients --by hour",
  "A counter": "cart.items",
  "A running total": "cart.orders_ever",
  "Percentiles, by version": "cart.latency --by version",
  "A funnel": "funnel --steps cart.viewed,cart.paid",
};

const data = mkdtempSync(join(tmpdir(), "glean-bench-"));
try {
  const definitions = writeDefinitions(data);
  const clients = Array.from({ length: Math.ceil(PINGS / 20) }, () => randomUUID());
  let [stored, peak] = [0, 0];
  function arrive(count, start, days) {
    const pingAt = (at) => ({
      ping: "metrics",
      payload: payloadOf(clients[stored % clients.length], at, Math.floor(stored++ / clients.length)),
    });
    return writePings(data, { count, start, days, pingAt });
  }
  async function ask(question) {
    const run = await timedQuestion(question, data, definitions);
    peak = Math.max(peak, run.megabytes);
    return run;
  }

  const bytes = arrive(PINGS, FIRST_DAY, 0.99);
  console.log(
    `${PINGS.toLocaleString("en-US")} pings in one day, ${(bytes / 1e6).toFixed(0)} MB; load average ${loadavg()[0].toFixed(1)}`,
  );
  const first = await ask("clients");
  note(
    "The first question, which builds the cache",
    `${duration(first.nanos)}; ${first.megabytes.toFixed(0)} MB`,
  );

  for (const [title, question] of Object.entries(QUESTIONS)) {
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) {
      arrive(PINGS_BETWEEN_QUESTIONS, FIRST_DAY + DAY_MS - 1, 0);
      rounds.push({ busy: await ask(question), quiet: await ask(question) });
    }
    const [busy, quiet] = ["busy", "quiet"].map((side) =>
      duration(median(rounds.map((round) => round[side].nanos))),
    );
    const ratio = median(rounds.map(({ busy, quiet }) => busy.nanos / quiet.nanos));
    const megabytes = Math.max(...rounds.map(({ busy }) => busy.megabytes)).toFixed(0);
    verdict(
      `${title}, after ${PINGS_BETWEEN_QUESTIONS} pings`,
      `${busy}; ${megabytes} MB; quiet ${quiet}; ${ratio.toFixed(2)} times its cost`,
      ratio <= MAX_TIME_RATIO,
      `at most ${MAX_TIME_RATIO}`,
    );
  }
  strictEqual((await ask("clients")).rows[0].pings, stored);
  verdict("Peak memory of any of these", `${peak.toFixed(0)} MB`, peak < MAX_MEGABYTES, MAX_MEGABYTES);
} finally {
  rmSync(data, { recursive: true });
}
