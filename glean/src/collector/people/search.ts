// Finds what belongs to one person. The result is an erasure, so that `export` gives just what `forget` removes.
import { randomUUID } from "node:crypto";
import { Failure } from "../failure.js";
import { clientKey, DELETION_PINGS, type PingRecord } from "../record.js";
import type { Archive, Wanted } from "./archive.js";
import { type AccountErasure, type Erasure, Erasures } from "./erasures.js";
import {
  digestOf,
  type Identifiers,
  isPlaceholder,
  MAX_CLIENTS_PER_NAME,
  MAX_NAMES_PER_CLIENT,
} from "./identifiers.js";
import { isKiosk, lentPings, type Trace, traceOf } from "./owners.js";
import { parseLine, type Share } from "./stored-line.js";

/** A client with this many names is a server beyond doubt, and the rest of its history need not be read. */
const MAX_TRACED_NAMES = 2 * MAX_NAMES_PER_CLIENT;

/** A shorter value turns up in other places by chance. */
const MIN_TELLING_CHARACTERS = 4;

export type Person = { client: string } | { identifiers: Identifiers; value: string };

export interface Finding {
  line: string;
  /** Absent if the line is torn. */
  record?: PingRecord;
  share: Share;
}

export interface Search {
  erasure: Erasure;
  findings(): AsyncGenerator<Finding>;
  /** Filled by `findings`: applications that were seen to hold the value where nothing declares it, or in another case. */
  undeclaredIn: Set<string>;
}

/** Throws if the value cannot be one person's, unless `isForced`. */
export async function search(archive: Archive, person: Person, isForced: boolean): Promise<Search> {
  const [erasure, wanted] =
    "client" in person
      ? [
          { id: randomUUID(), digest: digestOf("client", person.client) },
          { clients: new Set([person.client]) },
        ]
      : await searchAccount(archive, person.identifiers, person.value, isForced);
  const only = new Erasures([erasure]);
  const undeclaredIn = new Set<string>();
  const isTelling =
    "value" in person && !erasure.account?.isForced && person.value.length >= MIN_TELLING_CHARACTERS;
  const written = isTelling ? JSON.stringify(person.value).toLowerCase() : undefined;
  return {
    erasure,
    undeclaredIn,
    async *findings() {
      const seen = new Set<string>();
      for await (const line of archive.lines(wanted)) {
        const record = parseLine(line);
        if (!record && only.spare(line) === undefined) yield { line, share: { hasPing: true, events: [] } };
        if (record && written && only.spare(line, record)?.toLowerCase().includes(written))
          undeclaredIn.add(record.application_id);
        const share = record && !seen.has(record.document_id) && only.shareOf(record);
        if (!share) continue;
        seen.add(record.document_id);
        yield { line, record, share };
      }
    },
  };
}

async function searchAccount(
  archive: Archive,
  identifiers: Identifiers,
  value: string,
  mayForce: boolean,
): Promise<[Erasure, Wanted]> {
  const values = { identifiers, texts: [value] };
  const account: AccountErasure = {
    ...{ identifiers, until: Date.now(), isForced: isPlaceholder(value) },
    ...{ devices: [], documents: [], crowds: [], kiosks: [] },
  };
  const clients = new Set<string>();
  for await (const [record, { inPing, inEvents }] of traces(archive, identifiers, { values })) {
    if (record.client_id && [...inPing, ...inEvents].includes(value)) clients.add(record.client_id);
  }
  account.isForced ||= clients.size > MAX_CLIENTS_PER_NAME;
  if (account.isForced && !mayForce) {
    const doubt = clients.size ? `is named by ${clients.size} clients` : "is what programs write for nobody";
    throw new Failure(
      `The ${identifiers.unit} ${JSON.stringify(value)} ${doubt}, so it is unlikely to be one person. ` +
        "Nothing was done. Add --force to take all that names it.",
    );
  }
  // A crowd's value says nothing about the rest of what its clients sent.
  if (account.isForced && (await findCrowds(archive, identifiers, [value])).size) clients.clear();
  const lenders = await addLentPings(archive, account, value, clients);
  const erasure = { id: randomUUID(), digest: digestOf(identifiers.unit, value), account };
  return [erasure, { values, clients: lenders }];
}

