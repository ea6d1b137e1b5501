// A folder of definition files that a test edits while a collector runs on them.
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../support/scratch.js";

const COMMON =
  "description: Text., bugs: [https://example.com/1], data_reviews: [https://example.com/1], notification_emails: [ann@example.com]";

/** `metrics` maps a name in the category `app` to its fields. The nth metric is on line n + 2. */
export function metricsFile(metrics) {
  const lines = Object.entries(metrics).map(
    ([name, fields]) =>
      `  ${name}: { ${fields}, ${fields.includes("expires") ? "" : "expires: never, "}${COMMON} }\n`,
  );
  return `$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0\napp:\n${lines.join("")}`;
}

export function createProject(files, folder = scratchFolder()) {
  const path = (name) => join(folder, name);
  function write(name, text) {
    writeFileSync(path("draft"), text);
    renameSync(path("draft"), path(name));
  }
  for (const [name, text] of Object.entries(files)) write(name, text);
  return { folder, path, write, files: Object.keys(files).map(path), data: path("glean-data") };
}
