// How long the Site page takes to fill in a real browser, beside one counter's question on the same store.
// Usage: node glean/bench/site.js [views]. It needs 1.5 GB of disk.
import { strictEqual } from "node:assert";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { fillSiteStore } from "./analysis/site-store.js";
import { atMost, duration, median, note } from "./support/report.js";
import { launchBrowser } from "../tests/support/browsers.js";

const VIEWS = Number(process.argv[2] ?? 1_000_000);
const ROUNDS = 5;
const MAX_TIME_RATIO = 3;

const glean = fileURLToPath(new URL("../../dist/cli/glean.cjs", import.meta.url));

async function timed(work) {
  const startedAt = process.hrtime.bigint();
  await work();
  return Number(process.hrtime.bigint() - startedAt);
}

/** From the navigation until no card is waiting. */
async function fill(tab, address) {
  await tab.goto("about:blank");
  const nanos = await timed(async () => {
    await tab.goto(address);
    await tab.waitForFunction(
      () => document.querySelector(".panel") && !document.querySelector('[aria-busy="true"]'),
      {
        polling: "mutation",
        timeout: 120_000,
      },
    );
  });
  strictEqual(await tab.$eval("main", (main) => main.querySelector(".state")?.textContent), undefined);
  return nanos;
}

async function measure(data, tab, link) {
  const askCounter = () =>
    execFileSync(process.execPath, [glean, "query", "cart.items", "--data", data], { stdio: "pipe" });
  note("The first question, which builds the cache", duration(await timed(askCounter)));
  await fill(tab, link);
  strictEqual(
    await tab.$eval(".tiles > :nth-child(3) dd", (views) => views.textContent),
    VIEWS.toLocaleString("en-US"),
  );

  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({
      command: await timed(askCounter),
      counterPage: await fill(tab, `${link}#page=metric&name=cart.items`),
      allDays: await fill(tab, link),
      month: await fill(tab, `${link}#last=30d`),
      filtered: await fill(tab, `${link}#page=site&where=source%3Dletter`),
    });
  }
  const usual = (name) => median(rounds.map((round) => round[name]));
  const beside = (name, peer, peerTitle) =>
    `${duration(usual(name))}; ${(usual(name) / usual(peer)).toFixed(2)} times ${peerTitle}`;
  atMost(
    "The Site page, all days",
    usual("allDays"),
    "`glean query` of a counter",
    usual("command"),
    MAX_TIME_RATIO,
  );
  note("The same, beside that counter's page", beside("allDays", "counterPage", "that page"));
  note("30 days, and the 30 before", beside("month", "command", "the counter's question"));
  note("All days, filtered by a source", beside("filtered", "command", "the counter's question"));
}

const data = mkdtempSync(join(tmpdir(), "glean-bench-"));
try {
  fillSiteStore(data, VIEWS);
  console.log(
    `${VIEWS.toLocaleString("en-US")} views, and 1.6 vitals for each; load average ${loadavg()[0].toFixed(1)}`,
  );
  const collector = spawn(process.execPath, [glean, "serve", "--port", "0", "--data", data], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(collector, "exit");
  let browser;
  try {
    const [greeting] = await Promise.race([once(collector.stdout, "data"), exited]);
    browser = await launchBrowser("chromium");
    await measure(data, await browser.newPage(), /Dashboards: (\S+)/.exec(greeting)[1]);
  } finally {
    collector.kill();
    await Promise.all([exited, browser?.close()]);
  }
} finally {
  rmSync(data, { recursive: true });
}
