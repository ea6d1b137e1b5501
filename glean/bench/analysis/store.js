// A month of pings in the collector's layout: the same number each day, from a twentieth as many clients.
import { randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DAY_MS, FIRST_DAY } from "../support/large-store.js";

export const DAYS = 30;

const OWNERSHIP =
  "bugs: [https://example.com/1], data_reviews: [https://example.com/1], notification_emails: [a@example.com]";
const declare = ([name, type]) =>
  `  ${name}: { type: ${type}, description: A metric., expires: never, send_in_pings: [metrics], ${OWNERSHIP} }\n`;
const METRICS = {
  items: "counter",
  orders_ever: "counter, lifetime: user",
  payments: "labeled_counter",
  latency: "timing_distribution",
  theme: "string",
  viewed: "event",
  paid: "event",
};

const below = (count) => Math.floor(Math.random() * count);
const pick = (...choices) => choices[below(choices.length)];

export function payloadOf(client_id, at, seq = 0) {
  const time = `${new Date(at).toISOString().slice(0, 16)}+00:00`;
  const values = Object.fromEntries(
    [1, 2, 3].map(() => [Math.floor(2 ** (20 + below(60) / 8)), 1 + below(4)]),
  );
  const event = (name, timestamp) => ({
    timestamp,
    category: "cart",
    name,
    extra: { glean_timestamp: String(at - 9000 + timestamp) },
  });
  return {
    ping_info: {
      seq,
      start_time: time,
      end_time: time,
      experiments: { checkout: { branch: client_id < "8" ? "control" : "short" } },
    },
    client_info: {
      client_id,
      telemetry_sdk_build: "1.0.0",
      app_build: "1",
      app_display_version: pick("2.3", "2.4", "2.5"),
      first_run_date: "2024-03-01+00:00",
      os: pick("Linux", "Windows", "Darwin"),
      os_version: "1",
      architecture: "x64",
    },
    metrics: {
      counter: { "cart.items": 1 + below(5), "cart.orders_ever": seq },
      labeled_counter: { "cart.payments": { [pick("card", "bank", "gift")]: 1 + below(3) } },
      timing_distribution: { "cart.latency": { sum: below(1e9), values } },
      string: { "cart.theme": pick("dark", "light") },
    },
    events: [event("viewed", 0), ...(below(3) ? [] : [event("paid", 1 + below(9000))])],
  };
}

/** Gives the path of the file. */
export function writeDefinitions(folder) {
  const file = join(folder, "metrics.yaml");
  writeFileSync(
    file,
    `$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0\ncart:\n${Object.entries(METRICS).map(declare).join("")}`,
  );
  return file;
}

/** Gives the definition file, the last day's file, a function that makes another line for it, and the size. */
export function fillStore(data, pingCount) {
  const clients = Array.from({ length: pingCount / 20 }, () => randomUUID());
  const folder = join(data, "pings/shop/metrics");
  mkdirSync(folder, { recursive: true });
  const lineAt = (at, seq) => {
    const client_id = clients[below(clients.length)];
    const envelope = {
      document_id: randomUUID(),
      application_id: "shop",
      ping: "metrics",
      client_id,
      received_at: new Date(at).toISOString(),
    };
    return `${JSON.stringify({ ...envelope, payload: payloadOf(client_id, at, seq) })}\n`;
  };

  let [bytes, lastFile] = [0];
  for (let day = 0; day < DAYS; day++) {
    const start = FIRST_DAY + day * DAY_MS;
    const length = Math.round((pingCount * (day + 1)) / DAYS) - Math.round((pingCount * day) / DAYS);
    const text = Array.from({ length }, (_, index) =>
      lineAt(start + Math.floor((index * DAY_MS) / length), day),
    ).join("");
    writeFileSync((lastFile = join(folder, `${new Date(start).toISOString().slice(0, 10)}.ndjson`)), text);
    bytes += text.length;
  }
  const definitions = writeDefinitions(data);
  return { definitions, lastFile, bytes, newLine: () => lineAt(FIRST_DAY + DAYS * DAY_MS - 1, DAYS) };
}
