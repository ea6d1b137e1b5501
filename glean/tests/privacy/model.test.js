// Two writers go through random choices and faults. steps.js makes the runs, and play.js judges them.
import fc from "fast-check";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { play } from "./play.js";
import { CATEGORIES, chainedSteps, FAULTS, KEEP, SEQUELS, SETUPS, stepsOf, UPLOAD, USE } from "./steps.js";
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

/** Runs that other seeds have found. */
test.each([
  [
    "an undecided recording from another writer's opt-out does not wait for a grant",
    [
      ["grant", 0, ["technical"]],
      ["optOut", 0],
      ["record", 1, "interaction", "event"],
      ["optIn", 0],
      ["grant", 0, ["interaction"]],
    ],
  ],
  [
    "a recording that waits does not outlast a rejection that its writer has slept through",
    [
      ["record", 0, "technical", "event"],
      ["grant", 0, ["interaction"]],
      ["withdraw", 1, ["technical"]],
      ["grant", 1, ["technical"]],
    ],
  ],
  [
    "a lost journal does not hide that the server knows the client",
    [["grant", 0, ["technical"]], ...UPLOAD, ["damage", 0, "user.", "lost"], ["withdraw", 1, CATEGORIES]],
  ],
  ...["full", "broken"].map((disk) => [
    `what was withdrawn on a ${disk} disk is deleted while the user is asked again`,
    [
      ["grant", 0, CATEGORIES],
      ...KEEP,
      ["disk", 0, disk],
      ["withdraw", 0, ["interaction"]],
      ["reboot", 0, "no key"],
    ],
  ]),
  [
    "a deletion request whose journal is lost does not stay in storage",
    [
      ["optOut", 0],
      ["damage", 0, "ping.", "lost"],
    ],
    "no plugin",
  ],
  [
    "a deletion request whose journal is lost is tried again",
    [...UPLOAD, ["server", 0, 404], ["optOut", 0], ["damage", 0, "ping.", "lost"]],
    "no plugin",
  ],
  [
    "a deletion request that is lost with its writer is made again beside a living one",
    [...UPLOAD, ["server", 0, 503], ["optOut", 0], ["damage", 0, "ping.", "lost"], ["crash", 0]],
    "no plugin",
  ],
  [
    "no journal names an id once another writer has had it deleted",
    [
      ["damage", 0, "id-", "lost"],
      ["record", 0, "technical", "event"],
      ["optOut", 1],
      ["server", 0, 404],
      ["wait", 0],
    ],
    "no plugin",
  ],
  [
    "a rejection of storage deletes a stored id before any category is answered",
    [
      ["disk", 0, "full"],
      ["grant", 0, ["technical"]],
      ["disk", 0, "sound"],
      ["record", 0, "technical", "event"],
      ["crash", 0],
    ],
    "undecided",
    "no storage",
  ],
  [
    "a start with collection off reaches a writer whose grant found no room",
    [
      ["record", 0, "technical", "event"],
      ["disk", 0, "full"],
      ["grant", 0, ["technical"]],
      ["restart", 1, "refusing first"],
    ],
  ],
  [
    "a ping whose journal is lost is still its writer's to delete",
    [["server", 0, 503], ...UPLOAD, ["damage", 0, "ping.", "lost"], ["switchPing", 0]],
    "no plugin",
  ],
  [
    "a ping that no journal lists is deleted beside a living writer",
    [
      ["server", 0, 503],
      ...UPLOAD,
      ["damage", 0, "ping.", "garbled"],
      ["damage", 0, "ping.", "lost"],
      ["damage", 0, "ping.", "lost"],
      ["crash", 0],
      ["withdraw", 0, ["technical"]],
    ],
    "granted",
  ],
  [
    "an opt-out that cannot be written reaches a writer whose grant found no room",
    [
      ["disk", 0, "full"],
      ["grant", 0, ["technical"]],
      ["disk", 0, "broken"],
      ["optOut", 1],
      ["record", 0, "technical", "event"],
      ["optIn", 0],
    ],
  ],
  [
    "a recording that waits does not outlast a rejection that storage has lost",
    [
      ["record", 1, "technical", "event"],
      ["withdraw", 0, ["technical"]],
      ["damage", 0, "consent", "lost"],
      ["grant", 0, ["technical"]],
    ],
  ],
  [
    "a writer that moves to memory leaves another's deletion request where it is",
    [
      ...UPLOAD,
      ["reboot", 0, "consent", "lost"],
      ["optOut", 0],
      ["withdraw", 1, ["technical"]],
      ["grant", 0, ["technical"]],
    ],
    "granted",
  ],
  [
    "an upload by one writer is known to another whose note of an unsent id found no room",
    [
      ["disk", 1, "full"],
      ["record", 1, "interaction", "event"],
      ["grant", 0, CATEGORIES],
    ],
    "undecided",
    "no storage",
  ],
  [
    "a journal that is written anew does not name an id that has been deleted meanwhile",
    [
      ["slow", 0, true],
      ["restart", 0, "refusing first"],
      ["damage", 0, "ping.", "lost"],
    ],
    "no plugin",
  ],
  [
    "a writer that moves to memory and back does not bring a settled deletion with it",
    [
      ["disk", 0, "full"],
      ["grant", 0, ["technical"]],
      ["restart", 1, "refusing first"],
      ["grant", 0, ["technical"]],
      ["withdraw", 0, ["technical"]],
      ["withdraw", 1, ["technical"]],
    ],
  ],
  [
    "a writer whose writes go nowhere does not take that for one refusal after another",
    [
      ["grant", 0, CATEGORIES],
      ...UPLOAD,
      ["server", 0, 503],
      ["disk", 0, "full"],
      ["withdraw", 0, CATEGORIES],
      ["crash", 0],
      ["withdraw", 1, CATEGORIES],
      ["wait", 0],
      ["wait", 0],
      ["wait", 0],
    ],
  ],
])("%s", (_title, steps, setup = "undecided", sequel = undefined) => play(setup, steps, sequel));

/** Each is a piece of the SDK's bundle, and what takes its place. The bundler may number a name. */
const BROKEN_GUARDS = {
  "a token that has ended still stands": ["standing.set(choice, []);", ""],
  "a batch is stamped when it is stored": ["shelfFor(batch.stamp)", "shelfFor()"],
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
};

test.each(Object.entries(BROKEN_GUARDS))("the model notices if %s", async (_title, [piece, replacement]) => {
  const sdk = brokenSdk(piece, replacement);
  const steps = fc.oneof(stepsOf(USE), stepsOf([...USE, ...FAULTS]), chainedSteps);
  const property = fc.asyncProperty(SETUPS, steps, SEQUELS, (...run) => play(...run, sdk));
  expect((await fc.check(property, { seed: 14, numRuns: 1_000, endOnFailure: true })).failed).toBe(true);
});
