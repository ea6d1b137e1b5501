// The answers, worked out from the lines in plain JavaScript. It shares no code with the product.
import { DAY_MS } from "./fleet.js";

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const clientsOf = (facts) => new Set(facts.map(({ client_id }) => client_id).filter(Boolean)).size;
const dayOf = (time) => new Date(time).toISOString().slice(0, 10);
const mondayOf = (day) => dayOf(Date.parse(day) - ((new Date(day).getUTCDay() + 6) % 7) * DAY_MS);

/** The pings of "shop" that count, each with its dimensions. */
export function countedPings(lines, { automation = false } = {}) {
  const seen = new Set();
  return lines
    .filter(
      (line) => line.application_id === "shop" && !seen.has(line.document_id) && seen.add(line.document_id),
    )
    .filter(
      (line) => line.ping !== "deletion-request" && (automation || !line.source_tags?.includes("automation")),
    )
    .map((line) => {
      const { client_info: client, ping_info: info } = line.payload;
      const day = dayOf(line.received_at);
      return {
        ...line,
        day,
        week: mondayOf(day),
        month: day.slice(0, 7),
        reason: info.reason,
        version: client.app_display_version,
        channel: client.app_channel,
        os: client.os,
        locale: client.locale,
        "attribution.source": client.attribution?.source,
        "attribution.medium": client.attribution?.medium,
        "experiment.new.cart": info.experiments?.["new.cart"].branch,
      };
    });
}

/** A fact for each value that the pings named `ping` hold of a metric. */
export function valuesOf(pings, name, ping = "visit") {
  return pings
    .filter((one) => one.ping === ping)
    .flatMap((one) =>
      Object.entries(one.payload.metrics ?? {}).flatMap(([type, { [name]: held }]) => {
        if (held === undefined) return [];
        if (!type.includes("labeled")) return { ...one, held };
        const labeled = (labels, key) =>
          Object.entries(labels).map(([label, held]) => ({ ...one, key, label, held }));
        return type.startsWith("dual")
          ? Object.entries(held).flatMap(([key, labels]) => labeled(labels, key))
          : labeled(held);
      }),
    );
}

/** Each with its `time` on its client's clock. Without one, a ping ends at its arrival, but begins after the one before. */
export function eventsOf(pings) {
  const clocks = new Map();
  return pings.flatMap((ping) =>
    (ping.payload.events ?? []).map(({ name, extra, timestamp }, _, all) => {
      const { last = 0, shift = 0 } = clocks.get(ping.client_id) ?? {};
      const byArrival = Date.parse(ping.received_at) - (all.at(-1).timestamp - timestamp);
      const time = Number(extra.glean_timestamp ?? Math.max(byArrival + shift, last));
      clocks.set(ping.client_id, { last: time, shift: time - byArrival });
      return { ...ping, name: `cart.${name}`, "extra.source": extra.source, time };
    }),
  );
}

/** Groups the facts, and gives each group's dimensions with the row or rows that `measure` makes of it, sorted. */
export function rowsBy(facts, dimensions, measure) {
  const groups = new Map();
  for (const fact of facts) {
    const key = JSON.stringify(dimensions.map((name) => fact[name] ?? null));
    groups.set(key, [...(groups.get(key) ?? []), fact]);
  }
  const compare = (a, b) => (a === b ? 0 : a === null ? 1 : b === null || a < b ? -1 : 1);
  return [...groups]
    .map(([key, own]) => [JSON.parse(key), own])
    .sort(([a], [b]) => a.map((value, at) => compare(value, b[at])).find(Boolean) ?? 0)
    .flatMap(([values, own]) =>
      [measure(own)]
        .flat()
        .map((row) => ({ ...Object.fromEntries(dimensions.map((name, at) => [name, values[at]])), ...row })),
    );
}

/** Of each client, the facts from its last ping among these. */
export function latest(facts) {
  const last = new Map(facts.map((fact) => [fact.client_id, fact.document_id]));
  return facts.filter((fact) => !fact.client_id || last.get(fact.client_id) === fact.document_id);
}

export const totals = (facts) => ({ total: sum(facts.map(({ held }) => held)), clients: clientsOf(facts) });

export const samplesIn = ({ values }) =>
  Object.entries(values).flatMap(([least, count]) => Array(count).fill(Number(least)));

export function percentiles(samples, total = sum(samples)) {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (percent) => [`p${percent}`, sorted[Math.ceil((sorted.length * percent) / 100) - 1]];
  return {
    samples: sorted.length,
    sum: total,
    mean: total / sorted.length,
    ...Object.fromEntries([50, 75, 95, 99].map(at)),
  };
}

export const ofDistributions = (facts) =>
  percentiles(
    facts.flatMap(({ held }) => samplesIn(held)),
    sum(facts.map(({ held }) => held.sum)),
  );

export function latestValues(facts, itemsOf = (held) => [held]) {
  const items = latest(facts).flatMap((fact) => itemsOf(fact.held).map((value) => ({ ...fact, value })));
  return rowsBy(items, ["value"], (own) => ({
    clients: clientsOf(own),
    anonymous_pings: new Set(own.filter(({ client_id }) => !client_id).map(({ document_id }) => document_id))
      .size,
  }));
}

export function firstPings(pings) {
  return new Map(pings.toReversed().flatMap((ping) => (ping.client_id ? [[ping.client_id, ping]] : [])));
}

/** `members` are the first pings of the clients in question. */
export function retention(members, returns, period) {
  const length = (period === "week" ? 7 : 1) * DAY_MS;
  const cohorts = members.map((first) => ({ ...first, cohort: first[period] }));
  return rowsBy(cohorts, ["cohort"], (own) => {
    const visits = returns
      .filter((ping) => own.some(({ client_id }) => client_id === ping.client_id))
      .map((ping) => ({
        client_id: ping.client_id,
        period: (Date.parse(ping[period]) - Date.parse(own[0].cohort)) / length,
      }));
    return rowsBy(visits, ["period"], (back) => ({
      clients: clientsOf(back),
      share: clientsOf(back) / own.length,
    }));
  });
}

/** Tries a chain through `events` from every one of `starts`. */
export function funnel(starts, events, steps, windowMs) {
  const chains = starts
    .filter(({ client_id, name }) => client_id && name === steps[0])
    .map((first) => {
      const own = events
        .filter(({ client_id, time }) => client_id === first.client_id && time - first.time <= windowMs)
        .sort((a, b) => a.time - b.time);
      const depth = own
        .slice(own.indexOf(first))
        .reduce((depth, { name }) => depth + (name === steps[depth]), 0);
      return { client_id: first.client_id, depth };
    });
  const reached = (step) => clientsOf(chains.filter(({ depth }) => depth > step));
  return chains.length
    ? steps.map((step, at) => ({ step, clients: reached(at), share: reached(at) / reached(0) }))
    : [];
}

/** The mean of the numbers, and the square of its standard error. */
export function estimate(numbers) {
  const mean = sum(numbers) / numbers.length;
  return {
    mean,
    error: sum(numbers.map((number) => (number - mean) ** 2)) / (numbers.length - 1) / numbers.length,
  };
}
