import type { Store, Warn } from "./store.js";
import { Sweeper } from "./sweeper.js";

const DAY_MS = 24 * 60 * 60 * 1000;

/** Removes each UTC day once all of it is more than `days` old. Gives the function that stops it. */
export function startRetention(store: Store, days: number, warn: Warn): () => Promise<void> {
  const firstKeptDay = (): string => new Date(Date.now() - days * DAY_MS).toISOString().slice(0, 10);
  const sweeper = new Sweeper(
    (signal) => store.removeBefore(firstKeptDay(), signal),
    ({ message }) => warn(`Removing old pings will be tried again: ${message}`),
  );
  sweeper.requestNowAndHourly();
  return () => sweeper.close();
}
