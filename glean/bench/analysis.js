// `glean query` on files, as whole processes, beside DuckDB reading the NDJSON; and intake while questions run.
// Usage: node glean/bench/analysis.js [pings]. It measures a tenth of that size too, and needs 1.5 GB of disk.
import { deepStrictEqual } from "node:assert";
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { DAYS, fillStore, payloadOf } from "./analysis/store.js";
import { glean, here, timed, timedQuestion } from "./analysis/timed.js";
import { load } from "./support/load.js";
import { duration, median, note, verdict } from "./support/report.js";

const PINGS = Number(process.argv[2] ?? 1_000_000);
const ROUNDS = 5;
const MAX_TIME_RATIO = 0.5;
const MAX_MEGABYTES = 1000;
const PINGS_PER_INTAKE_RUN = 20_000;

const METRIC_QUESTIONS = {
  "A counter": "cart.items",
  "A labeled counter, by day and label": "cart.payments --by day,label",
  "A running total": "cart.orders_ever",
  "Percentiles, by version": "cart.latency --by version",
  "A string": "cart.theme",
  "An event, by day": "cart.viewed --by day",
};
const OTHER_QUESTIONS = {
  "Clients, by day": "clients --by day",
  "The list of metrics": "metrics",
  Retention: "retention",
  "A funnel": "funnel --steps cart.viewed,cart.paid",
  "An experiment": "cart.items --by experiment.checkout --compare control",
};

async function measureQuestions(data, store, hasTargets) {
  const report = (title, figures, holds, target) =>
    hasTargets ? verdict(title, figures, holds, target) : note(title, figures);
  let peak = 0;
  const ask = async (question) => {
    const run = await timedQuestion(question, data, store.definitions);
    peak = Math.max(peak, run.megabytes);
    return run;
  };
  const readFiles = () => timed(here("read-ndjson.cjs"), data);
  const cache = join(data, "cache/shop");

  const first = await ask("cart.items");
  deepStrictEqual(first.rows, (await readFiles()).rows);
  const cacheBytes = readdirSync(cache, { recursive: true }).reduce(
    (sum, name) => sum + statSync(join(cache, name)).size,
    0,
  );
  note(
    "The first question, which builds the cache",
    `${duration(first.nanos)}; ${first.megabytes.toFixed(0)} MB; ${(cacheBytes / 1e6).toFixed(0)} MB on disk`,
  );

  const questions = Object.entries({ ...METRIC_QUESTIONS, ...OTHER_QUESTIONS });
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push([await readFiles()]);
    for (const [, question] of questions) rounds[round].push(await ask(question));
  }
  note("DuckDB sums a counter from the NDJSON", duration(median(rounds.map(([peer]) => peer.nanos))));
  questions.forEach(([title], at) => {
    const ratio = median(rounds.map((round) => round[at + 1].nanos / round[0].nanos));
    const figures = `${duration(median(rounds.map((round) => round[at + 1].nanos)))}; ${ratio.toFixed(2)} of that`;
    if (title in METRIC_QUESTIONS) report(title, figures, ratio <= MAX_TIME_RATIO, MAX_TIME_RATIO);
    else note(title, figures);
  });

  // An entry's name is drawn anew whenever it is built.
  const entries = () => readdirSync(cache).filter((name) => /^\d/.test(name));
  const before = entries();
  appendFileSync(store.lastFile, store.newLine());
  const fresh = await ask("cart.items");
  deepStrictEqual(fresh.rows, (await readFiles()).rows);
  const rebuilt = entries().filter((name) => !before.includes(name)).length;
  report(
    "A counter, after a new ping",
    `${duration(fresh.nanos)}; ${rebuilt} of ${DAYS} days added to`,
    rebuilt === 1,
    1,
  );
  report("Peak memory of any of these", `${peak.toFixed(0)} MB`, peak < MAX_MEGABYTES, MAX_MEGABYTES);
}

/** Each question must also take in the pings that came since the last. */
async function measureIntake(data, { definitions }) {
  const token = randomUUID();
  const collector = spawn(process.execPath, [glean, "serve", definitions, "--port", "0", "--data", data], {
    env: { ...process.env, GLEAN_VIEWER_TOKEN: token },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(collector, "exit");
  try {
    const [greeting] = await Promise.race([once(collector.stdout, "data"), exited]);
    collector.stdout.resume();
    const [url, port] = /http:\/\/127\.0\.0\.1:(\d+)/.exec(greeting);
    const body = Buffer.from(JSON.stringify(payloadOf(randomUUID(), Date.now())));
    const send = () => load({ port: Number(port) }, body, PINGS_PER_INTAKE_RUN);
    let answers = 0;
    async function sendWhileAsking() {
      let isSending = true;
      const sent = send().finally(() => (isSending = false));
      while (isSending) {
        const response = await fetch(`${url}/api/query?what=cart.latency&by=day`, {
          headers: { Authorization: `Bearer ${token}` },
        });
        if (!(await response.json()).rows) throw new Error(`A question got ${response.status}.`);
        answers++;
      }
      return sent;
    }

    await send();
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) rounds.push([await send(), await sendWhileAsking()]);
    const [alone, busy] = [0, 1].map((side) => Math.round(median(rounds.map((rates) => rates[side]))));
    const ratio = median(rounds.map(([alone, busy]) => busy / alone));
    note(
      "Intake while questions run without a pause",
      `${busy}/s; alone ${alone}/s; ${ratio.toFixed(2)} of that; ${answers} answers`,
    );
  } finally {
    collector.kill();
    await exited;
  }
}

for (const pingCount of [PINGS / 10, PINGS]) {
  const data = mkdtempSync(join(tmpdir(), "glean-bench-"));
  try {
    const store = fillStore(data, pingCount);
    const size = `${pingCount.toLocaleString("en-US")} pings in ${DAYS} days, ${(store.bytes / 1e6).toFixed(0)} MB`;
    console.log(`${size}; load average ${loadavg()[0].toFixed(1)}`);
    await measureQuestions(data, store, pingCount === PINGS);
    if (pingCount === PINGS) await measureIntake(data, store);
  } finally {
    rmSync(data, { recursive: true });
  }
}
