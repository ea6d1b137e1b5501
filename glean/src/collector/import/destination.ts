import { FolderInUse } from "../files/folder-lock.js";
import { handOver } from "../files/handover.js";
import { Intake } from "../intake.js";
import { openStore, type StoreChoice } from "../open-store.js";
import type { Store, Warn } from "../store.js";
import { loggedPingReceiver, type ReceiveLogged, type Result } from "./receive-logged.js";

export interface Destination {
  location: string;
  receive: ReceiveLogged;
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
    return { location: folder, receive: (pings) => handOver<Result[]>(folder, pings), close: async () => {} };
  }
  const receive = loggedPingReceiver(new Intake({ store, warn }), store);
  store.takeHandovers?.(receive);
  return { location: store.location, receive, close: () => store.close() };
}
