// What others have left: earlier runs, tabs and processes that are gone, and another SDK.
import { CLIENT_KEY } from "../client/client.js";
import { guard } from "../context/guard.js";
import { storeAsFormerWriter } from "../storage/writers.js";
import type { Collection } from "./collection.js";
import type { FormerClient } from "./host.js";
import type { Parts } from "./parts.js";

export interface Leftovers {
  /** Takes over the data of each writer that is gone. Later tasks may be made to wait for that. */
  adopt(): void;
  send(): void;
  takeOver(read: () => FormerClient | undefined): void;
}

export function createLeftovers(parts: Parts, collection: Collection): Leftovers {
  const { platform, tasks, access, stores, client, outbox, uploads, timeline, eventsPing } = parts;

  function send(): void {
    outbox.removeStrays();
    eventsPing.submitEarlier(timeline.startMs());
    outbox.enforceQuota();
    uploads.start();
  }

  function adoptFrom(writer: string): void {
    if (tasks.isClosed()) return;
    if (!tasks.isRunning()) collection.refresh();
    stores.persist();
    stores.adopt(writer, !tasks.isReady());
    stores.persist();
    if (tasks.isReady()) tasks.queue(send);
  }

  return {
    adopt() {
      for (const writer of stores.otherWriters()) {
        const claiming = access.attempt(() =>
          access.storage().claim(
            writer,
            () => guard(() => adoptFrom(writer)),
            // A deletion request at start-up carries the last run's annotations.
            () => client.isWanted() && stores.leftNothing(writer),
            !tasks.isReady(),
          ),
        );
        if (claiming) tasks.hold(claiming);
      }
    },
    send,
    takeOver(read) {
      // A storage that a plugin has put in place may not last.
      const former = access.storage() === platform.storage && !access.exists(CLIENT_KEY) && read();
      if (!former) return;
      for (const { name, id, body, headers } of former.pings) {
        const entry = outbox.storeBody({ name }, body, id);
        if (entry)
          former.records.ping.push([
            "p",
            name,
            [{ ...entry, headers: { ...entry.headers, ...headers } }],
            false,
          ]);
      }
      storeAsFormerWriter(access, former.records);
      if (former.id) client.createId(former.id);
      // This writes the client's record, and with it the takeover is done for good.
      client.reload(former.firstRunDate);
      access.attempt(former.forget);
      // If the other SDK had filled the storage, there is room now.
      access.retry("");
    },
  };
}
