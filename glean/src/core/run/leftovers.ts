// What others have left: earlier runs, tabs and processes that are gone, and another SDK.
import { CLIENT_KEY, type Client } from "../authority/client.js";
import { sortBy } from "../base/sort-by.js";
import { guard } from "../context/guard.js";
import { EVENTS_PING } from "../context/pings.js";
import type { Access } from "../storage/access.js";
import { encodeLine } from "../storage/lines.js";
import { pendingRecord } from "../storage/store.js";
import type { Writers } from "../storage/writers.js";
import type { Outbox } from "../upload/outbox.js";
import type { Basics } from "./basics.js";
import { needsOfPing } from "./gate.js";
import type { DurableHost, Host, StorageHost } from "./host.js";

export type Leftovers = Pick<StorageHost, "adopt" | "takeOver">;

type Run = DurableHost & Basics & { outbox: Outbox };

/** Stands for another SDK. It sorts before every real writer. */
const FORMER_WRITER = "0";

/** Submits the `events` ping if any of its events is from another run. */
export function submitEarlierEvents({ events, timeline, pings }: Host): void {
  if (events.gathered()?.events.some((record) => record[2] !== timeline.startMs()))
    pings.submit(EVENTS_PING, "startup");
}

export function sendLeftovers(host: Run, access: Access, writers: Writers): void {
  const { outbox } = host;
  // A crash or damage can leave a body that no journal lists.
  const own = new Set([...outbox.pings].map((ping) => ping.key));
  let others: string[] | undefined;
  let isListed: ((id: string) => boolean) | undefined;
  for (const key of access.keys()) {
    const [kind, writer, id] = key.split(".") as [string, string, string];
    // A writer that started after this one may have stored a body and nothing else so far.
    const isOlder = kind.startsWith("body") && writer < access.writer;
    if (!isOlder || own.has(key)) continue;
    // Looked for after the bodies, so that the writer of each is among them.
    others ??= writers.others();
    if (!others.includes(writer) && !(isListed ??= writers.listing())(id)) access.remove(key);
  }
  submitEarlierEvents(host);
  outbox.trim();
  host.uploads.start();
}

/** Adoption may come outside a task, once a lock has been granted. `around` makes that safe. */
export function createLeftovers(
  host: Run,
  access: Access,
  writers: Writers,
  client: Client,
  around: (adopt: () => void) => void,
): Leftovers {
  const { tasks, outbox, gate } = host;

  function adoptFrom(writer: string): void {
    const pings = writers.adopt(writer, !tasks.isReady);
    sortBy(pings, (ping) => ping.createdMs);
    for (const ping of pings) {
      // Its journal's epoch has vouched for it, and a ping's switch is each run's own.
      const stamp = { ...ping.stamp };
      for (const need of needsOfPing(ping.name, false)) stamp[need] = gate.storedStamp()[need];
      outbox.add(Object.assign(ping, { stamp }));
    }
    const tried = [...outbox.tried];
    sortBy(tried, (ping) => ping.turn!);
    tried.forEach(outbox.add);
    if (tasks.isReady) host.queue(() => sendLeftovers(host, access, writers));
  }

  return {
    adopt(routine) {
      // With collection off here alone, this writer would delete what another may send.
      if (tasks.isReady && client.id() && !host.isCollecting()) return;
      for (const writer of writers.others(routine)) {
        const claiming = access.attempt((storage) =>
          storage.claim(
            writer,
            () => guard(() => tasks.isClosed || around(() => adoptFrom(writer))),
            // A deletion request at start-up carries the last run's annotations.
            () => host.choices.isWanted() && writers.leftNothing(writer),
            !tasks.isReady,
          ),
        );
        if (claiming) tasks.hold(claiming);
      }
    },
    /**
     * The other SDK's data is stored as the journals of a writer that has closed, under fixed keys. Doing so twice,
     * in two tabs or after a crash, changes nothing, and one tab then adopts them.
     */
    takeOver(read) {
      // A storage that consent has put in place may not last.
      const former = host.withStorage(() => true) && !access.exists(CLIENT_KEY) && read();
      if (!former) return;
      for (const { name, id, body, headers } of former.pings) {
        const ping = outbox.create({ name }, body, id);
        if (!ping) continue;
        Object.assign(ping.headers, headers);
        former.records.ping.push(pendingRecord(ping));
      }
      for (const [lifetime, records] of Object.entries(former.records)) {
        access.keep(`${lifetime}.${FORMER_WRITER}.1.0`, records.map(encodeLine).join(""));
      }
      access.keep(`writer.${FORMER_WRITER}`, "closed");
      // This writes the client's record, and with it the takeover is done for good.
      client.restart(former);
      access.attempt(former.remove);
      // If the other SDK had filled the storage, there is room now.
      client.refresh();
      access.retry(/./);
    },
  };
}
