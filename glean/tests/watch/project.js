// A folder of definition files that a test edits while a collector runs on them.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { appendFileSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { validPing } from "../collector/collector.js";
import { gleanCommand } from "../support/requirements.js";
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

/** One board called `team`. Each card is the inside of a YAML mapping. The nth card is on line n + 3. */
export const boardsFile = (...cards) =>
  `$schema: glean-telemetry/boards/1\nteam:\n  cards:\n${cards.map((card) => `    - { ${card} }\n`).join("")}`;

/** Runs the built command in a project's folder. */
export function glean({ folder }, ...args) {
  return new Promise((resolve) =>
    execFile(process.execPath, [gleanCommand, ...args], { cwd: folder }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

/** Writes pings into a project's store as the collector would. `info` adds to `client_info`. */
export function storePings({ data }, pings) {
  const files = new Map();
  for (const { client, at = Date.now(), ping = "metrics", seq = 0, info, tags, ...sections } of pings) {
    const payload = validPing(sections);
    Object.assign(payload.client_info, { client_id: client }, info);
    payload.ping_info.seq = seq;
    const received_at = new Date(at).toISOString();
    const record = {
      document_id: randomUUID(),
      application_id: "shop",
      ping,
      client_id: client,
      received_at,
    };
    const file = join(data, "pings/shop", ping, `${received_at.slice(0, 10)}.ndjson`);
    files.set(file, `${files.get(file) ?? ""}${JSON.stringify({ ...record, source_tags: tags, payload })}\n`);
  }
  for (const [file, lines] of files) {
    mkdirSync(dirname(file), { recursive: true });
    appendFileSync(file, lines);
  }
}
