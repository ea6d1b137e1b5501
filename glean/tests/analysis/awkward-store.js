// March 2024 of an application whose data is hard to draw: one point, gaps, 30 series and long names.
import { DAY_MS, writeDefinitions } from "./fleet.js";
import { line } from "./small-store.js";

const DAYS = 30;
const CLIENTS = 24;

export const longName = (number) => `a_label_with_a_name_that_goes_on_and_on_for_much_too_long_${number}`;
export const longAddress = (number) => `https://shop.example/${"catalog-".repeat(16)}${number}`;

const DESCRIPTION = `Seen **once**, by \`lab\`. See [the plan](https://example.com/plan), not [this](javascript:alert(1)).

- one <b>item</b>
- ![a picture](https://example.com/picture.png)`;

const custom = { type: "custom_distribution", range_min: 1, range_max: 1000, bucket_count: 20 };
const extra = (type) => ({ type, description: "An extra." });
const METRICS = {
  once: { type: "counter", description: DESCRIPTION },
  spread: { ...custom, histogram_type: "exponential" },
  holdings: { type: "quantity", unit: "share" },
  age: { type: "quantity", unit: "day" },
  harmful: { type: "counter", disabled: true },
  past: { type: "counter", expires: 29 },
  near: { type: "counter", expires: 31 },
  far: { type: "counter", expires: 90 },
  owner: { type: "string", metadata: { identifies: "account" } },
  paid: {
    type: "event",
    send_in_pings: ["events"],
    extra_keys: { source: extra("string"), cents: extra("quantity") },
  },
};

export const writeAwkwardDefinitions = (folder) => writeDefinitions(folder, METRICS);

/** Where the buckets of `cart.spread` begin. */
const SPREAD = [1, 2, 3, 4, 6, 9, 13, 19, 27, 39, 56, 80, 115, 165, 237, 340, 487, 698, 1000];

const dayAt = (index) => new Date(Date.UTC(2024, 2, 1) + index * DAY_MS).toISOString().slice(0, 10);
const idOf = (client) => `00000000-0000-4000-8000-${String(client).padStart(12, "0")}`;

function sent(day, client, sections, { version = day + 1, ...envelope } = {}) {
  const stored = line(dayAt(day), sections, { clientId: idOf(client), ...envelope });
  Object.assign(stored.payload.client_info, {
    app_display_version: `${version}.0`,
    os: client < CLIENTS ? "Linux" : "Haiku",
  });
  const branch = client % 2 ? "control" : "treatment";
  Object.assign(stored.payload.ping_info, { seq: day, experiments: { trial: { branch } } });
  return { ...stored, browser: client % 3 ? "Firefox" : "Safari", device: "desktop" };
}

function visit(day, client) {
  // Nothing is timed from the 11th to the 20th, but for the 16th.
  const isTimed = day < 10 || day === 15 || day >= 20;
  const bucket = Math.floor(2 ** (24 + ((day % 5) + ((client * 7) % 24)) / 8));
  const label = (day + client * client) % 30;
  return {
    metrics: {
      labeled_counter: { "cart.payments": { [longName(label)]: 1 + label } },
      dual_labeled_counter: {
        "cart.outcomes": { [client % 2 ? "home" : "search"]: { [client % 3 ? "ok" : "failed"]: 1 } },
      },
      timing_distribution: isTimed ? { "cart.latency": { sum: bucket, values: { [bucket]: 1 } } } : {},
      rate: { "cart.misses": { numerator: (client % 2 ? 2 : 3) + (client % 3), denominator: 10 } },
      quantity: { "cart.holdings": 3, "cart.age": 400 + client },
      // Two clients share each account.
      string: { "cart.theme": client % 4 ? "light" : "dark", "cart.owner": `account-${client >> 1}` },
    },
  };
}

function events(day, client) {
  const event = (timestamp, name, extra) => ({ timestamp, category: "cart", name, extra });
  const source = client < 4 ? "search" : longAddress((day * CLIENTS + client) % 120);
  const paid =
    client % 4 === 1 ? [] : [event(1000, "paid", { source: "cart", cents: String(100 * (client + 1)) })];
  return { events: [event(0, "viewed", { source }), ...paid] };
}

export function awkwardLines() {
  const lines = [];
  for (let day = 0; day < DAYS; day++) {
    // Nobody comes on the 25th.
    for (let client = 0; client < (day === 24 ? 0 : CLIENTS); client++) {
      if (day < client >> 1 || (client > 3 && (day * client) % 7 === 3)) continue;
      // Each day has a new version, to which all but the last day's clients update between their two pings.
      const version = day === DAYS - 1 && client ? day : day + 1;
      lines.push(
        sent(day, client, visit(day, client), { version: Math.max(1, day) }),
        sent(day, client, events(day, client), { version, ping: "events" }),
      );
    }
  }
  const values = Object.fromEntries(SPREAD.slice(0, -1).map((least, at) => [least, SPREAD[at + 1] - least]));
  const single = {
    counter: { "cart.once": 1 },
    custom_distribution: { "cart.spread": { sum: 499_500, values } },
  };
  // This client, the only one on its system, never comes back.
  lines.push(sent(3, CLIENTS, { metrics: single }));
  // New York's clocks skip the hour between these two.
  for (const hour of ["06", "07"]) {
    lines.push(sent(9, 0, {}, { application_id: "blog", received_at: `${dayAt(9)}T${hour}:30:00.000Z` }));
  }
  // More values than an answer may have rows.
  const added = Array.from({ length: 21_000 }, (_, at) => ({
    timestamp: at,
    category: "cart",
    name: "added",
    extra: { source: at < 500 ? "common" : `rare-${at}` },
  }));
  lines.push(sent(5, 0, { events: added }, { ping: "events" }));
  lines.push(sent(3, 0, { metrics: { counter: { "cart.items": 5 } } }, { application_id: "blog" }));
  return lines.sort((a, b) => a.received_at.localeCompare(b.received_at));
}
