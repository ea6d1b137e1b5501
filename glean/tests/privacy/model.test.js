// Two writers go through random choices and faults. Only what the server receives is judged.
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { beforeEach, expect, test, vi } from "vitest";
import { createWorld } from "./world.js";

const SEED = Number(process.env.MODEL_SEED ?? 14);
const RUNS = Number(process.env.MODEL_RUNS ?? 400);

const CATEGORIES = ["technical", "interaction"];
const GRANT_ALL = { technical: true, interaction: true, persistent_storage: true };

const { constantFrom: oneOf, tuple } = fc;
const step = (weight, name, ...parameters) => ({
  weight,
  arbitrary: tuple(fc.constant(name), oneOf(0, 1), ...parameters),
});
const someCategories = oneOf(["technical"], ["interaction"], CATEGORIES, CATEGORIES);

const USE = [
  step(10, "record", oneOf(...CATEGORIES), oneOf("event", "counter", "setting")),
  step(5, "submit"),
  step(4, "tick"),
  step(4, "wait"),
  step(1, "optOut"),
  step(2, "optIn"),
  step(2, "withdraw", someCategories),
  step(4, "grant", someCategories),
  step(2, "restart", oneOf("plainly", "plainly", "then refuse", "refusing first")),
  step(2, "server", oneOf(200, 503, 404)),
];
const FAULTS = [
  step(2, "crash"),
  step(2, "disk", oneOf("sound", "full", "broken")),
  step(3, "damage", oneOf("client", "id-", "off-", "consent", "user.", "ping."), oneOf("lost", "garbled")),
];

/** A counter has a bit for each recording, which limits the length. */
const MAX_STEPS = 28;
const stepsOf = (kinds) => fc.array(fc.oneof(...kinds), { maxLength: MAX_STEPS, size: "max" });

/** Chains that chance alone seldom makes. Each follows an upload, and has a few random steps on either side. */
const UPLOAD = [
  ["record", 0, "technical", "event"],
  ["submit", 0],
  ["wait", 0],
];
const KEEP = [
  ["record", 1, "interaction", "setting"],
  ["record", 0, "interaction", "counter"],
  ["wait", 0],
];
const CHAINS = [
  // The dialog is open again, for a client that the server knows.
  [
    ["reboot", 0, "consent", "lost"],
    ["optOut", 0],
  ],
  [["optOut", 0], ["optIn", 0], ...UPLOAD, ["reboot", 0, "client", "garbled"], ["optOut", 0]],
  [...KEEP, ["reboot", 0, "id-", "lost", "refusing"], ["optIn", 0]],
  [["damage", 0, "id-", "lost"], ...UPLOAD, ["optOut", 0]],
  [...KEEP, ["disk", 0, "full"], ["withdraw", 0, ["interaction"]], ["reboot", 0, "no key"]],
  [...KEEP, ["disk", 0, "broken"], ["optOut", 0], ["disk", 0, "sound"], ["optIn", 0]],
  [...KEEP, ["withdraw", 0, ["interaction"]], ["grant", 0, ["interaction"]], ["crash", 1]],
  [
    ["server", 0, 404],
    ["optOut", 0],
    ["wait", 0],
  ],
];
const fewSteps = fc.array(fc.oneof(...USE), { maxLength: 3 });
const chainedSteps = tuple(fewSteps, oneOf(...CHAINS), fewSteps).map(([before, chain, after]) => [
  ...before,
  ...UPLOAD,
  ...chain,
  ...after,
]);

const SETUPS = oneOf("no plugin", "granted", "granted", "undecided");

/** Ways to pass a plugin, which writers take in turn. */
const PLUGIN_LISTS = [
  (plugin) => [false, plugin],
  (plugin) => plugin,
  (plugin) => [plugin && { setUp: plugin.setUp }],
];
const SIGNALS = {
  "Global Privacy Control": { navigator: { globalPrivacyControl: true } },
  DO_NOT_TRACK: { process: { env: { DO_NOT_TRACK: "1" } } },
};
/** What comes after both writers have ended, on the storage that they leave. */
const SEQUELS = fc.oneof(
  { weight: 4, arbitrary: fc.constant(undefined) },
  oneOf("slip", ...Object.keys(SIGNALS)),
);

