import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { append } from "../files/append.js";
import { Layout } from "../files/layout.js";
import type { Envelope } from "../record.js";
import { DEMO_BOARDS } from "./boards.js";
import { DEMO_PINGS, demoMetrics } from "./definitions.js";
import { DAY_MS, DEMO_DAYS, demoPings } from "./shoppers.js";
import { withSiteVisits } from "./site-visits.js";

/** Fills a temporary folder with six weeks of made-up pings, up to yesterday. It is removed when the process ends. */
export function createDemoStore(): { folder: string; definitionFiles: string[] } {
  const folder = mkdtempSync(join(tmpdir(), "glean-sample-data-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const today = Date.now() - (Date.now() % DAY_MS);

  const layout = new Layout(folder);
  const files = new Map<string, string>();
  for (const { ping, clientId, at, payload, agent } of [
    ...withSiteVisits(demoPings(today - DEMO_DAYS * DAY_MS)),
  ].sort((a, b) => a.at - b.at)) {
    const envelope: Envelope = {
      document_id: randomUUID(),
      application_id: "sample-shop",
      ping,
      client_id: clientId,
      received_at: new Date(at).toISOString(),
      ...agent,
    };
    const file = layout.fileFor(envelope);
    files.set(file, `${files.get(file) ?? ""}${JSON.stringify({ ...envelope, payload })}\n`);
  }
  for (const [file, lines] of files) append(file, Buffer.from(lines));

  const soon = new Date(today + 12 * DAY_MS).toISOString().slice(0, 10);
  const definitions = {
    "metrics.yaml": demoMetrics(soon),
    "pings.yaml": DEMO_PINGS,
    "boards.yaml": DEMO_BOARDS,
  };
  // JSON is YAML too.
  for (const [name, content] of Object.entries(definitions)) {
    writeFileSync(join(folder, name), `${JSON.stringify(content, null, 2)}\n`);
  }
  return { folder, definitionFiles: Object.keys(definitions).map((name) => join(folder, name)) };
}
