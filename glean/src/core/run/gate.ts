// The gate: the one place that decides whether data may be stored or sent. It knows what each piece of data needs,
// and asks `permits` whether the tokens that the data carries for those needs still stand.
import { type Authority, COLLECTION, switchOf } from "../authority/authority.js";
import { ignoresOptOut, isDeletionRequest, knownPings } from "../context/pings.js";
import type { Slot, Stamp } from "../context/recordings.js";
import type { Knobs } from "../pings/payload.js";
import { ANNOTATIONS, type DataRecord, type PendingPing } from "../storage/store.js";

/** The further needs that data has where the user is asked for consent. */
export interface Conditions {
  /** The metric's categories, and the source that records it. */
  needsOf(slot: Slot): string[];
  /** The tokens of those in `stamp`, for a record to carry. */
  stampFor(slot: Slot, stamp: Stamp): Stamp;
  /** Whether any such token of a stored record or a pending ping has ended. */
  refuses(stored: DataRecord | PendingPing): boolean;
}

/** What Server Knobs say in place of the definitions. They cannot overrule a refusal. */
export interface Overrides {
  readonly knobs: Knobs;
  ofMetric(slot: Slot): boolean | undefined;
  ofPing(name: string): boolean | undefined;
}

export interface Gate {
  /** Whether a ping takes what was recorded or submitted under `stamp`, by default now. */
  isPingEnabled(name: string, stamp?: Stamp): boolean;
  isMetricEnabled(slot: Slot): boolean;
  /** At the store: the pings that take a recording. */
  pingsFor(slot: Slot, stamp: Stamp): string[];
  /** Whether it may go to a second system, whichever pings it has. */
  permitsMetric(slot: Slot, stamp: Stamp): boolean;
  /** What a recording that is let in now is stored with, beside `storedStamp`. */
  stampFor(slot: Slot): Stamp | undefined;
  /** The stamp of all that this writer holds: the tokens as of the last `swept`. */
  storedStamp(): Stamp;
  swept(): void;
  /** At the store: whether a record may be used. Of another writer's, `needs` are those that its journal cannot vouch for. */
  keeps(record: DataRecord, needs?: string[]): boolean;
  keepsPing(ping: PendingPing): boolean;
  /** At the send: the ping's own tokens stand, and none of its choices is paused. */
  maySend(ping: PendingPing): boolean;
  knobs(): Knobs | undefined;
  setOverrides(overrides: Overrides): void;
  setConditions(conditions: Conditions): void;
}

export const needsOfPing = (name: string, outlastsOptOut = ignoresOptOut(name)): string[] =>
  outlastsOptOut ? [switchOf(name)] : [switchOf(name), COLLECTION];

/** Annotations are the application's, and a ping's bookkeeping outlasts its switch. */
export function needsOfRecord([kind, ping, path]: DataRecord): string[] {
  const isBookkeeping = kind === "v" && path[0] === ANNOTATIONS;
  return ping === ANNOTATIONS ? [] : needsOfPing(ping).slice(+isBookkeeping);
}

export function createGate({ stamp: stampNow, tokens, permits }: Authority): Gate {
  let conditions: Conditions | undefined;
  let overrides: Overrides | undefined;
  let storedStamp: Stamp = {};

  const isMetricEnabled = (slot: Slot): boolean => overrides?.ofMetric(slot) ?? !slot.meta?.disabled;

  function isPingEnabled(name: string, stamp = stampNow()): boolean {
    // A ping that has not been constructed counts as enabled, because modules may load late.
    const ownFlag = !!stamp[switchOf(name)] || knownPings().get(name)?.enabled !== false;
    return (overrides?.ofPing(name) ?? ownFlag) && permits(stamp, needsOfPing(name));
  }

  const permitsMetric = (slot: Slot, stamp: Stamp, needs = [COLLECTION]): boolean =>
    isMetricEnabled(slot) && permits(stamp, [...needs, ...(conditions?.needsOf(slot) ?? [])]);

  /** A deletion request needs nothing. */
  const permitsPing = (ping: PendingPing, stamp: Stamp): boolean =>
    isDeletionRequest(ping) ||
    (permits(stamp, needsOfPing(ping.name, ping.survivesOptOut)) && !conditions?.refuses(ping));

  return {
    isPingEnabled,
    isMetricEnabled,
    pingsFor: (slot, stamp) =>
      permitsMetric(slot, stamp, []) ? slot.pings.filter((ping) => isPingEnabled(ping, stamp)) : [],
    permitsMetric,
    stampFor: (slot) => conditions?.stampFor(slot, storedStamp),
    storedStamp: () => storedStamp,
    swept: () => void (storedStamp = tokens()),
    keeps: (record, needs = needsOfRecord(record)) =>
      permits(storedStamp, needs) && !conditions?.refuses(record),
    keepsPing: (ping) => permitsPing(ping, ping.stamp!),
    maySend: (ping) => permitsPing(ping, ping.stamp!) && permitsPing(ping, stampNow()),
    knobs: () => overrides?.knobs,
    setOverrides: (given) => void (overrides = given),
    setConditions: (given) => void (conditions = given),
  };
}
