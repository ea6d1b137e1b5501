import { FolderInUse } from "../files/folder-lock.js";
import { handOver } from "../files/handover.js";
import { adviceToRoot } from "../files/owner.js";
import { Intake } from "../intake.js";
import { openStore, type StoreChoice } from "../open-store.js";
import { handOverErasure, withErasures } from "../people/erase.js";
import type { Erasure } from "../people/erasures.js";
import type { Store, Warn } from "../store.js";
import { loggedPingReceiver, type ReceiveLogged, type Result } from "./receive-logged.js";

export interface Destination {
  location: string;
  receive: ReceiveLogged;
  erase(erasure: Erasure): Promise<void>;
  close(): Promise<void>;
}

/** The store itself or, if a collector is using the folder, that collector. */
export async function openDestination(choice: StoreChoice, warn: Warn): Promise<Destination> {
  let store: Store;
  try {
    store = await openStore(choice, warn);
  } catch (error) {
    if (!(error instanceof FolderInUse)) throw error;
    const { folder } = error;
    return {
      location: folder,
      receive: (pings) => handOver<Result[]>(folder, pings),
      erase: (erasure) => handOverErasure(folder, erasure),
      close: async () => {},
    };
  }
  const receive = loggedPingReceiver(new Intake({ store, warn }), store);
  store.takeHandovers?.(withErasures(store, receive));
  const advice = choice.clickhouse === undefined && adviceToRoot(store.location);
  if (advice) warn(advice);
  return {
    location: store.location,
    receive,
    erase: (erasure) => store.erase(erasure),
    close: () => store.close(),
  };
}
