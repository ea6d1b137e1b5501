// Two writers go through random choices and faults. steps.js makes the runs, and play.js judges them.
import fc from "fast-check";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { FOUND_RUNS } from "./found-runs.js";
import { play } from "./play.js";
import { chainedSteps, FAULTS, SEQUELS, SETUPS, stepsOf, USE } from "./steps.js";
import { brokenSdk } from "./world.js";

/** One seed, or a range such as `100-199`. */
const [FIRST_SEED, LAST_SEED = FIRST_SEED] = (process.env.MODEL_SEED ?? "14").split("-").map(Number);
const SEEDS = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, index) => FIRST_SEED + index);
const RUNS = Number(process.env.MODEL_RUNS ?? 400);

beforeEach(() => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date", "performance"] });
  return () => vi.useRealTimers();
});

describe.each(SEEDS)("with seed %d", (seed) => {
  test.each([
    ["without faults, totals are exact too", stepsOf(USE), RUNS],
    ["through crashes, failing writes and damage", stepsOf([...USE, ...FAULTS]), RUNS],
    ["through chains of faults and choices", chainedSteps, RUNS / 2],
  ])(
    "nothing refused is sent and each known id is deleted: %s",
    async (_title, steps, numRuns) => {
      await fc.assert(fc.asyncProperty(SETUPS, steps, SEQUELS, play), { seed, numRuns });
    },
    600_000,
  );
});

const argumentsOf = ([, steps, setup = "undecided", sequel]) => [setup, steps, sequel];

test.each(FOUND_RUNS)("%s", (...run) => play(...argumentsOf(run)));

/** Each is a piece of the SDK's bundle, and what takes its place. The bundler may number a name. */
const BROKEN_GUARDS = {
  "a token that has ended still stands": ["standing.set(choice, []);", ""],
  "a batch is stamped when it is stored": ["batch.stamp ?? gate.storedStamp()", "gate.storedStamp()"],
  "a batch is stamped without a look at storage": ["if (!tasks.isRunning) durable?.refresh();", ""],
  "a timer forgets its stamp": ["if (stamp && stamp === stampNow())", "if (true)"],
  "the store ignores collection": ["[switchOf(name), COLLECTION]", "[switchOf(name)]"],
  "the store ignores a ping's switch": ["[switchOf(name), COLLECTION]", '["", COLLECTION]'],
  "the store ignores categories": ["...conditions?.needsOf(slot) ?? []]", "]"],
  "stored data is trusted with its categories": [
    "return !authority.permits(stamp, Object.keys(stamp));",
    "return false;",
  ],
  "another writer's epoch is trusted": ["epoch >= client.epoch()", "true"],
  "a request begins unasked": ["if (!maySend(ping))", "if (false)"],
  "an unclear call holds nothing back": [/ && permitsPing\(ping, stampNow\d*\(\)\)/, ""],
  "nothing is swept": [/stores\.purge\(\(record\d*\) => gate\.keeps\(record\d*\)\);/, ""],
  "a deletion is not noted as owed": ['access.keep(OWED_PREFIX + one, "");', ""],
  "a grant reaches back over a rejection": ["if (former === false && answer !== false) relabel(name);", ""],
  "consent lifts the application's opt-out": ["isOff: found.includes(", "isOff: false && ("],
  "an opt-out is not made again": ["&& isOff) retry();", ");"],
  "a grant counts without a trace": ["stands = needsNoKey ?", "stands = !hasKey() ?"],
  "an id counts without a trace": ["epoch === before && needsPlaceholder", "false"],
  "an opt-out passes for an id's trace": ["isOff && !isOptOut", "isOff"],
  "a rejection leaves no mark": [/marks\.noteRejection\(.*\);/, ";"],
};

test.each(Object.entries(BROKEN_GUARDS))("the model notices if %s", async (_title, [piece, replacement]) => {
  const sdk = brokenSdk(piece, replacement);
  const steps = fc.oneof(stepsOf(USE), stepsOf([...USE, ...FAULTS]), chainedSteps);
  const property = fc.asyncProperty(SETUPS, steps, SEQUELS, (...run) => play(...run, sdk));
  const examples = FOUND_RUNS.map(argumentsOf);
  const options = { seed: 14, numRuns: 1_000 + examples.length, endOnFailure: true, examples };
  expect((await fc.check(property, options)).failed).toBe(true);
});
