// The `glean` command as a whole process, beside a Node that does nothing.
// Usage: node glean/bench/command.js [rounds]. It reads the corpus in ../shared, and exits 1 on a missed target.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const corpus = (...parts) => join(root, "../shared/corpus", ...parts);
const rounds = Number(process.argv[2] ?? 21);
const scratch = mkdtempSync(join(tmpdir(), "glean-bench-"));
const output = join(scratch, "out");

// Settings such as NODE_EXTRA_CA_CERTS slow every start, which would flatter the ratios.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("NODE_")));

/** fenix's metrics ten times over in one file, each copy with categories and anchors of its own. */
function tenfoldFenix() {
  const text = readFileSync(corpus("fenix/metrics.yaml"), "utf8");
  const start = text.search(/^(?!no_lint)[a-z_.]+:/m);
  const copies = Array.from({ length: 10 }, (_, copy) =>
    text
      .slice(start)
      .replace(/^(?=[a-z_.]+:)/gm, `c${copy}.`)
      .replace(/(?<=: [&*])\w+$/gm, `$&_${copy}`),
  );
  writeFileSync(join(scratch, "tenfold.yaml"), text.slice(0, start) + copies.join("\n"));
  return join(scratch, "tenfold.yaml");
}

const glean = (...args) => [join(root, "dist/cli/glean.cjs"), ...args];
const translate = (inputs) => glean("translate", "-f", "typescript", "-o", output, ...inputs);
const fenix = (metrics) => [
  metrics,
  corpus("fenix/pings.yaml"),
  corpus("fenix/tags.yaml"),
  "--expire-by-version",
  "125",
];
const small = [corpus("bedrock/metrics.yaml")];

const BARE = "node -e 0";
const FENIX = "translate fenix (530 metrics)";
const TENFOLD = "translate fenix × 10";

/** The arguments of each case, and how many bare starts it may take. */
const CASES = {
  [BARE]: { args: ["-e", "0"] },
  "glinter bedrock (10 metrics)": { args: glean("glinter", ...small), target: 2 },
  "translate bedrock": { args: translate(small), target: 2 },
  "glinter fenix": { args: glean("glinter", ...fenix(corpus("fenix/metrics.yaml"))), target: 5 },
  [FENIX]: { args: translate(fenix(corpus("fenix/metrics.yaml"))), target: 5 },
  [TENFOLD]: { args: translate(fenix(tenfoldFenix())) },
};

function run(args) {
  rmSync(output, { recursive: true, force: true });
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, args, { env, encoding: "utf8" });
  if (status !== 0) throw new Error(`node ${args.join(" ")} failed:\n${stderr}`);
  return performance.now() - start;
}

/** Measured in a run of its own, so that the probe is not in the timings. */
function peakMebibytes(args) {
  const [probe, result] = [join(scratch, "probe.cjs"), join(scratch, "rss")];
  const save = `require("fs").writeFileSync(${JSON.stringify(result)}, String(process.resourceUsage().maxRSS))`;
  writeFileSync(probe, `process.on("exit", () => ${save});`);
  run(["-r", probe, ...args]);
  return Number(readFileSync(result, "utf8")) / 1024;
}

try {
  // The cases take turns, so that a busy spell falls on all alike.
  const times = Array.from({ length: rounds }, () => Object.values(CASES).map(({ args }) => run(args)));
  const results = Object.fromEntries(
    Object.entries(CASES).map(([name, { args, target }], index) => {
      const sorted = times.map((round) => round[index]).sort((a, b) => a - b);
      return [name, { median: sorted[rounds >> 1], fastest: sorted[0], memory: peakMebibytes(args), target }];
    }),
  );
  const ratio = (name, base, measure) => Number((results[name][measure] / results[base][measure]).toFixed(2));
  const rows = Object.entries(results).map(([name, { median, memory, target }]) => [
    name,
    {
      "median ms": Math.round(median),
      "× bare": ratio(name, BARE, "median"),
      "fastest × bare": ratio(name, BARE, "fastest"),
      "peak MiB": Math.round(memory),
      ...(target && { target }),
    },
  ]);
  console.table(Object.fromEntries(rows));
  const growth = ["median", "memory"].map((measure) => ratio(TENFOLD, FENIX, measure));
  console.log(
    `Ten times the input: ${growth[0]} times the time, ${growth[1]} times the memory (target: 10).`,
  );
  if (Math.max(...growth) > 10 || rows.some(([, row]) => row["× bare"] > row.target)) process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true });
}
