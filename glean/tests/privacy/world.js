// What the model test's writers run in: one storage and one server, both of which can be made to fail.
import { join } from "node:path";
import { buildSync } from "esbuild";
import { decodeLines } from "../../src/core/storage/lines.ts";

const [{ text }] = buildSync({
  entryPoints: [join(import.meta.dirname, "fixtures/writer.js")],
  bundle: true,
  write: false,
  globalName: "sdk",
}).outputFiles;

/** With a `globalThis` of its own, so that the copies cannot find each other. */
const compile = (code) => new Function("globalThis", "console", "Math", "crypto", `${code}; return sdk;`);

export const SOUND_SDK = compile(text);

/** The SDK with one piece of its code replaced, to show that the model notices. */
export function brokenSdk(piece, replacement) {
  if (text.split(piece).length !== 2) throw new Error(`The SDK does not have this exactly once: ${piece}`);
  return compile(text.replace(piece, replacement));
}

const QUIET = { info() {}, warn() {}, error() {} };

/** The SDK's `Math` and `crypto`. Chance decides the length of what it stores, and so what a full disk takes. */
function repeatableChance() {
  let state = 1;
  const next = () => (state = (state * 48_271) % 2_147_483_647);
  const digits = () => next().toString(16).padStart(8, "0");
  return [
    Object.assign(Object.create(Math), { random: () => next() / 2_147_483_647 }),
    { randomUUID: () => `${digits()}-0000-4000-8000-0000${digits()}` },
  ];
}

/** The numbers that the fixture's `record` has put into a payload. */
function numbersIn({ events = [], metrics = {} }) {
  const bitsOf = (sum) => [...sum.toString(2)].reverse().flatMap((bit, index) => (+bit ? [index] : []));
  const own = (section = {}) => Object.entries(section).filter(([name]) => !name.startsWith("glean."));
  return [
    ...events.filter(({ name }) => name === "step").map(({ extra }) => +extra.number),
    ...own(metrics.counter).flatMap(([, sum]) => bitsOf(sum)),
    ...own(metrics.timing_distribution).flatMap(([, { sum }]) => bitsOf(sum)),
    ...own(metrics.string).map(([, value]) => +value),
  ];
}

/** The same for what is under a key of the storage. */
function numbersStored(key, stored) {
  if (key.startsWith("body")) return stored.startsWith("{") ? numbersIn(JSON.parse(stored)) : [];
  return decodeLines(stored).flatMap((record) => {
    if (record[0] === "e") return numbersIn({ events: [{ name: record[6], extra: record[7] }] });
    const isValue = record[0] === "v" && record[1] === "usage";
    return isValue ? numbersIn({ metrics: { [record[2][0]]: { [record[2][1]]: record[3] } } }) : [];
  });
}

/** `onRequest` is told of each request as it leaves. */
export function createWorld(onRequest, loadSdk) {
  const alive = new Set();
  const chance = repeatableChance();
  let started = 0;
  const world = {
    items: new Map(),
    /** `full` takes only writes that need no room, and `broken` none. */
    disk: "sound",
    status: 200,
    faults: [],
    /** While set, each upload waits a moment for a plugin before its request begins. */
    isSlow: false,
    /** Of the keys that `picks`: the recordings that are stored. */
    storedNumbers: (picks = () => true) =>
      [...world.items].flatMap(([key, stored]) => (picks(key) ? numbersStored(key, stored) : [])),
  };

  function storageOf(writer) {
    const { items } = world;
    const set = (key, value) => {
      const grows = value.length > (items.get(key)?.length ?? 0);
      if (world.disk === "broken" || (world.disk === "full" && grows)) throw new Error("no room");
      if (alive.has(writer)) items.set(key, value);
    };
    return {
      writer,
      keys: () => [...items.keys()],
      has: (key) => items.has(key),
      get: (key) => items.get(key),
      set,
      create: (key, value) => void (items.has(key) || set(key, value)),
      remove: (key) => void (alive.has(writer) && items.delete(key)),
      claim: (other, adopt) => void (alive.has(other) || adopt()),
    };
  }

  /** `pluginsOf` is given the writer's own copy of the SDK, and `globals` are what that finds in its host. */
  world.startWriter = (pluginsOf, globals) => {
    const name = `w${1000 + started++}`;
    const sdk = loadSdk({ ...globals }, QUIET, ...chance);
    async function post(url, { payload }) {
      const [ping, , documentId] = url.split("/").slice(-3);
      const body = JSON.parse(payload);
      const isDeletion = ping === "deletion-request";
      // Any other ping would be dropped for a 404.
      const status = world.status === 404 && !isDeletion ? 503 : world.status;
      const clientId = body.client_info.client_id;
      if (alive.has(name))
        onRequest({ sender: name, isDeletion, documentId, clientId, status, numbers: numbersIn(body) });
      return { result: 2, status };
    }
    const beforeUpload = () => (world.isSlow ? new Promise(setImmediate) : undefined);
    const extensions = [{ setUp: () => ({ beforeUpload }) }];
    const Glean = sdk.gleanOn({ storage: storageOf(name), uploader: { post }, extensions });
    const config = {
      serverEndpoint: "http://localhost",
      plugins: pluginsOf(sdk),
      onProblem: ({ code, message }) => code === "internal_error" && world.faults.push(message),
    };
    alive.add(name);
    return {
      ...sdk,
      name,
      Glean,
      initialize: (enabled) => Glean.initialize("app", enabled, config),
      kill: () => alive.delete(name),
    };
  };
  return world;
}
