// What `glean forget` leaves in a store, and how that picks a person's data from any line, whenever it turns up.
import { type Arrival, clientKey, type PingRecord } from "../record.js";
import {
  digestOf,
  eventsOf,
  type Identifiers,
  isPlaceholder,
  mentionFinder,
  valueInEvent,
  valuesInPing,
} from "./identifiers.js";
import { membersOf } from "./json-text.js";
import { parseLine, type Share, withoutShare } from "./stored-line.js";

/** It must work on one file from a backup, long after the pings that tied a device to its owner are gone. */
export interface Erasure {
  id: string;
  /** Of `client/ID`, or of `UNIT/VALUE`. */
  digest: string;
  /** Absent for a client. */
  account?: AccountErasure;
}

/** Apart from `documents`, the lists hold digests. */
export interface AccountErasure {
  identifiers: Identifiers;
  /** The latest arrival that it was worked out for, in epoch milliseconds. */
  until: number;
  /** The value is a placeholder, or shared by a crowd. Others will go on sending it, so it counts only `until`. */
  isForced: boolean;
  /** Of `APPLICATION/CLIENT`: all that they sent `until` then without naming anyone was this person's. */
  devices: string[];
  /** The person's pings that name nobody, from devices that others use too. */
  documents: string[];
  /** Of `crowd/APPLICATION/VALUE`: values in the person's pings that too many clients name. */
  crowds: string[];
  /** Of `kiosk/UNIT/APPLICATION/CLIENT`: kiosks and servers that stay so, although they now name one person fewer. */
  kiosks: string[];
}

/** The erasures that have the same identifiers. The maps say until which arrival a digest counts. */
interface Group {
  identifiers: Identifiers;
  findMentions(text: string): string[];
  names: Map<string, number>;
  devices: Map<string, number>;
  documents: Set<string>;
  crowds: Set<string>;
}

const CLIENT_ID = /"client_id\\?"\s*:\s*\\?"([\da-f-]{36})"?/i;

export class Erasures {
  /** Called after each new one. */
  onAdd = (): void => {};
  private readonly byId = new Map<string, Erasure>();
  private readonly clients = new Set<string>();
  private readonly groups = new Map<string, Group>();

  constructor(erasures: Erasure[] = []) {
    for (const erasure of erasures) this.add(erasure);
  }

  get all(): Erasure[] {
    return [...this.byId.values()];
  }

  get isEmpty(): boolean {
    return !this.byId.size;
  }

  get identifiers(): Identifiers[] {
    return [...this.groups.values()].map(({ identifiers }) => identifiers);
  }

  get kiosks(): string[] {
    return [...new Set(this.all.flatMap(({ account }) => account?.kiosks ?? []))];
  }

  has(id: string): boolean {
    return this.byId.has(id);
  }

  add(erasure: Erasure): void {
    if (this.has(erasure.id)) return;
    const { id, digest, account } = erasure;
    if (account) {
      const { names, devices, documents, crowds } = this.groupFor(account.identifiers);
      extend(names, digest, account.isForced ? account.until : Infinity);
      for (const device of account.devices) extend(devices, device, account.until);
      for (const document of account.documents) documents.add(document);
      for (const crowd of account.crowds) crowds.add(crowd);
    } else {
      this.clients.add(digest);
    }
    this.byId.set(id, erasure);
    this.onAdd();
  }

  /** What of a ping belongs to those who are erased, if anything does. */
  shareOf(record: PingRecord): Share | undefined {
    if (this.isErasedClient(record.client_id))
      return { hasPing: true, events: eventsOf(record.payload ?? {}).map((_, at) => at) };
    const shares = [...this.groups.values()].map((group) => shareIn(group, record));
    const hasPing = shares.some((share) => share.hasPing);
    const events = [...new Set(shares.flatMap((share) => share.events))];
    return hasPing || events.length ? { hasPing, events } : undefined;
  }

  /** A stored line as it may be kept: the same text, a shorter one, or nothing. `record` spares parsing it. */
  spare(line: string, record?: PingRecord): string | undefined {
    if (this.isEmpty) return line;
    record ??= parseLine(line);
    if (!record) return this.isInTornLine(line) ? undefined : line;
    const share = this.shareOf(record);
    return share ? withoutShare(line, record, share) : line;
  }

  /** The same for a ping that is not stored yet. */
  spareArrival(arrival: Arrival): Arrival | undefined {
    if (this.isEmpty) return arrival;
    const line = this.spare(arrival.line, { ...arrival.envelope, payload: arrival.content?.payload });
    return line === arrival.line ? arrival : line === undefined ? undefined : arrivalOf(line);
  }

  private isErasedClient(id?: string): boolean {
    return !!id && this.clients.size > 0 && this.clients.has(digestOf("client", id));
  }

  private isInTornLine(line: string): boolean {
    const text = line.replaceAll('\\"', '"');
    return (
      this.isErasedClient(CLIENT_ID.exec(line)?.[1]) ||
      [...this.groups.values()].some(({ identifiers, findMentions, names }) =>
        findMentions(text).some((value) => names.has(digestOf(identifiers.unit, value))),
      )
    );
  }

  private groupFor(identifiers: Identifiers): Group {
    const key = JSON.stringify(identifiers);
    const group = this.groups.get(key) ?? {
      identifiers,
      findMentions: mentionFinder(identifiers),
      names: new Map(),
      devices: new Map(),
      documents: new Set(),
      crowds: new Set(),
    };
    this.groups.set(key, group);
    return group;
  }
}

/** `line` is a valid ping's. */
export function arrivalOf(line: string): Arrival {
  const { payload = {}, ...envelope } = parseLine(line)!;
  return { envelope, content: { payload, json: membersOf(line).get("payload")! }, line };
}

function extend(times: Map<string, number>, digest: string, until: number): void {
  times.set(digest, Math.max(until, times.get(digest) ?? 0));
}

function shareIn(group: Group, record: PingRecord): Share {
  const { identifiers, names, devices, documents, crowds } = group;
  const { payload, application_id, client_id } = record;
  const arrived = Date.parse(record.received_at);
  const isErased = (value: string): boolean =>
    arrived <= (names.get(digestOf(identifiers.unit, value)) ?? -1);
  const isCrowd = (value: string): boolean =>
    crowds.size > 0 && crowds.has(digestOf("crowd", application_id, value));
  /** Whether a value names someone who is erased. Gives nothing if it names nobody. */
  const judge = (value?: string): boolean | undefined =>
    value === undefined
      ? undefined
      : isErased(value) || (isPlaceholder(value) || isCrowd(value) ? undefined : false);
  const isLent = (): boolean =>
    !!client_id &&
    (documents.has(record.document_id) || arrived <= (devices.get(digestOf(clientKey(record))) ?? -1));

  if (!payload) {
    // A rejected ping cannot be taken apart, so it goes whole if it mentions the person at all.
    const verdicts = group.findMentions(record.body ?? "").map(judge);
    return { hasPing: verdicts.includes(true) || (!verdicts.includes(false) && isLent()), events: [] };
  }
  const verdicts = valuesInPing(identifiers, payload).map(judge);
  const hasPing = verdicts.find((verdict) => verdict !== undefined) ?? isLent();
  const events = eventsOf(payload).flatMap((event, at) =>
    (judge(valueInEvent(identifiers, event)) ?? hasPing) ? at : [],
  );
  return { hasPing, events };
}
