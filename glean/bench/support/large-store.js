// Writes many pings in the collector's layout, in little memory and without a collector.
import { randomUUID } from "node:crypto";
import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";

export const DAY_MS = 86_400_000;
export const FIRST_DAY = Date.UTC(2024, 2, 1);

const LINES_PER_WRITE = 2000;

/**
 * Gives `count` stored lines that arrive evenly over `days`. `pingAt(epochMs, index)` gives `{ ping, payload }`, and any
 * other field of a stored line, such as `application_id` or `browser`.
 */
export function* storedLines({ count, days = 1, start = FIRST_DAY, pingAt }) {
  for (let index = 0; index < count; index++) {
    const at = start + Math.floor((index * days * DAY_MS) / count);
    const { ping, payload, ...more } = pingAt(at, index);
    yield {
      document_id: randomUUID(),
      application_id: "shop",
      ping,
      client_id: payload.client_info?.client_id,
      received_at: new Date(at).toISOString(),
      ...more,
      payload,
    };
  }
}

/** Appends those lines to the store in the folder `data`, and gives their size in bytes. */
export function writePings(data, options) {
  const waiting = new Map();
  let [bytes, lineCount] = [0, 0];
  function flush() {
    for (const [name, texts] of waiting) {
      const [file, text] = [join(data, "pings", name), Buffer.from(texts.join(""))];
      mkdirSync(dirname(file), { recursive: true });
      appendFileSync(file, text);
      bytes += text.length;
    }
    waiting.clear();
  }
  for (const line of storedLines(options)) {
    const name = `${line.application_id}/${line.ping}/${line.received_at.slice(0, 10)}.ndjson`;
    if (!waiting.has(name)) waiting.set(name, []);
    waiting.get(name).push(`${JSON.stringify(line)}\n`);
    if (++lineCount % LINES_PER_WRITE === 0) flush();
  }
  flush();
  return bytes;
}
