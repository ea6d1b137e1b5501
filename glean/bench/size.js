// What a site ships: ours from the built package, and Glean.js 5. Usage: node glean/bench/size.js
import { readFileSync } from "node:fs";
import { basename, posix } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { reportPeers } from "./size-peers.js";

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

const GOAL_BYTES = [18_000, 20_500];
export const DEFERRED_GOAL_BYTES = 3_500;
const LITE_GOAL_BYTES = 10_000;

/** The modules of each part. What only they import goes with them. */
const PARTS = {
  "Taking over a Glean.js client": /takeover/,
  "Automatic page loads and clicks": /page-events/,
  "Sessions and window.Glean": /web\/(sessions|debug-console)/,
  "Tabs, locks and the page's lifecycle": /web\/(lifecycle|storage)/,
  "The rest of the web platform": /platform\/web/,
  "Outbox, retries and rate limit": /core\/upload/,
  "The beforeEvent and beforePing hooks": /screening/,
  "Ping assembly": /core\/pings/,
  "Journals and adoption": /core\/storage/,
  "Start-up, the gate, identity, shutdown, options, plugins": /core\/(run|authority)/,
};

function siteSource(packageName, types, entry = "web") {
  const definition = (name) =>
    JSON.stringify({ category: "site", name, sendInPings: ["usage"], lifetime: "ping", disabled: false });
  return [
    `import Glean from "${packageName}/${entry}";`,
    `import Ping from "${packageName}/private/ping";`,
    ...types.map((type) => `import ${type} from "${packageName}/private/metrics/${type}";`),
    'Glean.initialize("site", true, { serverEndpoint: "https://localhost" });',
    ...types.map((type) => `new ${type}(${definition(type)}, ${TYPES[type][0]}).${TYPES[type][1]};`),
    'new Ping({ name: "usage", includeClientId: true, sendIfEmpty: false }).submit();',
  ].join("\n");
}

const gzippedBytes = (contents) => gzipSync(contents, { level: 9 }).length;

/** The site's code, minified, and how many of its bytes each module accounts for. */
export async function bundleSite(packageName, types, options) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: siteSource(packageName, types), resolveDir: root },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
    ...options,
  });
  const [{ text }] = outputFiles;
  return { text, bytes: gzippedBytes(text), modules: Object.values(metafile.outputs)[0].inputs };
}

/** The smaller site on `/web/lite`. */
export async function liteBytes() {
  const [types] = Object.values(SITES);
  const stdin = { contents: siteSource("glean-telemetry", types, "web/lite"), resolveDir: root };
  return (await bundleSite("glean-telemetry", types, { stdin })).bytes;
}

/** What the smaller site loads before its first paint if it imports `/web/deferred`, gzipped file by file. */
export async function deferredBytes() {
  const [types] = Object.values(SITES);
  const { outputFiles, metafile } = await build({
    stdin: { contents: siteSource("glean-telemetry", types, "web/deferred"), resolveDir: root },
    absWorkingDir: root,
    outdir: "out",
    bundle: true,
    minify: true,
    splitting: true,
    format: "esm",
    write: false,
    metafile: true,
  });
  const upFront = new Set(["out/stdin.js"]);
  for (const name of upFront) {
    for (const { path, kind } of metafile.outputs[name].imports)
      if (kind === "import-statement") upFront.add(path);
  }
  const isUpFront = ({ path }) => upFront.has(`out/${basename(path)}`);
  return outputFiles.filter(isUpFront).reduce((total, { text }) => total + gzippedBytes(text), 0);
}

/** What the smaller site would lose with each part, were those above it gone already. */
async function profile() {
  const [types] = Object.values(SITES);
  const rows = {};
  const gone = [];
  let { bytes } = await bundleSite("glean-telemetry", types);
  for (const [part, modules] of Object.entries(PARTS)) {
    gone.push(modules);
    const leaveOut = (bundler) =>
      bundler.onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
        const file = posix.join(resolveDir.replaceAll("\\", "/"), path);
        return gone.some((pattern) => pattern.test(file)) ? { path: "", external: true } : undefined;
      });
    const { text } = await bundleSite("glean-telemetry", types, {
      plugins: [{ name: part, setup: leaveOut }],
    });
    const left = gzippedBytes(text.replace(/import(\{[^}]*\}from)?"[^"]*";/g, ""));
    rows[part] = { bytes: bytes - left, "left without it": left };
    bytes = left;
  }
  return rows;
}

async function report() {
  const rows = {};
  for (const [index, [title, types]] of Object.entries(SITES).entries()) {
    const ours = (await bundleSite("glean-telemetry", types)).bytes;
    const theirs = (await bundleSite("gleanjs5", types)).bytes;
    if (ours > GOAL_BYTES[index]) process.exitCode = 1;
    rows[title] = {
      ours,
      goal: GOAL_BYTES[index],
      "Glean.js 5": theirs,
      ratio: Number((ours / theirs).toFixed(2)),
    };
  }
  const upFront = await deferredBytes();
  if (upFront > DEFERRED_GOAL_BYTES) process.exitCode = 1;
  rows["the first, up front with /web/deferred"] = { ours: upFront, goal: DEFERRED_GOAL_BYTES };
  const lite = await liteBytes();
  if (lite > LITE_GOAL_BYTES) process.exitCode = 1;
  rows["the first, with /web/lite"] = { ours: lite, goal: LITE_GOAL_BYTES };
  console.log("Bytes, minified by esbuild and gzipped.");
  console.table(rows);
  await reportPeers();
  console.table(await profile());
  console.log(`Script-tag build: ${gzippedBytes(readFileSync(`${root}dist/glean.min.js`))}`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await report();
