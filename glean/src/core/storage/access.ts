// The run's storage, without its exceptions.
import { log } from "../ambient.js";
import type { Run } from "../run.js";

/** The result of `access`, or `null` if it threw. Only the first failure of a run is logged. */
export function attempt<Result>(run: Run, access: () => Result): Result | null {
  try {
    return access();
  } catch (error) {
    if (!run.storageFailed) log("warn", "storage", `Data is kept in memory while storage fails: ${error}`);
    run.storageFailed = true;
    return null;
  }
}

/** `undefined` if there is no such key, and `null` if storage failed to say. */
export function read(run: Run, key: string): string | undefined | null {
  return run.unstored.get(key) ?? attempt(run, () => run.storage.get(key));
}

/** Stores `text`, or else holds it in memory for `read`. Returns whether it was stored. */
export function keep(run: Run, key: string, text: string, onlyIfAbsent?: boolean): boolean {
  const { storage } = run;
  const stored =
    attempt(run, () =>
      onlyIfAbsent && storage.create ? storage.create(key, text) : storage.set(key, text),
    ) !== null;
  if (stored) run.unstored.delete(key);
  else run.unstored.set(key, text);
  return stored;
}

export function remove(run: Run, key: string): void {
  run.unstored.delete(key);
  attempt(run, () => run.storage.remove(key));
}

/** In doubt, a key exists: taking it for gone would throw data away. */
export function exists(run: Run, key: string): boolean {
  return run.unstored.has(key) || attempt(run, () => run.storage.has(key)) !== false;
}

export function listKeys(run: Run): string[] {
  return attempt(run, () => run.storage.keys()) ?? [];
}
