// Whose are the pings of one client that name nobody?
import type { PingRecord } from "../record.js";
import {
  eventsOf,
  type Identifiers,
  isPlaceholder,
  MAX_NAMES_PER_CLIENT,
  valueInEvent,
  valuesInPing,
} from "./identifiers.js";

/** What the rules need of one ping. */
export interface Trace {
  document: string;
  ping: string;
  seq: number;
  /** By the device's clock and by the collector's, in epoch milliseconds. */
  ended: number;
  arrived: number;
  /** What its metrics and its events' extras hold, without placeholders. */
  inPing: string[];
  inEvents: string[];
}

export function traceOf(identifiers: Identifiers, record: PingRecord): Trace {
  const { payload = {} } = record;
  const arrived = Date.parse(record.received_at);
  const inEvents = eventsOf(payload).flatMap((event) => valueInEvent(identifiers, event) ?? []);
  return {
    document: record.document_id,
    ping: record.ping,
    seq: payload.ping_info?.seq ?? 0,
    ended: Date.parse(payload.ping_info?.end_time ?? "") || arrived,
    arrived,
    inPing: valuesInPing(identifiers, payload).filter((value) => !isPlaceholder(value)),
    inEvents: [...new Set(inEvents)].filter((value) => !isPlaceholder(value)),
  };
}

type IsName = (value: string) => boolean;

export function isKiosk(traces: Trace[], isName: IsName): boolean {
  const values = traces.flatMap(({ inPing, inEvents }) => [...inPing, ...inEvents]);
  return new Set(values.filter(isName)).size > MAX_NAMES_PER_CLIENT;
}

/** Each ping that names nobody, with the person whom its client names next or else named last. */
export function lentPings(traces: Trace[], isName: IsName): [trace: Trace, owner: string | undefined][] {
  const nameIn = (trace: Trace): string | undefined => trace.inPing.find(isName);
  const newestFirst = inDeviceOrder(traces, nameIn).reverse();
  let owner = newestFirst.map(nameIn).find((name) => name !== undefined);
  return newestFirst.flatMap((trace) => {
    const name = nameIn(trace);
    owner = name ?? owner;
    return name === undefined ? [[trace, owner]] : [];
  });
}

/**
 * Pings of one name are in the order of `seq`. Only times can order those of different names, so each ping takes the
 * earliest times of those that follow it: then a clock that was set back, or a late upload, cannot overturn `seq`.
 */
function inDeviceOrder(traces: Trace[], nameIn: (trace: Trace) => string | undefined): Trace[] {
  const compareTexts = (a = "", b = ""): number => Buffer.compare(Buffer.from(a), Buffer.from(b));
  const sorted = [...traces].sort(
    (a, b) =>
      compareTexts(a.ping, b.ping) ||
      a.seq - b.seq ||
      a.ended - b.ended ||
      a.arrived - b.arrived ||
      compareTexts(nameIn(a), nameIn(b)),
  );
  const timed = sorted.map((trace) => ({ trace, ended: trace.ended, arrived: trace.arrived }));
  for (let at = timed.length - 2; at >= 0; at--) {
    const [own, next] = [timed[at]!, timed[at + 1]!];
    if (own.trace.ping !== next.trace.ping) continue;
    own.ended = Math.min(own.ended, next.ended);
    own.arrived = Math.min(own.arrived, next.arrived);
  }
  return timed.sort((a, b) => a.ended - b.ended || a.arrived - b.arrived).map(({ trace }) => trace);
}
