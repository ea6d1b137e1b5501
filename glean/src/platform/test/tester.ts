// What the test methods of metrics and pings do in test mode.
import type { Json, JsonObject } from "../../core/base/json.js";
import { context } from "../../core/context/context.js";
import { EVENTS_PING_NAME } from "../../core/context/pings.js";
import { report } from "../../core/context/problems.js";
import type { Slot } from "../../core/context/recordings.js";
import { saveNow } from "../../core/metrics/saving.js";
import type { DistributionData } from "../../core/metrics/distribution.js";
import { errorPath } from "../../core/metrics/slot.js";
import type { Submittable, Tester } from "../../core/metrics/test-mode.js";
import type { TestEvent } from "../../core/metrics/types/event.js";
import type { Host } from "../../core/run/host.js";
import { sentEvents } from "./sent-events.js";

const waitingChecks = /* @__PURE__ */ new WeakMap<Submittable, (reason?: string) => void>();

/** Within `withScope`, tests see what that scope would submit. */
function readStores<Result>(
  host: Host | undefined,
  read: (stores: Host["stores"]) => Result,
): Result | undefined {
  saveNow();
  const scope = context.currentScope?.();
  return host && (scope ? scope.within(host as never, () => read(host.stores)) : read(host.stores));
}

function valueAt(host: Host | undefined, ping: string | undefined, path: string[]): unknown {
  const value = path.reduce<Json | undefined>(
    (node, key) => (node as JsonObject | undefined)?.[key],
    readStores(host, (stores) => stores.readValues(ping!)),
  );
  return value === undefined ? undefined : JSON.parse(JSON.stringify(value));
}

/** This metric's events, or nothing if the ping holds none of any metric. */
function eventsOf(
  host: Host | undefined,
  { meta: { category, name } }: Slot,
  ping: string | undefined,
): TestEvent[] | undefined {
  const data = readStores(host, (stores) => stores.held("ping").get(ping!));
  const own = [...(ping === EVENTS_PING_NAME ? sentEvents(host) : []), ...(data?.events ?? [])].filter(
    (record) => record[5] === category && record[6] === name,
  );
  if (!own.length && !data?.eventCount) return undefined;
  return own.map(([, , , time, , , , extra]) => ({
    category,
    name,
    timestamp: Math.max(time!, 0),
    extra: extra ? { ...extra } : undefined,
  }));
}

function parseDatetime(text: string): Date {
  const local = text.slice(0, -"+00:00".length);
  const template = "0000-00-00T00:00:00.000";
  return new Date(
    (local + template.slice(local.length)).slice(0, template.length) + text.slice(local.length),
  );
}

/** A stored value as `testGetValue` gives it. */
function present(type: string, stored: unknown): unknown {
  if (stored === undefined) return undefined;
  if (type === "datetime") return parseDatetime(stored as string);
  if (type === "timespan") return (stored as { value: number }).value;
  if (!type.endsWith("_distribution")) return stored;
  const data = stored as DistributionData;
  return { ...data, count: Object.values(data.values).reduce((sum, count) => sum + count) };
}

export function createTester(hostOfRun: () => Host | undefined): Tester {
  const storedAt: Tester["storedAt"] = (ping, path) => valueAt(hostOfRun(), ping, path);
  return {
    storedAt,
    metricValue: (slot, ping = slot.pings[0]) =>
      slot.type === "event"
        ? eventsOf(hostOfRun(), slot, ping)
        : present(slot.type, storedAt(ping, slot.path)),
    labeledValues(slot, ping = slot.pings[0]) {
      const stored = storedAt(ping, slot.path.slice(0, 2)) as Record<string, unknown> | undefined;
      for (const label of Object.keys(stored ?? {})) stored![label] = present(slot.type, stored![label]);
      return stored;
    },
    errorCount: (slot, errorType, ping = slot.pings[0]) =>
      storedAt(ping, errorPath(errorType, slot.identifier)) as number | undefined,

    checkNextSubmit: (ping, check) =>
      new Promise((resolve) => {
        if (waitingChecks.has(ping))
          return resolve(report("invalid_call", ping.name, "A check is already waiting."));
        waitingChecks.set(ping, (reason) => {
          const checked = new Promise<void>((done) => done(check(reason)));
          const submit = (): void => {
            ping.submit(reason);
            resolve(checked);
          };
          checked.then(submit, submit);
        });
      }),
    intercepts(ping, reason) {
      const runCheck = waitingChecks.get(ping);
      waitingChecks.delete(ping);
      runCheck?.(reason);
      return !!runCheck;
    },
  };
}