/** Completes `account` with the person's pings that do not name them, and gives the clients that sent those. */
async function addLentPings(
  archive: Archive,
  account: AccountErasure,
  value: string,
  clients: Set<string>,
): Promise<Set<string>> {
  const { identifiers } = account;
  const histories = await readHistories(archive, identifiers, clients);
  const named = [...histories.values()].flat().flatMap(({ inPing, inEvents }) => [...inPing, ...inEvents]);
  const others = [...new Set(named)].filter((name) => name !== value);
  const crowds = await findCrowds(archive, identifiers, others);
  account.crowds = [...crowds].map((crowd) => digestOf("crowd", crowd));

  const lenders = new Set<string>();
  for (const [key, history] of histories) {
    const [application, client] = key.split("/") as [string, string];
    const isName = (name: string): boolean => !crowds.has(`${application}/${name}`);
    const kiosk = digestOf("kiosk", identifiers.unit, key);
    const owners = new Set(history.flatMap(({ inPing }) => inPing.find(isName) ?? []));
    if (archive.erasures.kiosks.includes(kiosk)) continue;
    // Without this person, a kiosk might pass for a shared computer, and a server for a visitor.
    const namesNoOther = history.every(({ inEvents }) =>
      inEvents.every((name) => name === value || !isName(name)),
    );
    if (owners.size ? isKiosk(history, isName) : namesNoOther && !account.isForced)
      account.kiosks.push(kiosk);
    else if (owners.has(value)) {
      lenders.add(client);
      for (const { arrived } of history) account.until = Math.max(account.until, arrived);
      if (owners.size === 1) account.devices.push(digestOf(key));
      else {
        for (const [{ document }, owner] of lentPings(history, isName))
          if (owner === value) account.documents.push(document);
      }
    }
  }
  return lenders;
}

/** The pings of these clients by `APPLICATION/CLIENT`, each as it first arrived. Busy servers are left out. */
async function readHistories(
  archive: Archive,
  identifiers: Identifiers,
  wanted: Set<string>,
): Promise<Map<string, Trace[]>> {
  const clients = new Set(wanted);
  const found = new Map<string, { pings: Map<string, Trace>; names: Set<string> }>();
  for await (const [record, trace] of traces(archive, identifiers, { clients })) {
    if (!clients.has(record.client_id!)) continue;
    const history = found.get(clientKey(record)) ?? { pings: new Map(), names: new Set() };
    found.set(clientKey(record), history);
    if (trace.arrived < (history.pings.get(trace.document)?.arrived ?? Infinity))
      history.pings.set(trace.document, trace);
    for (const name of [...trace.inPing, ...trace.inEvents]) history.names.add(name);
    if (history.names.size <= MAX_TRACED_NAMES) continue;
    clients.delete(record.client_id!);
    found.delete(clientKey(record));
  }
  return new Map([...found].map(([key, { pings }]) => [key, [...pings.values()]]));
}

/** Those of `texts` that too many clients name in their pings, as `APPLICATION/VALUE`. */
async function findCrowds(archive: Archive, identifiers: Identifiers, texts: string[]): Promise<Set<string>> {
  const clientsBy = new Map<string, Set<string>>();
  const wanted = new Set(texts);
  for await (const [record, { inPing }] of traces(archive, identifiers, { values: { identifiers, texts } })) {
    for (const name of inPing.filter((one) => record.client_id && wanted.has(one))) {
      const key = `${record.application_id}/${name}`;
      const clients = clientsBy.get(key) ?? new Set();
      if (clients.size <= MAX_CLIENTS_PER_NAME) clientsBy.set(key, clients.add(record.client_id!));
    }
  }
  return new Set([...clientsBy].flatMap(([key, { size }]) => (size > MAX_CLIENTS_PER_NAME ? key : [])));
}

/** Of the pings that questions count. */
async function* traces(
  archive: Archive,
  identifiers: Identifiers,
  wanted: Wanted,
): AsyncGenerator<[PingRecord, Trace]> {
  if (!wanted.values?.texts.length && !wanted.clients?.size) return;
  for await (const line of archive.lines(wanted)) {
    const record = parseLine(line);
    if (record?.payload && !DELETION_PINGS.includes(record.ping))
      yield [record, traceOf(identifiers, record)];
  }
}
