// Three weeks of an application's pings, with every type of metric and every trap that the counting rules name.
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export const DAY_MS = 86_400_000;
/** A Wednesday, so that the weeks and months of the data are cut. */
export const FIRST_DAY = Date.UTC(2024, 1, 21);
const DAYS = 16;

/** Text that would do harm as SQL, markup or a formula. */
export const AWKWARD = [`it's "x" \\' OR 1=1 --`, "<img src=x>{a:String}?", "=1+1", "naïve/😀\ttab"];

const OWNERSHIP = {
  bugs: ["https://example.com/1"],
  data_reviews: ["https://example.com/1"],
  notification_emails: ["a@example.com"],
};
const metric = (type, more) => ({
  type,
  description: `A ${type}.`,
  send_in_pings: ["visit"],
  expires: "never",
  ...OWNERSHIP,
  ...more,
});
const event = () =>
  metric("event", {
    send_in_pings: ["events"],
    extra_keys: { source: { type: "string", description: "Where." } },
  });
const dual = { key: { description: "Page." }, category: { description: "Outcome." } };

const METRICS = {
  // Not in the order of the alphabet, in which "audit" would be first.
  items: metric("counter", {
    send_in_pings: ["visit", "audit"],
    description: `Items in the cart. ${AWKWARD[1]}`,
  }),
  orders_ever: metric("counter", { lifetime: "user" }),
  payments: metric("labeled_counter"),
  payments_ever: metric("labeled_counter", { lifetime: "application" }),
  outcomes: metric("dual_labeled_counter", { dual_labels: dual }),
  latency: metric("timing_distribution"),
  latency_ever: metric("timing_distribution", { lifetime: "application" }),
  sizes: metric("labeled_memory_distribution"),
  total: metric("quantity", { unit: "cents" }),
  huge: metric("quantity", { unit: "things" }),
  wait: metric("timespan"),
  misses: metric("rate"),
  theme: metric("string"),
  options: metric("labeled_boolean"),
  tags: metric("string_list"),
  layout: metric("object", { structure: { type: "object", properties: { path: { type: "string" } } } }),
  unused: metric("counter"),
  old: metric("counter", { expires: "2020-01-01" }),
  viewed: event(),
  added: event(),
  paid: event(),
};

/** Writes the definition files, with `more` metrics in their category, and gives their paths. */
export function writeDefinitions(folder, more = {}) {
  const added = Object.entries(more).map(([name, { type, ...fields }]) => [name, metric(type, fields)]);
  const ping = { description: "A ping.", include_client_id: true, ...OWNERSHIP };
  const files = {
    metrics: { cart: { ...METRICS, ...Object.fromEntries(added) } },
    pings: { visit: ping, audit: ping },
  };
  return Object.entries(files).map(([kind, content]) => {
    const file = join(folder, `${kind}.yaml`);
    writeFileSync(
      file,
      JSON.stringify({ $schema: `moz://mozilla.org/schemas/glean/${kind}/2-0-0`, ...content }, null, 2),
    );
    return file;
  });
}

/** A stored line's text. An integer too large for a number is given as `{ digits }`. */
export const toText = (value) => JSON.stringify(value).replace(/{"digits":"(\d+)"}/g, "$1");

export const fileOf = (data, line) =>
  join(data, "pings", line.application_id, line.ping, `${line.received_at.slice(0, 10)}.ndjson`);

export function storeInFiles(data, lines) {
  for (const line of lines) {
    mkdirSync(dirname(fileOf(data, line)), { recursive: true });
    appendFileSync(fileOf(data, line), `${toText(line)}\n`);
  }
}