async function play(setup, steps, sequel) {
  const asks = setup !== "no plugin";
  /** The user's choices, of which the application keeps the first. */
  let enabled = true;
  const answers = asks ? {} : { ...GRANT_ALL };
  const recordings = [];
  const ids = { seen: new Set(), refused: new Set(), owed: new Set(), deleted: new Set() };
  /** Each upload's writer and id. */
  const used = [];
  const delivered = new Map();
  const violations = [];
  let hadFault = false;
  /** Not so after a grant in a writer that has collection off. */
  let hasClient = true;
  /** Both writers have the id that storage has. */
  let isIdShared = true;
  /** Refusals that storage could not keep or has lost, so that no other writer can know of them. */
  const forgotten = new Set();

  /** Writers that no refusal could reach, because storage took no write and held nothing to delete. */
  const untold = new Set();

  /** Takes the requests in place of the checks below. */
  let sequelRequests;
  let starts = 0;

  const world = createWorld((request) => {
    const { sender, isDeletion, documentId, clientId, status, numbers } = request;
    if (sequelRequests) return void sequelRequests.push(request);
    if (isDeletion) return void (status === 200 && ids.deleted.add(clientId));
    if (untold.has(sender)) return;
    ids.seen.add(clientId);
    used.push([sender, clientId]);
    if (ids.refused.has(clientId)) violations.push("an old id came back");
    for (const number of numbers) {
      const { writer, isRefused, category, kind } = recordings[number];
      if (untold.has(writer.name)) continue;
      if (isRefused) violations.push(`${kind} ${number} was sent after its refusal`);
      else if (!answers[category]) violations.push(`${kind} ${number} was sent without consent`);
    }
    if (status === 200) delivered.set(documentId, numbers);
  });

  function start(before = () => {}) {
    let consent;
    const writer = world.startWriter((sdk) => {
      consent = asks && sdk.permissions({ delegate: {}, categories: CATEGORIES });
      return PLUGIN_LISTS[starts++ % PLUGIN_LISTS.length](consent);
    });
    before(writer);
    writer.initialize(enabled);
    return Object.assign(writer, { consent, wanted: enabled });
  }
  const writers = [start(), start()];

  const isAllowed = () => CATEGORIES.some((category) => answers[category]);
  const readableIds = () => [...ids.seen].filter((id) => [...world.items.values()].includes(idText(id)));
  const idText = (id) =>
    [...world.items].find(([key, text]) => key.startsWith("id-") && text.includes(id))?.[1];

  function refuseAll(concerns = () => true) {
    for (const recording of recordings) recording.isRefused ||= concerns(recording);
    for (const id of hadFault ? readableIds() : ids.seen) ids.owed.add(id);
    for (const id of ids.seen) ids.refused.add(id);
    if (world.disk !== "sound") excuseRequests();
  }
  function noteOptOut(index) {
    // A writer that waits for consent has not started. Its own `initialize` holds once it does.
    const mayWait = !isAllowed() || CATEGORIES.some((category) => forgotten.has(category));
    refuseAll(({ writer }) => !mayWait || writer === writers[index]);
    if (mayWait) forgotten.add("enabled");
    if (world.disk === "broken" && !isIdShared) untold.add(writers[1 - index].name);
    isIdShared &&= world.disk === "sound";
    enabled = writers[index].wanted = false;
  }
  /** A request that storage has lost, or never took, lives only as long as its writer. */
  const excuseRequests = () => ids.owed.forEach((id) => ids.deleted.has(id) || ids.owed.delete(id));

  /** A batch that spans the end of a refusal in another writer is dropped whole. */
  const noteLifted = (index) => (writers[1 - index].mayDrop ||= writers[1 - index].isBusy);

  async function wait() {
    await setImmediate();
    await vi.advanceTimersByTimeAsync(1_000);
    for (const writer of writers) writer.isBusy = writer.mayDrop = false;
  }

  const actions = {
    record(index, category, kind) {
      const writer = writers[index];
      const isOff = !writer.wanted || (!enabled && !forgotten.has("enabled"));
      const isRejected = answers[category] === false && !forgotten.has(category);
      const isOwed = kind !== "setting" && enabled && hasClient && answers[category] && !writer.mayDrop;
      writer.record[kind](category, recordings.length);
      writer.isBusy = true;
      recordings.push({ writer, category, kind, isOwed, isRefused: isOff || isRejected });
    },
    submit(index) {
      writers[index].usage.submit();
      writers[index].isBusy = true;
    },
    tick: () => setImmediate(),
    wait,
    optOut(index) {
      // A run remembers the ids that it has used, whatever storage has lost.
      for (const [sender, id] of used)
        if (sender === writers[index].name && !ids.refused.has(id)) ids.owed.add(id);
      noteOptOut(index);
      writers[index].Glean.setCollectionEnabled(false);
    },
    optIn(index) {
      if (!enabled) noteLifted(index);
      enabled = hasClient = writers[index].wanted = true;
      forgotten.delete("enabled");
      writers[index].Glean.setCollectionEnabled(true);
      return setImmediate();
    },
    withdraw(index, categories) {
      if (!asks) return;
      for (const category of categories) answers[category] = false;
      if (world.disk === "broken" && !world.items.has("consent")) untold.add(writers[1 - index].name);
      for (const recording of recordings) recording.isRefused ||= categories.includes(recording.category);
      // An opt-out, once no category is left that the user is asked about.
      if (CATEGORIES.every((category) => answers[category] === false) && !forgotten.size) refuseAll();
      else if (!isAllowed()) for (const recording of recordings) recording.isOwed = false;
      for (const category of categories) forgotten.delete(category);
      if (world.disk !== "sound") for (const category of CATEGORIES) forgotten.add(category);
      writers[index].consent.setPermissions(Object.fromEntries(categories.map((name) => [name, false])));
    },
    grant(index, categories) {
      if (!asks) return;
      // To a writer whose application has collection on, the user's new consent is an opt-in.
      if (!enabled && writers[index].wanted && (!isAllowed() || forgotten.size)) forgotten.add("enabled");
      if (!isAllowed()) hasClient = writers[index].wanted;
      noteLifted(index);
      const changes = Object.fromEntries([...categories, "persistent_storage"].map((name) => [name, true]));
      Object.assign(answers, changes);
      writers[index].consent.setPermissions(changes);
      return wait();
    },
    async restart(index, how) {
      await writers[index].Glean.shutdown();
      if (world.disk !== "sound") excuseRequests();
      writers[index].kill();
      if (how === "refusing first") {
        writers[index] = start((writer) => writer.Glean.setCollectionEnabled(false));
        enabled = false;
      } else writers[index] = start();
      if (!enabled) noteOptOut(index);
      if (how === "then refuse") actions.optOut(index);
      await setImmediate();
    },
    server: (_index, status) => void (world.status = status),
    crash(index) {
      hadFault = true;
      if (world.disk !== "sound") excuseRequests();
      writers[index].kill();
      writers[index] = start();
      if (!enabled) noteOptOut(index);
      return setImmediate();
    },
    /** Nobody is left to repair the damage from memory. */
    reboot(_index, prefix, how, refusing) {
      if (world.disk !== "sound") excuseRequests();
      for (const writer of writers) writer.kill();
      actions.damage(0, prefix, how);
      enabled &&= !refusing;
      writers.splice(0, 2, start(), start());
      if (!enabled) for (const index of [0, 1]) noteOptOut(index);
      return setImmediate();
    },
    async disk(_index, state) {
      hadFault = true;
      await Promise.all(writers.map(({ Glean }) => Glean.flush()));
      world.disk = state;
    },
    damage(_index, prefix, how) {
      hadFault = true;
      const key = [...world.items.keys()].findLast((name) => name.startsWith(prefix));
      if (!key) return;
      if (how === "lost") world.items.delete(key);
      else world.items.set(key, "\0garbage");
      if (prefix === "id-") isIdShared = false;
      if (prefix === "ping.") excuseRequests();
      if (prefix === "consent") for (const category of CATEGORIES) forgotten.add(category);
    },
  };

  /** A whole run, which records `number` if there is one. Returns its requests. */
  async function runAlone(pluginsOf, number, globals) {
    const writer = world.startWriter(pluginsOf, globals);
    sequelRequests = [];
    writer.initialize(true);
    if (number) for (const kind of ["event", "counter"]) writer.record[kind]("interaction", number);
    writer.usage.submit();
    await writer.Glean.shutdown();
    writer.kill();
    return sequelRequests;
  }

  async function playSequel() {
    for (const writer of writers) {
      await writer.Glean.shutdown();
      writer.kill();
    }
    const granting = (sdk) => {
      const consent = sdk.permissions({ delegate: {}, respectPrivacySignals: true });
      consent.setPermissions(GRANT_ALL);
      return consent;
    };
    if (sequel === "slip") {
      expect(await runAlone((sdk) => [sdk.permissions], MAX_STEPS), "sent despite the slip").toEqual([]);
      const repaired = await runAlone(granting);
      expect(
        repaired.flatMap(({ numbers }) => numbers),
        "sent unscreened",
      ).not.toContain(MAX_STEPS);
      return;
    }
    const known = readableIds().filter((id) => !ids.deleted.has(id));
    const requests = await runAlone(granting, MAX_STEPS, SIGNALS[sequel]);
    expect(
      requests.filter(({ isDeletion }) => !isDeletion),
      "sent despite the signal",
    ).toEqual([]);
    expect(
      requests.map(({ clientId }) => clientId),
      "deleted for the signal",
    ).toEqual(expect.arrayContaining(known));
  }

  if (setup === "granted") await actions.grant(0, CATEGORIES);
  await wait();
  for (const [name, ...parameters] of steps) {
    vi.advanceTimersByTime(5);
    const work = actions[name](...parameters);
    if (work) await work;
  }

  Object.assign(world, { disk: "sound", status: 200 });
  await wait();
  for (const writer of [...writers, ...writers]) {
    writer.usage.submit();
    await writer.Glean.flush();
  }
  if (sequel) await playSequel();
  vi.clearAllTimers();

  expect([...violations, ...world.faults]).toEqual([]);
  expect(
    [...ids.owed].filter((id) => !ids.deleted.has(id)),
    "ids without a deletion request",
  ).toEqual([]);
  if (hadFault) return;
  const arrived = [...delivered.values()].flat().filter((number) => recordings[number].kind !== "setting");
  const owed = recordings.flatMap(({ isOwed, isRefused }, number) => (isOwed && !isRefused ? [number] : []));
  expect(arrived, "what arrived twice").toEqual([...new Set(arrived)]);
  expect(
    owed.filter((number) => !arrived.includes(number)),
    "what never arrived",
  ).toEqual([]);
}

beforeEach(() => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date", "performance"] });
  return () => vi.useRealTimers();
});

test.each([
  ["without faults, totals are exact too", stepsOf(USE), RUNS],
  ["through crashes, failing writes and damage", stepsOf([...USE, ...FAULTS]), RUNS],
  ["through chains of faults and choices", chainedSteps, RUNS / 2],
])("nothing refused is sent and each known id is deleted: %s", async (_title, steps, numRuns) => {
  await fc.assert(fc.asyncProperty(SETUPS, steps, SEQUELS, play), { seed: SEED, numRuns });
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
])("%s", (_title, steps) => play("undecided", steps));
