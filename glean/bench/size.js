// What a site ships: ours from the built package, and Glean.js 5. Usage: node glean/bench/size.js [--parts]
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

const root = fileURLToPath(new URL("../..", import.meta.url));

/** Each type that Glean.js 5 has: what its constructor takes after the definition, and a use of it. */
const TYPES = {
  boolean: ["", "set(true)"],
  counter: ["", "add()"],
  custom_distribution: ['1, 100, 10, "linear"', "accumulateSamples([1])"],
  datetime: ['"second"', "set()"],
  event: ['["id"]', 'record({ id: "a" })'],
  labeled: ["counter", "label.add()"],
  memory_distribution: ['"byte"', "accumulate(1)"],
  quantity: ["", "set(1)"],
  rate: ["", "addToNumerator(1)"],
  string: ["", 'set("a")'],
  string_list: ["", 'add("a")'],
  text: ["", 'set("a")'],
  timespan: ['"second"', "start()"],
  timing_distribution: ['"second"', "start()"],
  url: ["", 'set("https://example.com")'],
  uuid: ["", "generateAndSet()"],
};

export const SITES = {
  "one event, one counter, one ping": ["counter", "event"],
  "every Glean.js 5 type": Object.keys(TYPES),
};

/** For the sites above: half of what Glean.js 5 ships, and three fifths. */
const GOAL_BYTES = [9_600, 14_800];

function siteSource(packageName, types) {
  const definition = (name) =>
    JSON.stringify({ category: "site", name, sendInPings: ["usage"], lifetime: "ping", disabled: false });
  return [
    `import Glean from "${packageName}/web";`,
    `import Ping from "${packageName}/private/ping";`,
    ...types.map((type) => `import ${type} from "${packageName}/private/metrics/${type}";`),
    'Glean.initialize("site", true, { serverEndpoint: "https://localhost" });',
    ...types.map((type) => `new ${type}(${definition(type)}, ${TYPES[type][0]}).${TYPES[type][1]};`),
    'new Ping({ name: "usage", includeClientId: true, sendIfEmpty: false }).submit();',
  ].join("\n");
}

const gzippedBytes = (contents) => gzipSync(contents, { level: 9 }).length;

/** Bytes of the site's bundle, gzipped, and the minified bytes of each module. It leaves out `external`. */
export async function measureSite(packageName, types, external) {
  const leaveOut = {
    name: "leave-out",
    setup: (bundler) => bundler.onResolve({ filter: external }, () => ({ path: "x", external: true })),
  };
  const { outputFiles, metafile } = await build({
    stdin: { contents: siteSource(packageName, types), resolveDir: root },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
    plugins: external ? [leaveOut] : [],
  });
  return { bytes: gzippedBytes(outputFiles[0].contents), modules: Object.values(metafile.outputs)[0].inputs };
}

async function report() {
  const rows = {};
  for (const [index, [title, types]] of Object.entries(SITES).entries()) {
    const ours = (await measureSite("glean-telemetry", types)).bytes;
    const theirs = (await measureSite("gleanjs5", types)).bytes;
    const shareOf = async (modules) => ours - (await measureSite("glean-telemetry", types, modules)).bytes;
    if (ours > GOAL_BYTES[index]) process.exitCode = 1;
    rows[title] = {
      ours,
      goal: GOAL_BYTES[index],
      "Glean.js 5": theirs,
      ratio: Number((ours / theirs).toFixed(2)),
      "web platform": await shareOf(/platform\/web\//),
      "of it, takeover": await shareOf(/takeover\//),
    };
  }
  console.log("Bytes, minified by esbuild and gzipped. A part's share includes what only it imports.");
  console.table(rows);
  console.log(`Script-tag build: ${gzippedBytes(readFileSync(`${root}dist/glean.min.js`))}`);

  if (!process.argv.includes("--parts")) return;
  const { modules } = await measureSite("glean-telemetry", Object.values(SITES)[0]);
  const sizes = Object.entries(modules).map(([path, { bytesInOutput }]) => [bytesInOutput, path]);
  console.log("Minified bytes in the smaller site:");
  for (const size of sizes.sort(([one], [other]) => other - one)) if (size[0]) console.log(...size);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await report();
