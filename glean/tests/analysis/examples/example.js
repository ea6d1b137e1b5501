// A worked example is a few pings, and the answers that a person has worked out from them.
import { randomUUID } from "node:crypto";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Noon in UTC on Monday, 4 March 2024. */
export const NOON = Date.UTC(2024, 2, 4, 12);

/** What the examples need declared beside the fleet's metrics. */
export const EXAMPLE_METRICS = {
  seats: { type: "quantity", unit: "share", lifetime: "user" },
  uptime: { type: "timespan", lifetime: "application" },
  misses_ever: { type: "rate", lifetime: "user" },
  depth: {
    type: "custom_distribution",
    unit: "day",
    range_min: 1,
    range_max: 1000,
    bucket_count: 10,
    histogram_type: "exponential",
  },
  member: { type: "boolean" },
};

/** The letters in an example stand for clients. */
const clientIds = new Map();
const idOf = (name) => clientIds.get(name) ?? clientIds.set(name, randomUUID()).get(name);

/**
 * A stored line. `at` is its arrival and `ended` the time that the device gave it, which `null` leaves out.
 * `branch` is that of the experiment "trial".
 */
export function ping(client, metrics, options = {}) {
  const { name = "visit", at = NOON, ended = at, seq = 0, branch, events, info, ...envelope } = options;
  const client_id = client && idOf(client);
  return {
    document_id: randomUUID(),
    ping: name,
    client_id,
    received_at: new Date(at).toISOString(),
    ...envelope,
    payload: {
      ping_info: {
        seq,
        end_time: ended === null ? undefined : new Date(ended).toISOString().replace("Z", "+00:00"),
        experiments: branch && { trial: { branch } },
      },
      client_info: { client_id, ...info },
      metrics,
      events,
    },
  };
}

export const holding = (type, name, value) => ({ [type]: { [`cart.${name}`]: value } });

/** `clock` is its `glean_timestamp`. */
export function event(name, clock, { timestamp = 0, rate, ...extra } = {}) {
  const session = rate && {
    session_id: randomUUID(),
    session_seq: 0,
    event_seq: 0,
    session_sample_rate: rate,
  };
  return {
    category: "cart",
    name,
    timestamp,
    extra: { ...extra, glean_timestamp: clock && String(clock) },
    session,
  };
}

export const events = (client, list, options) =>
  ping(client, undefined, { name: "events", events: list, ...options });

/** A ping with one event, which happened as the ping arrived. */
export const did = (client, name, { extra, ...options } = {}) =>
  events(client, [event(name, options.at ?? NOON, extra)], options);

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat();
