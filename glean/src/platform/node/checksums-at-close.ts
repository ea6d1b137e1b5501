// On a disk, a large body's checksum is left out of the journal: most pings are delivered
// before anyone needs it. A run that ends adds it, since a release that needs the checksum may open the folder next.
import type { Extension } from "../../core/run/host.js";
import { checksum } from "../../core/storage/lines.js";
import { pendingRecord } from "../../core/storage/store.js";

export const checksumsAtClose: Extension = {
  setUp: ({ onClose, outbox, bodies, stores }) =>
    onClose(() => {
      for (const ping of outbox.pings) {
        if (ping.checksum) continue;
        ping.checksum = checksum(bodies.get(ping) ?? "");
        stores.add(pendingRecord(ping));
      }
    }),
};
