// A plugin's own data. It is stored like a ping's values, so it is merged and adopted like them, and an
// opt-out deletes it.
import type { Json, JsonObject } from "../base/json.js";
import type { Lifetime } from "../context/recordings.js";
import type { Host } from "../run/host.js";

/** For tasks and hooks. */
export interface Notes {
  /** What this writer holds under `key`. */
  own(key: string): Json | undefined;
  /** All that this writer holds. */
  owned(): Json[];
  /** By key. Of the user lifetime, the merge over all writers. */
  all(): JsonObject;
  set(key: string, value: Json): void;
  add(key: string, amount: number): void;
  /** Only for the ping lifetime. */
  clear(): void;
}

/** `name` starts with `#`, as no ping's does. */
export function notesOf({ stores }: Host, name: `#${string}`, lifetime: Lifetime): Notes {
  return {
    own: (key) => stores.own(lifetime, name, [key])?.[3],
    owned: () => Array.from(stores.held(lifetime).get(name)?.values.values() ?? [], (record) => record[3]),
    all: () => stores.readValues(name),
    set: (key, value) => stores.setValue(lifetime, name, [key], value, true),
    add: (key, amount) => stores.setValue(lifetime, name, [key], amount),
    clear: () => stores.add(["p", name, [], true]),
  };
}
