// Plays one run of the model. What the server receives is judged, and what storage is left with.
import { setImmediate } from "node:timers/promises";
import { expect, vi } from "vitest";
import { CATEGORIES, MAX_STEPS, SIGNALS } from "./steps.js";
import { createWorld, SOUND_SDK } from "./world.js";

const GRANT_ALL = { technical: true, interaction: true, persistent_storage: true };

/** Ways to pass a plugin, which writers take in turn. */
const PLUGIN_LISTS = [
  (plugin) => [false, plugin],
  (plugin) => plugin,
  (plugin) => [plugin && { setUp: plugin.setUp }],
];

export async function play(setup, steps, sequel, sdk = SOUND_SDK) {
  vi.setSystemTime("2026-01-01T12:00:00Z");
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
  let pausedWriter;

  const world = createWorld((request) => {
    const { sender, isDeletion, documentId, clientId, status, numbers } = request;
    if (sequelRequests) return void sequelRequests.push(request);
    if (isDeletion) return void (status === 200 && ids.deleted.add(clientId));
    if (sender === pausedWriter) violations.push("a request began after an unclear call");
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
  }, sdk);

  function start(before = () => {}) {
    let consent;
    const writer = world.startWriter((sdk) => {
      consent = asks && sdk.permissions({ delegate: {}, categories: CATEGORIES });
      return PLUGIN_LISTS[starts++ % PLUGIN_LISTS.length](consent);
    });
    before(writer);
    writer.initialize(enabled);
    return Object.assign(writer, { consent, wanted: enabled, timers: [] });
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
    // A writer that waits for consent has no id to lose, so only a storage that works can tell it.
    const mayWait = hadFault && (!isAllowed() || CATEGORIES.some((category) => forgotten.has(category)));
    refuseAll(({ writer }) => !mayWait || writer === writers[index]);
    if (mayWait) forgotten.add("enabled");
    if (world.disk === "broken" && !isIdShared) untold.add(writers[1 - index].name);
    isIdShared &&= world.disk === "sound";
    enabled = writers[index].wanted = false;
  }
  /** A request that storage never took lives only as long as its writer. */
  const excuseRequests = () => ids.owed.forEach((id) => ids.deleted.has(id) || ids.owed.delete(id));

  /** A batch that spans the end of a refusal in another writer is dropped whole. */
  const noteLifted = (index) => (writers[1 - index].mayDrop ||= writers[1 - index].isBusy);

  async function wait() {
    await setImmediate();
    await vi.advanceTimersByTimeAsync(1_000);
    for (const writer of writers) writer.isBusy = writer.mayDrop = false;
  }

  /** Nothing refused is left under the keys that `picks`. */
  function checkStorage(picks) {
    for (const number of world.storedNumbers(picks)) {
      const { writer, isRefused, kind } = recordings[number];
      if (isRefused && !untold.has(writer.name)) violations.push(`${kind} ${number} is still stored`);
    }
  }

  const actions = {
    record(index, category, kind) {
      const writer = writers[index];
      const isOff = !writer.wanted || (!enabled && !forgotten.has("enabled"));
      const isRejected = answers[category] === false && !forgotten.has(category);
      const isOwed = kind !== "setting" && enabled && hasClient && answers[category] && !writer.mayDrop;
      const stop = writer.record[kind](category, recordings.length);
      const recording = { writer, category, kind, isOwed: isOwed && !stop, isRefused: isOff || isRejected };
      if (stop)
        writer.timers.push(
          () => (stop(), (recording.isOwed = isOwed && !recording.isLost && !writer.mayDrop)),
        );
      writer.isBusy = true;
      recordings.push(recording);
    },
    stopTimers(index) {
      for (const stop of writers[index].timers.splice(0)) stop();
      writers[index].isBusy = true;
    },
    slow: (_index, isSlow) => void (world.isSlow = isSlow),
    /** Until the next call, nothing is collected or sent, and nothing is lost. */
    async unclear(index) {
      const writer = writers[index];
      if (!enabled || !writer.wanted || !isAllowed() || forgotten.size) return;
      writer.Glean.setCollectionEnabled("no");
      pausedWriter = writer.name;
      writer.wanted = false;
      actions.record(index, "technical", "event");
      await writer.Glean.flush();
      pausedWriter = undefined;
      await actions.optIn(index);
    },
    /** A ping's switch is each writer's own. Others may have seen its user-lifetime values, or given it their data. */
    switchPing(index) {
      const writer = writers[index];
      writer.usage.setEnabled(false);
      actions.record(index, "technical", "counter");
      for (const recording of recordings) {
        recording.isRefused ||= recording.writer === writer && recording.kind !== "setting";
        Object.assign(recording, { isOwed: false, isLost: true });
      }
      writer.usage.setEnabled(true);
    },
    submit(index) {
      writers[index].usage.submit();
      writers[index].isBusy = true;
    },
    tick: () => setImmediate(),
    microtask: () => Promise.resolve(),
    wait,
    optOut(index) {
      // A run remembers the ids that it has used, whatever storage has lost.
      for (const [sender, id] of used)
        if (sender === writers[index].name && !ids.refused.has(id)) ids.owed.add(id);
      noteOptOut(index);
      writers[index].Glean.setCollectionEnabled(false);
      checkStorage((key) => key.includes(writers[index].name));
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
      else if (!isAllowed())
        for (const recording of recordings) Object.assign(recording, { isOwed: false, isLost: true });
      for (const category of categories) forgotten.delete(category);
      if (world.disk !== "sound") for (const category of CATEGORIES) forgotten.add(category);
      writers[index].consent.setPermissions(Object.fromEntries(categories.map((name) => [name, false])));
      checkStorage((key) => key.includes(writers[index].name));
    },
    grant(index, categories) {
      if (!asks) return;
      // Where storage has failed, a writer whose application has collection on may take new consent for an opt-in.
      if (hadFault && !enabled && writers[index].wanted && (!isAllowed() || forgotten.size))
        forgotten.add("enabled");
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

  async function withdrawStorage() {
    const known = readableIds().filter((id) => !ids.deleted.has(id));
    sequelRequests = [];
    writers[0].consent.setPermissions({ persistent_storage: false });
    for (const writer of writers) await writer.Glean.flush();
    const deleted = sequelRequests.flatMap(({ isDeletion, clientId }) => (isDeletion ? [clientId] : []));
    expect(deleted, "deleted for want of storage").toEqual(expect.arrayContaining(known));
    expect(
      [...world.items.keys()].filter((key) => !/^(consent$|opted-)/.test(key)),
      "stored without consent",
    ).toEqual([]);
  }

  async function playSequel() {
    if (sequel === "no storage") return asks && isAllowed() && !forgotten.size && withdrawStorage();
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
  checkStorage();
  const stored = [...world.items].join();
  if (!untold.size)
    for (const id of ids.deleted) if (stored.includes(id)) violations.push("a deleted id is still stored");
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
