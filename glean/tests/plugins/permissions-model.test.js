// Any order of answers, recordings, outages and restarts, against a model of what may and must arrive.
import fc from "fast-check";
import Glean from "glean-telemetry/node";
import permissions from "glean-telemetry/plugins/permissions";
import Event from "glean-telemetry/private/metrics/event";
import Ping from "glean-telemetry/private/ping";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { APP_ID, meta, storedFiles, storedText } from "./app.js";

const CATEGORIES = ["technical", "interaction"];
const events = Object.fromEntries(
  CATEGORIES.map((name) => [name, new Event(meta(name, { dataSensitivity: [name] }), ["token"])]),
);
const usage = new Ping({ name: "usage", includeClientId: true });

const answer = fc.constantFrom(true, true, false);
const steps = fc.array(
  fc.oneof(
    { weight: 3, arbitrary: fc.tuple(fc.constant("record"), fc.constantFrom(...CATEGORIES)) },
    { weight: 3, arbitrary: fc.constantFrom(["submit"], ["submit"], ["flush"], ["outage"], ["restart"]) },
    {
      weight: 2,
      arbitrary: fc.tuple(
        fc.constant("answer"),
        fc.record(
          { technical: answer, interaction: answer, persistent_storage: answer },
          { requiredKeys: [] },
        ),
      ),
    },
  ),
  { maxLength: 30, size: "max" },
);

const GRANT = ["answer", { technical: true, persistent_storage: true }];
const REJECT = ["answer", { technical: false }];
const RECORD = ["record", "technical"];
const EXAMPLES = [
  // A grant must not reach back to a call that was queued under a rejection.
  [[REJECT, RECORD, GRANT]],
  // A journal must not keep the text of an event that has gone into a ping.
  [[GRANT, ["answer", { interaction: true }], RECORD, ["flush"], ["submit"], ["flush"], REJECT]],
  // The rejection of one category must not cost what waits for the answer about another.
  [
    [
      ["answer", { persistent_storage: true }],
      ["restart"],
      ["answer", { interaction: false }],
      RECORD,
      GRANT,
    ],
  ],
  [[["answer", { persistent_storage: true, interaction: false }], ["restart"], RECORD, GRANT]],
  [
    [
      ["answer", { persistent_storage: true, interaction: true }],
      ["flush"],
      ["answer", { interaction: false }],
      RECORD,
      GRANT,
    ],
  ],
];

async function play(sequence) {
  const dataPath = scratchFolder();
  const answers = {};
  const recorded = [];
  const delivered = [];
  const sentWithoutConsent = [];
  let isDown = false;

  const mayGo = ({ category }) => answers[category] && "persistent_storage" in answers;
  const httpClient = {
    async post(_url, { payload }) {
      const sent = recorded.filter(({ token }) => payload.includes(token));
      sentWithoutConsent.push(...sent.filter((event) => event.isWithdrawn || !mayGo(event)));
      if (!isDown) delivered.push(...sent.map(({ token }) => token));
      return { result: 2, status: isDown ? 503 : 200 };
    },
  };
  const consent = permissions({ delegate: {}, categories: CATEGORIES });
  const rateLimit = { secondsPerInterval: 1, pingsPerInterval: 10_000 };
  const start = () => Glean.initialize(APP_ID, true, { dataPath, httpClient, rateLimit, plugins: [consent] });
  const noteWithdrawals = () => {
    const isAllWithdrawn = !CATEGORIES.some((name) => answers[name]);
    for (const event of recorded) {
      event.isWithdrawn ||= answers[event.category] === false;
      // A full withdrawal is an opt-out, which also deletes what waits for an answer.
      event.mayBeLost ||= isAllWithdrawn && CATEGORIES.some((name) => name in answers);
    }
  };

  const actions = {
    record(category) {
      recorded.push({ category, token: `<${recorded.length}>`, isWithdrawn: answers[category] === false });
      events[category].record({ token: recorded.at(-1).token });
    },
    submit: () => usage.submit(),
    outage: () => void (isDown = !isDown),
    async flush() {
      await Glean.flush();
      const stored = storedText(dataPath);
      const misplaced = (event) => event.isWithdrawn || !mayGo(event) || !answers.persistent_storage;
      expect(recorded.filter((event) => misplaced(event) && stored.includes(event.token))).toEqual([]);
    },
    async restart() {
      await Glean.shutdown();
      for (const event of recorded) event.mayBeLost ||= !mayGo(event) || !answers.persistent_storage;
      start();
    },
    answer(changes) {
      // A stored id that may not be kept is given up, with all that was collected under it.
      if (changes.persistent_storage === false)
        for (const event of recorded) event.mayBeLost ||= answers.persistent_storage;
      consent.setPermissions(changes);
      Object.assign(answers, changes);
      noteWithdrawals();
    },
  };

  start();
  try {
    for (const [name, argument] of sequence) {
      const step = actions[name](argument);
      if (step) await step;
    }
    isDown = false;
    usage.submit();
    await actions.flush();
  } finally {
    await Glean.shutdown();
  }

  expect(sentWithoutConsent).toEqual([]);
  expect(delivered).toEqual([...new Set(delivered)]);
  const owed = recorded.filter((event) => mayGo(event) && !event.isWithdrawn && !event.mayBeLost);
  expect(delivered).toEqual(expect.arrayContaining(owed.map(({ token }) => token)));
  const allowed = answers.persistent_storage === false ? /^(consent)?$/ : /^(consent(,rejected)?)?$/;
  if (!answers.persistent_storage) expect(Object.keys(storedFiles(dataPath)).sort().join()).toMatch(allowed);
}

test("exactly what has consent is stored and sent, whatever the order of events", () =>
  fc.assert(fc.asyncProperty(steps, play), { seed: 14, numRuns: 300, examples: EXAMPLES }));
