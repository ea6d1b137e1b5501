// A store in which version 1.10 differs from 1.9 in known ways. It is also much younger, and has fewer clients.
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { DAY_MS, validPing } from "../collector/collector.js";
import { metricsFile } from "./project.js";
import { randomSource } from "./simulation.js";

export const METRICS = {
  steady: "type: counter",
  saves: "type: counter",
  shares: "type: counter",
  searches: "type: labeled_counter",
  retries: "type: counter, metadata: { monitor: { lower_is_better: true } }",
  hammered: "type: counter",
  masked: "type: counter",
  moved: "type: counter, send_in_pings: [metrics, events]",
  rare: "type: counter",
  unused: "type: counter",
  ever: "type: counter, lifetime: user",
  load: "type: timing_distribution",
  search: "type: timing_distribution",
  frames: "type: timing_distribution, metadata: { monitor: { lower_is_better: false } }",
  heap: "type: memory_distribution, memory_unit: byte",
  start: "type: timespan",
  tabs: "type: quantity, unit: tabs, lifetime: application",
  misses: "type: rate",
  opened: "type: event",
  anonymous: "type: counter, send_in_pings: [visit]",
  theme: "type: string",
};

export function writeDefinitions(folder) {
  writeFileSync(join(folder, "metrics.yaml"), metricsFile(METRICS));
  return join(folder, "metrics.yaml");
}

const FIRST_NOON = Date.UTC(2024, 2, 1, 12);

/** A line as the collector stores it. `at` is its arrival. */
export function storedLine({
  app = "shop",
  ping = "metrics",
  client,
  session,
  version,
  at,
  seq = 0,
  tags,
  ...sections
}) {
  const payload = validPing(sections);
  const received_at = new Date(at).toISOString();
  Object.assign(payload.client_info, {
    client_id: client,
    session_id: session,
    app_display_version: version,
  });
  Object.assign(payload.ping_info, { seq, end_time: received_at.replace("Z", "+00:00") });
  return {
    document_id: randomUUID(),
    application_id: app,
    ping,
    client_id: client,
    received_at,
    source_tags: tags,
    payload,
  };
}

const bucket = (value) => Math.floor(2 ** (Math.floor(8 * Math.log2(value)) / 8));
const distribution = (value, times = 2) => ({
  sum: bucket(value) * times,
  values: { [bucket(value)]: times },
});
const inApp = (values) =>
  Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) => (value ? [[`app.${name}`, value]] : [])),
  );
const event = (name, extra, more) => ({
  category: name.split(".")[0],
  name: name.split(".")[1],
  timestamp: 0,
  extra,
  ...more,
});

/** The pings of one client on one day. `n` numbers the clients of a version, and `age` is its days with the version. */
function dayOf({ n, age, isNew, random, ...own }) {
  const slowness = 1 + (n % 10) / 10;
  const isHeavy = isNew && n === 0;
  const either = (before, after) => (isNew ? after : before);
  const metrics = {
    counter: inApp({
      steady: 1 + (n % 4),
      saves: either(2, 0),
      shares: either(0, 1),
      retries: either(1, 3) * (1 + (n % 2)),
      hammered: isHeavy ? 1e9 : 1 + (n % 4),
      masked: isHeavy ? 1e9 : either(2, 10) + (n % 2),
      moved: either(0, 5),
      rare: Number(!isNew && n < 6 && !age),
      ever: 1000 * either(1, 7) + 3 * age,
    }),
    labeled_counter: {
      "app.searches": { a: either(1, 3), b: 1 + (n % 2) },
      "glean.error.invalid_value": either({ "app.theme": 1 }, { "app.heap": 1 }),
    },
    timing_distribution: inApp({
      load: distribution(2e8 * slowness * either(1, 2)),
      search: isHeavy ? distribution(1e12, 1e6) : distribution(2e8 * slowness * (0.9 + 0.2 * random())),
      frames: distribution(1e6 * slowness * either(1, 2)),
    }),
    memory_distribution: inApp({ heap: distribution(2 ** 24 * slowness * either(1, 0.5)) }),
    timespan: inApp({
      start: either({ value: 300, time_unit: "millisecond" }, { value: 300_000, time_unit: "microsecond" }),
    }),
    quantity: inApp({ tabs: age === either(7, 1) ? 4 : either(40, 400) }),
    rate: inApp({ misses: { numerator: either(1, 3) + (n % 2), denominator: 10 } }),
    string: inApp({ theme: "dark" }),
  };
  const vital = (name, value) =>
    event("glean.web_vital", {
      name,
      id: `${name}${own.client}${age}`,
      value: String(Math.round(value * slowness)),
      rating: "good",
    });
  const thrown = (type, count) =>
    event("glean.exception", { type, frames: "app.js:1:1", handled: "false", count });
  const events = [
    // Half of the newer version's sessions send their events.
    ...either(
      [event("app.opened")],
      (n + age) % 2 ? [event("app.opened", undefined, { session: { session_sample_rate: 0.5 } })] : [],
    ),
    vital("LCP", either(1000, 2000)),
    vital("CLS", either(100, 50)),
    thrown("TypeError", either(undefined, "4")),
    ...either([], [thrown("<b>RangeError")]),
  ];
  return [
    storedLine({ ...own, metrics }),
    storedLine({ ...own, ping: "events", events, metrics: { counter: inApp({ moved: 5 }) } }),
  ];
}

export function releaseLines() {
  const { uniform: random } = randomSource(1);
  const lines = [];
  for (const [version, firstDay, days, clients] of [
    ["1.8", 0, 1, 30],
    ["1.9", 1, 8, 60],
    ["1.10", 9, 2, 40],
    ["1.11-beta", 10, 1, 3],
  ]) {
    const isNew = version === "1.10";
    for (let n = 0; n < clients; n++) {
      const client = randomUUID();
      for (let age = 0; age < days; age++) {
        const at = FIRST_NOON + (firstDay + age) * DAY_MS;
        lines.push(...dayOf({ n, age, isNew, random, client, version, at, seq: age }));
        if (age) continue;
        const metrics = { counter: inApp({ anonymous: (isNew ? 6 : 2) + (n % 2) }) };
        lines.push(storedLine({ ping: "visit", session: randomUUID(), version, at, metrics }));
      }
    }
  }
  const late = { version: "1.10", at: FIRST_NOON + 10 * DAY_MS, metrics: { counter: inApp({ saves: 9 }) } };
  lines.push(storedLine(late), storedLine({ ...late, client: randomUUID(), tags: ["automation"] }));
  return lines;
}
