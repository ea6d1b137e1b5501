// What core assumes of every storage. It imports nothing, so that it runs in each platform's own engine.

function same(actual, expected) {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) {
    throw new Error(`expected ${JSON.stringify(expected)}, got ${JSON.stringify(actual)}`);
  }
}

/** A storage may keep keys of its own for each writer. */
const dataKeys = (storage) =>
  storage
    .keys()
    .filter((key) => !key.startsWith("writer."))
    .sort();

async function finish(storage) {
  await storage.written?.();
  storage.close?.();
  await storage.written?.();
}

/**
 * Each rule is given `connect(applicationId)`, which returns (or resolves to) an opened storage for a new
 * writer. The medium behind it is empty when the rule starts.
 */
export const STORAGE_CONTRACT = {
  async "a missing key is undefined, and removing it is harmless"(connect) {
    const storage = await connect("app");
    storage.remove("client");
    same([storage.get("client") === undefined, storage.has("client"), dataKeys(storage)], [true, false, []]);
  },

  async "text comes back as it was set"(connect) {
    const storage = await connect("app");
    for (const key of ["client", `body.${storage.writer}.1`]) {
      for (const text of ["", "\nline\n\nline\n", '\'); DROP TABLE x; -- "?"', "é漢😀", "x".repeat(200000)]) {
        storage.set(key, text);
        same([storage.get(key) === text, storage.has(key)], [true, true]);
      }
    }
  },

  async "keys lists what was set and not removed"(connect) {
    const storage = await connect("app");
    for (const key of ["client", "id-0", "id-1"]) storage.set(key, key);
    storage.remove("id-0");
    same(dataKeys(storage), ["client", "id-1"]);
  },

  async "create keeps what is there, and append adds to it, where they exist"(connect) {
    const storage = await connect("app");
    (storage.create ?? storage.set).call(storage, "id-0", "first");
    storage.create?.("id-0", "second");
    storage.append?.("id-0", ", more");
    same(storage.get("id-0"), storage.append ? "first, more" : "first");
  },

  async "the next writer has another name, finds the data, and may adopt it"(connect) {
    const first = await connect("app");
    const key = `ping.${first.writer}.1.0`;
    first.set(key, "kept");
    first.set("id-0", "removed");
    first.remove("id-0");
    await finish(first);

    const second = await connect("app");
    same([second.writer === first.writer, dataKeys(second)], [false, [key]]);
    const adopted = [];
    await second.claim(first.writer, () => adopted.push(second.get(key)));
    same(adopted, ["kept"]);
  },

  async "another application sees none of it"(connect) {
    const storage = await connect("app");
    storage.set("client", "mine");
    await finish(storage);
    same(dataKeys(await connect("app-two")), []);
  },
};
