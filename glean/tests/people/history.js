// A site and its server, whose pings a test writes one by one, and the commands that it runs on them.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { extra, metric, metricsFile, ping, pingsFile } from "../cli/fixtures.js";
import { validPing } from "../collector/collector.js";
import { gleanCommand } from "../support/requirements.js";

export const START = Date.UTC(2024, 2, 4, 12);
export const MINUTE_MS = 60_000;
export const DAY_MINUTES = 24 * 60;

const event = (description, fields) =>
  metric({ type: "event", description, extra_keys: { note: extra(), buyer: extra() }, ...fields });

const METRICS = metricsFile({
  app: {
    account: metric({
      type: "string",
      description: "Who is signed in.",
      lifetime: "user",
      send_in_pings: ["events", "usage"],
      metadata: { identifies: "account" },
    }),
    clicks: metric({ send_in_pings: ["usage"] }),
    clicks_ever: metric({ lifetime: "user", send_in_pings: ["usage"] }),
    theme: metric({ type: "string", send_in_pings: ["usage"] }),
    bytes: metric({ type: "quantity", unit: "bytes", send_in_pings: ["usage"] }),
    tabs: metric({ type: "quantity", unit: "tabs", lifetime: "user", send_in_pings: ["usage"] }),
    looked: event("A product was shown."),
    joined: event("An account was made."),
    ordered: event("An order was paid.", { metadata: { identifies: { account: "buyer" } } }),
  },
});

export function writeDefinitions(folder) {
  const files = [join(folder, "metrics.yaml"), join(folder, "pings.yaml")];
  writeFileSync(files[0], METRICS);
  writeFileSync(files[1], pingsFile({ usage: ping() }));
  return files;
}

/**
 * A client, as the function that gives its next ping, parsed. `minute` counts from `START`. An event is a name, or
 * a name and its extras. The ping arrives `lateMinutes` after it was made, by a clock that is `aheadMinutes` wrong.
 */
export function client(application_id = "site", { id = randomUUID(), aheadMinutes = 0 } = {}) {
  const counts = {};
  const next = (minute, { account, events, metrics, branch, version, lateMinutes = 0 } = {}) => {
    const name = events ? "events" : "usage";
    const clock = START + (minute + aheadMinutes) * MINUTE_MS;
    const payload = validPing({ clientId: id });
    if (!id) delete payload.client_info.client_id;
    const time = new Date(clock).toISOString().replace("Z", "+00:00");
    payload.ping_info = { seq: (counts[name] = (counts[name] ?? -1) + 1), start_time: time, end_time: time };
    if (version) payload.client_info.app_display_version = version;
    if (branch) payload.ping_info.experiments = { offer: { branch } };
    if (metrics) payload.metrics = metrics;
    if (account !== undefined)
      payload.metrics = { ...metrics, string: { ...metrics?.string, "app.account": account } };
    if (events) {
      payload.events = events.map((one, timestamp) => {
        const [id, extras] = [one].flat();
        const [, category = "app", name] = /^(?:(.*)\.)?(.*)$/.exec(id);
        const glean_timestamp = String(clock - events.length + timestamp);
        return { timestamp, category, name, extra: { ...extras, glean_timestamp } };
      });
    }
    const received_at = new Date(START + (minute + lateMinutes) * MINUTE_MS).toISOString();
    const head = { document_id: randomUUID(), application_id, ping: name, client_id: id ?? undefined };
    return { ...head, received_at, payload };
  };
  return Object.assign(next, { id });
}

export const order = (buyer, note) => ["ordered", { buyer, note }];

/** Runs the built command. Never rejects. */
export function glean(args, options) {
  return new Promise((resolve) =>
    execFile(
      process.execPath,
      [gleanCommand, ...args],
      { maxBuffer: 1 << 26, ...options },
      (error, stdout, stderr) => resolve({ code: error ? error.code : 0, stdout, stderr }),
    ),
  );
}

/** What a command that must succeed prints as JSON. */
export async function jsonOf(run) {
  const { code, stdout, stderr } = await run;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}
