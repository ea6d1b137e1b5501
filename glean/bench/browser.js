// Recording in Chromium, beside Glean.js 5, with localStorage on. Usage: node glean/bench/browser.js [rounds]
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { launchBrowser } from "../tests/support/browsers.js";
import { startReceiver } from "./support/receiver.js";
import { compare, duration, median, note, verdict } from "./support/report.js";
import { checkTotal } from "./support/workloads.js";

const ROUNDS = Number(process.argv[2] ?? 3);
const WARM_UP_PASSES = 3;
const PASSES = 5;
const RETURN_VISITS = 7;
const PEER = "Glean.js 5";
const PACKAGES = { ours: "glean-telemetry", [PEER]: "gleanjs5" };
const KINDS = { counter: 3000, labeled: 3000, distribution: 3000, string: 3000, event: 500 };
const CALLS_TASK_BY_TASK = 500;
const FLUSHED_CALLS = 200;
/** The browser is busy for a while after it opens a page, and would take the cores from the measurement. */
const SETTLE_MS = 700;

const scripts = {};
for (const name of Object.values(PACKAGES)) {
  const resolveDir = fileURLToPath(new URL("browser", import.meta.url));
  const renameSdk = (bundler) =>
    bundler.onResolve({ filter: /^sdk\// }, ({ path, kind }) =>
      bundler.resolve(path.replace("sdk", name), { resolveDir, kind }),
    );
  const { outputFiles } = await build({
    entryPoints: [`${resolveDir}/page.js`],
    plugins: [{ name: "sdk", setup: renameSdk }],
    bundle: true,
    minify: true,
    banner: { js: "window.scriptStartMs = performance.now();" },
    write: false,
    logOverride: { "import-is-undefined": "silent" },
  });
  scripts[name] = outputFiles[0].text;
}

let lastBodies;
const receiver = await startReceiver(async (request, response) => {
  const [, route, name] = request.url.split("/");
  if (route === "received") lastBodies = await receiver.take(`/${name}/`);
  // An isolated page's clock ticks in 5 µs rather than 100.
  const isolated = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
  };
  response.writeHead(200, {
    ...isolated,
    "Content-Type": route === "script" ? "text/javascript" : "text/html",
  });
  response.end(
    { script: scripts[name], page: `<link rel="icon" href="data:,"><script src="/script/${name}"></script>` }[
      route
    ],
  );
});
const browser = await launchBrowser("chromium", {
  acceptInsecureCerts: true,
  // Otherwise the browser copies each request to the driver.
  networkEnabled: false,
  args: ["--ignore-certificate-errors"],
});
let pages = 0;

const medians = (list) =>
  Object.fromEntries(Object.keys(list[0]).map((key) => [key, median(list.map((one) => one[key]))]));

/** Runs `measure` for each SDK in turn, each time with empty storage, and gives the medians of its figures. */
async function interleaved(measure) {
  const contenders = Object.keys(PACKAGES);
  const samples = Object.fromEntries(contenders.map((contender) => [contender, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const contender of contenders) {
      const context = await browser.createBrowserContext();
      const page = await context.newPage();
      await page.goto(`${receiver.url}/page/${PACKAGES[contender]}/bench-${pages++}`);
      const call = (name, ...parameters) =>
        page.evaluate((name, list) => window.bench[name](...list), name, parameters);
      const checked = async (name, kind, calls) => {
        const figures = await call(name, kind, calls);
        checkTotal(
          contender,
          kind,
          calls,
          lastBodies.map((body) => body.json()),
        );
        return figures;
      };
      await call("start");
      await sleep(SETTLE_MS);
      samples[contender].push(await measure({ page, call, checked, contender }));
      await context.close();
    }
  }
  return contenders.map((contender) => medians(samples[contender]));
}

/** The medians of `count` passes after the JIT has warmed up, and the time in the calls of the passes before that. */
async function warmedUp(count, pass) {
  const passes = [];
  while (passes.length < WARM_UP_PASSES + count) passes.push(await pass());
  const [first, ...next] = passes.slice(0, WARM_UP_PASSES + 1).map((one) => one.callNanos);
  return { ...medians(passes.slice(WARM_UP_PASSES)), firstNanos: first, nextNanos: median(next) };
}

try {
  for (const [kind, calls] of Object.entries(KINDS)) {
    const [ours, peer] = await interleaved(async ({ checked }) => ({
      ...(await warmedUp(PASSES, () => checked("burst", kind, calls))),
      taskNanos: (await checked("taskByTask", kind, CALLS_TASK_BY_TASK)).totalNanos,
    }));
    const row = (title, key, count, target) =>
      compare(`${kind}, ${title}`, ours[key] / count, PEER, peer[key] / count, target);
    const isEvent = kind === "event";
    row("call alone, first burst", "firstNanos", calls, isEvent ? 200 : undefined);
    row("call alone, next three bursts", "nextNanos", calls, isEvent ? 500 : undefined);
    row("call alone, warmed up", "callNanos", calls, 500);
    row(`${calls} calls until received`, "totalNanos", calls, 10);
    row("one call per task", "taskNanos", CALLS_TASK_BY_TASK, 3);
  }

  const flushedAt = (scale) =>
    interleaved(({ call, contender }) =>
      call("flushedAt", scale, contender === PEER ? FLUSHED_CALLS / 5 : FLUSHED_CALLS),
    );
  const [[small, peerSmall], [large, peerLarge]] = [await flushedAt(1), await flushedAt(100)];
  const growth = (from, to) =>
    `${duration(from.callNanos)} to ${duration(to.callNanos)}, ${(to.callNanos / from.callNanos).toFixed(1)} times`;
  verdict(
    "a flushed call at 100 times the stored data",
    `${growth(small, large)}; ${PEER} ${growth(peerSmall, peerLarge)}`,
    large.callNanos < 3 * small.callNanos,
    "under 3",
  );
  note(
    "longest flush, at 500 metrics and 1,500 events",
    `${duration(large.longestNanos)}; ${PEER} ${duration(peerLarge.longestNanos)}`,
  );
  note(
    "submitting all of that",
    `${duration(large.submitNanos)}; ${PEER} ${duration(peerLarge.submitNanos)}`,
  );

  const [ours, peer] = await interleaved(async ({ page, call, contender }) => {
    const visits = [];
    while (visits.length < RETURN_VISITS) {
      await page.reload();
      await sleep(SETTLE_MS);
      visits.push(await call("start"));
      checkTotal(
        contender,
        "counter",
        1,
        lastBodies.map((body) => body.json()),
      );
      // The answer must have come, or the next visit would send this ping again.
      await sleep(100);
    }
    return medians(visits);
  });
  const fromImport = "return visit, from importing the SDK until its first ping is received";
  compare(fromImport, ours.withImportNanos, PEER, peer.withImportNanos, 1);
  compare("return visit, from initialize", ours.totalNanos, PEER, peer.totalNanos, 1);
  note("return visit, initialize alone", `${duration(ours.callNanos)}; ${PEER} ${duration(peer.callNanos)}`);
} finally {
  await browser.close();
  receiver.close();
}
