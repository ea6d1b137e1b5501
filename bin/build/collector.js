// What the collector hands out: its viewer's page, and the ping schema that the package publishes.
import { join } from "node:path";
import { bundle } from "./rollup.js";
import { read, remove, root, write } from "./tools.js";

const SOURCE = "glean/src/collector";
const OUTPUT = "dist/collector";

export default async function buildCollector() {
  remove(OUTPUT);
  await bundle({
    input: join(root, SOURCE, "viewer/main.ts"),
    target: "es2022",
    output: { file: join(root, OUTPUT, "viewer.js"), format: "iife" },
  });
  const styles = ["page.css", "detail.css"].map((name) => read(`${SOURCE}/viewer/${name}`));
  write(`${OUTPUT}/viewer.css`, styles.join("\n"));
  for (const name of ["index.html", "token.html"])
    write(`${OUTPUT}/${name}`, read(`${SOURCE}/viewer/${name}`));
  write(`${OUTPUT}/ping.schema.json`, read(`${SOURCE}/ping.schema.json`));
}
