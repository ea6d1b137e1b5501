// The five kinds of call, the same for us and for Glean.js, and what each must add up to in the pings.

export const LABELS = ["get", "post", "put", "delete"];
const STRINGS = ["light", "dark", "system", "high-contrast"];

/** Durations from 1 µs to 65 ms. */
export const sampleNanos = (n) => 1000 + ((n * 40_503) & 0xffff) * 1000;

/**
 * For each kind, a function that makes calls `from` up to `to`. Each has its own loop, as a call site in an
 * application sees one kind of metric. `types` has the SDK's classes.
 */
export function gleanWorkloads(types, eventPing) {
  const meta = (name, ping = "usage") => ({
    category: "bench",
    name,
    sendInPings: [ping],
    lifetime: "ping",
    disabled: false,
  });
  const counter = new types.Counter(meta("counter"));
  const labeled = new types.Labeled(meta("labeled"), types.Counter, LABELS);
  const timing = new types.Timing(meta("distribution"), "nanosecond");
  const string = new types.String(meta("string"));
  const event = new types.Event(meta("event", eventPing), ["route", "status", "cached"]);
  // Glean.js has no call for a single sample.
  const accumulate = timing.accumulateSingleSample
    ? (sample) => timing.accumulateSingleSample(sample)
    : (sample) => timing.accumulateSamples([sample]);
  return {
    counter(from, to) {
      for (let n = from; n < to; n++) counter.add();
    },
    labeled(from, to) {
      for (let n = from; n < to; n++) labeled[LABELS[n & 3]].add();
    },
    distribution(from, to) {
      for (let n = from; n < to; n++) accumulate(sampleNanos(n));
    },
    string(from, to) {
      for (let n = from; n < to; n++) string.set(STRINGS[n & 3]);
    },
    event(from, to) {
      for (let n = from; n < to; n++)
        event.record({ route: LABELS[n & 3], status: 200 + (n & 7), cached: n % 3 === 0 });
    },
  };
}

const sum = (counts) => Object.values(counts).reduce((total, count) => total + count, 0);

const CALLS_IN = {
  counter: ({ metrics }) => metrics.counter["bench.counter"],
  labeled: ({ metrics }) => sum(metrics.labeled_counter["bench.labeled"]),
  distribution: ({ metrics }) => sum(metrics.timing_distribution["bench.distribution"].values),
  string: ({ metrics }, calls) => (metrics.string["bench.string"] === STRINGS[(calls - 1) & 3] ? calls : 0),
  event: ({ events }) => events.length,
};

/** Throws unless the payloads account for every call. A peer that is not Glean sends `{ total }`. */
export function checkTotal(contender, kind, calls, payloads) {
  const total = sum(payloads.map((payload) => payload.total ?? CALLS_IN[kind](payload, calls)));
  if (total !== calls) throw new Error(`${contender}, ${kind}: ${total} of ${calls} calls arrived`);
}
