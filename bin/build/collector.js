// What the collector hands out or starts: its pages, the process that answers questions, and the ping schema.
import { join } from "node:path";
import { build } from "esbuild";
import { licencesOf } from "./licences.js";
import { WITHOUT_EVAL } from "./rollup.js";
import { read, remove, root, write } from "./tools.js";

const SOURCE = "glean/src/collector";
const OUTPUT = "dist/collector";

const STYLES = {
  "viewer.css": ["viewer/base.css", "viewer/page.css", "viewer/detail.css"],
  "dashboards.css": [
    "viewer/base.css",
    "dashboards/frame.css",
    "dashboards/cards.css",
    "dashboards/charts/plots.css",
    "dashboards/charts/lists.css",
    "dashboards/charts/changes.css",
    "dashboards/site/site.css",
  ],
};
const COPIES = ["viewer/index.html", "viewer/token.html", "dashboards/dashboards.html", "ping.schema.json"];

/** Gives the paths of the modules whose code is in the bundle. Rollup takes seconds over the charting library. */
async function bundle(entry, name, options) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: [join(SOURCE, entry)],
    outfile: join(OUTPUT, name),
    bundle: true,
    metafile: true,
    alias: WITHOUT_EVAL,
    ...options,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  return Object.keys(inputs).filter((path) => inputs[path].bytesInOutput);
}

export default async function buildCollector() {
  remove(OUTPUT);
  const page = { target: "es2022", format: "iife", minify: true };
  const moduleIds = [
    ...(await bundle("viewer/main.ts", "viewer.js", page)),
    ...(await bundle("dashboards/main.ts", "dashboards.js", page)),
  ];
  write(`${OUTPUT}/LICENSES.txt`, licencesOf([{ moduleIds }]));
  await bundle("analysis/worker.ts", "questions.cjs", { target: "node20", platform: "node" });

  for (const [name, parts] of Object.entries(STYLES)) {
    write(`${OUTPUT}/${name}`, parts.map((part) => read(`${SOURCE}/${part}`)).join("\n"));
  }
  for (const path of COPIES) write(`${OUTPUT}/${path.split("/").pop()}`, read(`${SOURCE}/${path}`));
  write(
    `${OUTPUT}/wrong-token.html`,
    read(`${OUTPUT}/token.html`).replace('role="alert" hidden', 'role="alert"'),
  );
}
