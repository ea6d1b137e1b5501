// Carries an erasure out, through the store itself or through the collector that holds its folder.
import { setTimeout as sleep } from "node:timers/promises";
import { handOver } from "../files/handover.js";
import type { Store } from "../store.js";
import type { Erasure } from "./erasures.js";

/** A sweep can take far longer than a handover may, so the sender is told to ask again. */
const MAX_ANSWER_MS = 5000;

/** Resolves once the collector that uses `folder` has removed the data. */
export async function handOverErasure(folder: string, erasure: Erasure): Promise<void> {
  while (!(await handOver<boolean>(folder, { erasure })));
}

/** Adds erasures to the handovers that `receive` takes. */
export function withErasures<Pings extends unknown[]>(
  store: Store,
  receive: (pings: Pings) => Promise<unknown>,
): (message: Pings | { erasure: Erasure }) => Promise<unknown> {
  const running = new Map<string, Promise<boolean>>();
  return (message) => {
    if (Array.isArray(message)) return receive(message);
    const { erasure } = message;
    const done =
      running.get(erasure.id) ??
      store
        .erase(erasure)
        .then(() => true)
        .finally(() => running.delete(erasure.id));
    running.set(erasure.id, done);
    return Promise.race([done, sleep(MAX_ANSWER_MS, false, { ref: false })]);
  };
}