/** All that a store was given, in order of arrival. */
export function fleet(seed = 7, clientCount = 70) {
  const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const below = (count) => Math.floor(random() * count);
  const pick = (...choices) => choices[below(choices.length)];
  const uuid = () => "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, () => below(16).toString(16));
  const distribution = (exponent) => {
    const values = Object.fromEntries(
      [1, 2, 3].map(() => [Math.floor(2 ** (exponent + below(40) / 8)), 1 + below(4)]),
    );
    return {
      sum: Object.entries(values).reduce((sum, [least, count]) => sum + least * count, 7),
      values: { ...values, 1: 0 },
    };
  };

  const lines = [];
  for (let client = 0; client < clientCount; client++) {
    const client_id = client % 14 === 13 ? undefined : uuid();
    const branch = pick("control", "control", "treatment", "treatment", undefined);
    const info = {
      client_id,
      os: pick("Linux", "Windows", AWKWARD[0]),
      locale: pick("en", "de", undefined),
      app_channel: pick("release", undefined),
      attribution: pick({ source: "ad", medium: "mail" }, { source: "friend" }, undefined),
    };
    const clockError = pick(0, 0, 0, 1_800_000, 400 * DAY_MS, -40 * DAY_MS, undefined);
    let [orders, seq] = [0, 0];
    for (let day = below(DAYS); day < DAYS; day += below(4)) {
      // Whole seconds, which is all that ClickHouse keeps.
      const at = FIRST_DAY + day * DAY_MS + (seq * 2000 + below(1000)) * 1000;
      const line = (ping, second, content, more) => ({
        document_id: uuid(),
        application_id: "shop",
        ping,
        client_id,
        received_at: new Date(at + second * 1000).toISOString(),
        ...more,
        payload: {
          ping_info: {
            seq,
            reason: pick("idle", undefined),
            experiments: branch && { "new.cart": { branch }, other: { branch: "on" } },
          },
          client_info: { ...info, app_display_version: day < 8 ? "1.9" : "1.10" },
          ...content,
        },
      });
      const items = 1 + below(branch === "treatment" ? 9 : 5);
      const errors = random() < 0.2 && { "glean.error.invalid_value": { "cart.items": 1 + below(2) } };
      const visit = line("visit", 0, {
        metrics: {
          counter: {
            ...(random() < 0.7 && { "cart.items": items }),
            "cart.orders_ever": (orders += below(3)),
            "cart.stray": 1,
          },
          labeled_counter: {
            "cart.payments": { [pick("card", "bank")]: 1 + below(3), [pick(...AWKWARD)]: 1 },
            "cart.payments_ever": { [pick("card", "bank")]: orders, gift: seq },
            ...errors,
            ...(random() < 0.1 && { "glean.error.invalid_state": { "cart.wait": 1 } }),
          },
          dual_labeled_counter: {
            "cart.outcomes": { [pick("a/b", "a")]: { [pick("b/c", "c")]: 1 + below(2) } },
          },
          timing_distribution: { "cart.latency": distribution(20), "cart.latency_ever": distribution(24) },
          labeled_memory_distribution: { "cart.sizes": { [pick("small", "large")]: distribution(12) } },
          quantity: {
            "cart.total": below(20_000),
            "cart.huge": { digits: String(2n ** 62n + BigInt(below(999))) },
          },
          timespan: { "cart.wait": { value: below(90), time_unit: day < 8 ? "second" : "millisecond" } },
          rate: { "cart.misses": { numerator: below(3), denominator: 2 + below(5) } },
          labeled_rate: { "cart.hits": { home: { numerator: 1, denominator: 4 } } },
          string: { "cart.theme": pick("dark", "light", "", ...AWKWARD) },
          labeled_boolean: { "cart.options": { fast: random() < 0.5, [pick("gift", "wrap")]: true } },
          string_list: { "cart.tags": pick([], ["a", "a", "b"], ["b", AWKWARD[3]]) },
          object: { "cart.layout": { path: pick("/a", AWKWARD[3]) } },
        },
      });
      let elapsed = 0;
      const events = Array.from({ length: 1 + below(5) }, (_, position) => ({
        timestamp: (elapsed += position && pick(0, below(1_300_000))),
        category: "cart",
        name: pick("viewed", "viewed", "added", "paid"),
        extra: { source: pick("search", "", AWKWARD[0], undefined) },
      }));
      for (const { extra, timestamp } of events) {
        if (clockError !== undefined) extra.glean_timestamp = String(at - elapsed + timestamp + clockError);
      }
      lines.push(visit, line("events", 2, { events }));
      if (random() < 0.5) {
        const counter = { "cart.items": items + 100, "cart.stray": 50 };
        lines.push(line("audit", 1, { metrics: { counter, labeled_counter: { ...errors } } }));
      }
      const later = (ms) => ({ ...visit, received_at: new Date(at + ms).toISOString() });
      if (random() < 0.15) lines.push(later(pick(0, 5000, day < DAYS - 1 ? DAY_MS : 0)));
      if (random() < 0.1) {
        lines.push(
          line(
            "visit",
            3,
            { metrics: { counter: { "cart.items": 1000 } } },
            { source_tags: ["x", "automation"] },
          ),
        );
      }
      if (random() < 0.05) lines.push(line("deletion-request", 4, {}, { client_id: uuid() }));
      if (random() < 0.05)
        lines.push(
          line("visit", 5, { metrics: { counter: { "cart.items": 9 } } }, { application_id: "blog" }),
        );
      seq++;
    }
  }
  return JSON.parse(JSON.stringify(lines.sort((a, b) => a.received_at.localeCompare(b.received_at))));
}
