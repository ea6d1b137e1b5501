// Made-up shoppers. The shop grows, is busier at weekends, gets faster with a release, and tries a shorter checkout.
import { randomUUID } from "node:crypto";
import type { Distribution, PingEvent } from "../payload.js";
import type { Envelope } from "../record.js";

export const DAY_MS = 86_400_000;
export const DEMO_DAYS = 42;

/** Each version, and the day on which it came out. */
const RELEASES: [string, number][] = [
  ["2.3.0", -99],
  ["2.4.0", 11],
  ["2.5.0", 27],
];

export interface DemoPing {
  ping: string;
  clientId: string;
  at: number;
  payload: object;
  agent?: Pick<Envelope, "browser" | "device">;
}

/** Seeded, so that every demo tells the same story. */
export class Dice {
  private state = 2026;

  roll(): number {
    return (this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.roll() < probability;
  }

  /** Earlier choices are likelier. */
  pick(...choices: string[]): string {
    return choices[Math.floor(this.roll() ** 1.8 * choices.length)]!;
  }

  /** Around `median`, with a long tail above it. */
  skewed(median: number, spread: number): number {
    return median * Math.exp((this.roll() + this.roll() + this.roll() + this.roll() - 2) * spread * 1.7);
  }

  distribution(median: number, samples: number, bucketsPerDoubling: number): Distribution {
    const values: Record<string, number> = {};
    let sum = 0;
    for (let left = samples; left > 0; left--) {
      const sample = Math.round(this.skewed(median, 0.55));
      const minimum = Math.floor(
        2 ** (Math.floor(Math.log2(sample) * bucketsPerDoubling) / bucketsPerDoubling),
      );
      values[minimum] = (values[minimum] ?? 0) + 1;
      sum += sample;
    }
    return { sum, values };
  }
}

/** The pings of `DEMO_DAYS` days from `firstDay`, which is in epoch milliseconds. */
export function* demoPings(firstDay: number): Generator<DemoPing> {
  const dice = new Dice();
  const bustle = (day: number): number =>
    [0, 6].includes(new Date(firstDay + day * DAY_MS).getUTCDay()) ? 1.25 : 1;
  for (let joined = 0; joined < DEMO_DAYS; joined++) {
    for (let left = dice.skewed(42 + joined, 0.1) * bustle(joined); left > 0; left--) {
      const visit = createShopper(dice, new Date(firstDay + joined * DAY_MS));
      const loyalty = dice.roll() ** 2;
      for (let day = joined; day < DEMO_DAYS; day++) {
        if (day > joined && !dice.chance((loyalty * bustle(day)) / (1 + day - joined) ** 0.65)) continue;
        yield* visit(day, firstDay + Math.floor((day + 0.1 + dice.roll() * 0.85) * DAY_MS));
      }
    }
  }
}

function createShopper(dice: Dice, joined: Date): (day: number, at: number) => DemoPing[] {
  const clientId = randomUUID();
  const branch = dice.chance(0.5) ? "control" : "one-page";
  const daysToUpdate = dice.skewed(2.5, 0.8) - 1;
  const [theme, newsletter] = [dice.pick("system", "dark", "light", "high-contrast"), dice.chance(0.3)];
  const client = {
    client_id: clientId,
    telemetry_sdk_build: "1.0.0",
    app_build: "1",
    app_channel: dice.chance(0.9) ? "release" : "beta",
    first_run_date: `${joined.toISOString().slice(0, 10)}+00:00`,
    os: dice.pick("Android", "Windows", "iOS", "Darwin", "Linux"),
    os_version: "1",
    architecture: "Unknown",
    locale: dice.pick("en-US", "de-DE", "fr-FR", "es-ES", "ja-JP"),
    attribution: { source: dice.pick("search", "newsletter", "social", "partner") },
  };
  let [seq, orders] = [0, 0];

  return (day, at) => {
    const [version] = RELEASES.findLast(([, released]) => released + daysToUpdate <= day)!;
    const events = browse(dice, branch, at);
    const hasOrdered = events.at(-1)!.name === "completed";
    const searches = Math.floor(dice.skewed(2.5, 0.6));
    orders += Number(hasOrdered);
    const loadTime = (version === "2.5.0" ? 190e6 : 310e6) * (client.os === "Android" ? 1.35 : 1);
    const metrics = {
      counter: {
        ...(searches && { "catalog.searches": searches }),
        ...(orders && { "checkout.orders_ever": orders }),
        ...(version === "2.3.0" && dice.chance(0.2) && { "catalog.legacy_banner_shown": 1 }),
      },
      labeled_counter: {
        ...(hasOrdered && { "checkout.payments": { [dice.pick("card", "wallet", "bank", "gift_card")]: 1 } }),
        ...(version === "2.4.0" &&
          dice.chance(0.02) && { "glean.error.invalid_value": { "checkout.order_value": 1 } }),
        ...(dice.chance(0.003) && { "glean.error.invalid_state": { "catalog.load_time": 1 } }),
        ...(dice.chance(0.002) && { "glean.error.invalid_label": { "checkout.payments": 1 } }),
      },
      rate: {
        "catalog.empty_searches": { numerator: Number(dice.chance(searches * 0.08)), denominator: searches },
      },
      timing_distribution: { "catalog.load_time": dice.distribution(loadTime, 6, 8) },
      memory_distribution: { "catalog.image_size": dice.distribution(90 * 1024, 4, 16) },
      quantity: hasOrdered ? { "checkout.order_value": Math.round(dice.skewed(46, 0.5)) } : {},
      string: { "settings.theme": theme },
      boolean: { "settings.newsletter": newsletter },
    };
    const time = `${new Date(at).toISOString().slice(0, 16)}+00:00`;
    const info = {
      ping_info: {
        seq: seq++,
        start_time: time,
        end_time: time,
        experiments: { "short-checkout": { branch } },
      },
      client_info: { ...client, app_display_version: version },
    };
    return [
      { ping: "visit", clientId, at, payload: { ...info, metrics } },
      ...(events.length > 1 || dice.chance(0.7)
        ? [{ ping: "events", clientId, at, payload: { ...info, events } }]
        : []),
    ];
  };
}

/** One visit's way towards an order, as far as it gets. It ends at `at`. */
function browse(dice: Dice, branch: string, at: number): PingEvent[] {
  const steps: [number, string, string, Record<string, string>][] = [
    [1, "catalog", "product_viewed", { source: dice.pick("search", "category", "recommended", "banner") }],
    [0.38, "cart", "item_added", { department: dice.pick("coffee", "brewers", "grinders", "cups") }],
    [0.6, "checkout", "started", { account: dice.pick("guest", "signed_in") }],
    [
      branch === "control" ? 0.52 : 0.7,
      "checkout",
      "completed",
      { shipping: dice.pick("standard", "express") },
    ],
  ];
  const end = steps.findIndex(([probability]) => !dice.chance(probability));
  const taken = end < 0 ? steps : steps.slice(0, end);
  const pause = Math.round(dice.skewed(90_000, 0.6));
  return taken.map(([, category, name, extra], step) => ({
    timestamp: step * pause,
    category,
    name,
    extra: { ...extra, glean_timestamp: String(at - (taken.length - step) * pause) },
  }));
}
