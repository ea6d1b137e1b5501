// Calls for both SDKs, as [metric, method, argument, label].
import fc from "fast-check";

const word = fc.stringMatching(/^[a-z]{1,8}$/);
const count = fc.integer({ min: 1, max: 5_000 });
const counts = fc.array(count, { minLength: 1, maxLength: 5 });
const text = fc.string({ unit: "grapheme", maxLength: 4 });
const fixed = fc.constant;

const call = (metric, method, argument, label = fixed(null)) =>
  fc.tuple(fixed(metric), fixed(method), argument, label);

/** Both SDKs must make the same of these. */
const AGREED = [
  call("flag", "set", fc.oneof(fc.boolean(), word)),
  call("clicks", "add", fc.oneof(count, fixed(0))),
  call("visits", "add", count),
  call("scores", "accumulateSamples", counts),
  call("ranks", "accumulateSamples", counts),
  call(
    "seen",
    "set",
    fc.date({ min: new Date(0), max: new Date(2e12), noInvalidDate: true }).map((date) => ({ date: +date })),
  ),
  call(
    "step",
    "record",
    fc.record({ id: text, place: count, shown: fc.boolean(), undeclared: word }, { requiredKeys: [] }),
  ),
  call("errors", "add", count, fc.constantFrom("network", "parse", "unlisted")),
  call("names", "set", text, fc.constantFrom("a", "b", "c.d")),
  call("switches", "set", fc.boolean(), fc.constantFrom("a", "b")),
  call("heap", "accumulate", count),
  call("width", "set", fc.integer({ min: -10, max: 100 })),
  call("hits", "addToNumerator", count),
  call("hits", "addToDenominator", count),
  call("theme", "set", text),
  call("query", "set", fc.oneof(text, count)),
  call("tags", "set", fc.array(word, { minLength: 1, maxLength: 5 })),
  call("note", "set", text),
  call(
    "boot",
    "setRawNanos",
    count.map((ms) => ms * 1e6),
  ),
  call("paint", "accumulateSamples", counts),
  call(
    "paint",
    "accumulateRawSamplesNanos",
    count.map((ms) => [ms * 1e6]),
  ),
  call(
    "link",
    "set",
    fc.oneof(
      word,
      word.map((path) => `https://example.com/${path}`),
    ),
  ),
  call("token", "set", fc.oneof(word, fc.uuid({ version: 4 }))),
];

/** By the row of the guide that tells of the difference. */
const DIFFERING = {
  "String limit": call("query", "set", fixed("x".repeat(200))),
  "String list limit": call("tags", "set", fixed(Array(30).fill("x"))),
  "`stringList.add`": call("tags", "add", word),
  "`counter.add(-1)`": call("clicks", "add", fixed(-1)),
  "Dynamic labels": call("names", "set", word, fixed("Not snake case")),
  "Cutting text": call("query", "set", fixed("€".repeat(100))),
  "Fractional samples": call("heap", "accumulate", fixed(1.0001)),
  "`setRawNanos`": call("boot", "setRawNanos", fixed(1_500_000)),
  "`database:` URLs": call("link", "set", fixed("database://x")),
  "Custom distributions": call("ranks", "accumulateSamples", counts),
  "No samples": call("ranks", "accumulateSamples", fixed([])),
  "An extra set to `undefined`": call("step", "record", fixed({ undefinedExtra: "id" })),
};

/** That is a difference of its own: Glean.js ignores it. */
const isNoSecondHistogramCall = ([metric], index, calls) =>
  !["scores", "ranks"].includes(metric) || calls.findIndex(([other]) => other === metric) === index;

/** The calls for each ping. With a `row`, the last calls are those that it tells of. */
export function seededRounds(seed) {
  const agreed = (numRuns, offset) =>
    fc
      .sample(fc.oneof(...AGREED), { seed: seed + offset, numRuns, unbiased: true })
      .filter(isNoSecondHistogramCall);
  const differing = Object.entries(DIFFERING).map(([row, arbitrary], index) => {
    const [odd] = fc.sample(arbitrary, { seed, numRuns: 1 });
    const others = agreed(40, 100 + index).filter(([metric]) => metric !== odd[0]);
    return { row, calls: [...others, ["tags", "set", ["first"], null], odd, odd] };
  });
  return [...Array.from({ length: 18 }, (_, index) => ({ calls: agreed(60, index) })), ...differing];
}
