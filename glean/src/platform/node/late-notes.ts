// On a disk, a pending ping's turn and a large body's checksum are left out of the journal: most pings are delivered
// before anyone needs them. A run that ends adds them, since a release that needs the checksum may open the folder next.
import type { Extension } from "../../core/run/host.js";
import { bodyChecksum } from "../../core/storage/lines.js";

export const lateNotes: Extension = {
  setUp: ({ onClose, outbox, bodies, stores, hasFailed }) =>
    onClose(() => {
      for (const ping of outbox.pings) {
        if (ping.checksum && (!ping.turn || hasFailed())) continue;
        ping.checksum ||= bodyChecksum(bodies.get(ping) ?? "");
        stores.add(["p", ping.name, [ping], false]);
      }
    }),
};
