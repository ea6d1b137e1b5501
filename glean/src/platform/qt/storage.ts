// A row for each key. QML cannot see other processes, so `writer.<id>` holds when that writer was last alive.
import type { Storage } from "../../core/storage/storage.js";
import type { Database } from "./database.js";

/** A writer that did not close counts as gone once it has not called `open` for this long. */
export const LEASE_MS = 60_000;

const presenceKey = (writer: string): string => `writer.${writer}`;

export function createSqlStorage({ query, atomically }: Database, writer: string): Storage {
  const get = (key: string): string | undefined =>
    query("SELECT text AS answer FROM items WHERE key = ?", key)[0];
  const has = (key: string): boolean =>
    query("SELECT key AS answer FROM items WHERE key = ?", key).length > 0;
  const remove = (key: string): void => void query("DELETE FROM items WHERE key = ?", key);
  const isAlive = (other: string): boolean =>
    Math.abs(Date.now() - Number(get(presenceKey(other)))) < LEASE_MS;

  function insert(onConflict: "REPLACE" | "IGNORE", key: string, text: string): void {
    // Qt binds an empty string as NULL.
    query(`INSERT OR ${onConflict} INTO items VALUES (?, COALESCE(?, ''))`, key, text);
    // Qt rolls a commit that fails back without a word.
    if (!has(key)) throw new Error("the database did not keep what was written");
  }

  const renewLease = (): void => insert("REPLACE", presenceKey(writer), `${Date.now()}`);

  return {
    writer,
    open() {
      query("CREATE TABLE IF NOT EXISTS items (key TEXT PRIMARY KEY, text TEXT NOT NULL)");
      renewLease();
    },
    keys: () => query("SELECT key AS answer FROM items"),
    has,
    get,
    set: (key, text) => insert("REPLACE", key, text),
    create: (key, text) => insert("IGNORE", key, text),
    remove,
    claim(other, adopt) {
      if (isAlive(other)) return;
      atomically(() => {
        // Writing first takes SQLite's lock, which keeps other claimants out until the end.
        renewLease();
        if (isAlive(other)) return;
        adopt();
        remove(presenceKey(other));
      });
    },
    close: () => remove(presenceKey(writer)),
  };
}
