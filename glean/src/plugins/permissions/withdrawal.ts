// Deleting what was collected under a permission that has since been withdrawn. Stored data names only its
// metric, whose code may not be loaded, so what each metric needed is stored beside it.
import type { JsonObject } from "../../core/json.js";
import type { Slot } from "../../core/metrics/slot.js";
import { enabledPings, ownRecord, readValues, storeValue } from "../../core/metrics/values.js";
import { ANNOTATIONS } from "../../core/pings/options.js";
import type { PingPayload } from "../../core/pings/payload.js";
import type { Run } from "../../core/run.js";
import { read } from "../../core/storage/access.js";
import { purge } from "../../core/storage/journal.js";
import { checksum } from "../../core/storage/lines.js";
import { type PendingPing, recordsOf, type StoreRecord } from "../../core/storage/store.js";
import { isDeletionRequest, removePing } from "../../core/upload/outbox.js";
import { replaceBody } from "../common/replace-body.js";
import type { Consent } from "./consent.js";
import type { Permission } from "./delegate.js";

const NEEDS_STORE = "#needs";
const REDACTED_KEY_SUFFIX = ".r";

/** Put into pings as they are assembled, and never recorded. */
const ENVELOPE_METRICS = [
  "glean.restarted",
  "glean.ping.uploader_capabilities",
  "glean.client.annotation.experimentation_id",
];

/** Whether the data of the metric with this identifier must go. */
export type IsWithdrawn = (identifier: string) => boolean;

export function noteNeeds(run: Run, slot: Slot, needed: Permission[]): void {
  const path = [slot.identifier];
  const isNoted = ownRecord(run, "user", NEEDS_STORE, path)?.[3] === needed.join();
  if (!isNoted && enabledPings(run, slot).length)
    storeValue(run, "user", NEEDS_STORE, path, needed.join(), true);
}

/** Nothing while nothing is rejected. A metric stored without this plugin could be of any category. */
export function withdrawnMetrics(run: Run, consent: Consent): IsWithdrawn | undefined {
  const rejected: string[] = consent.rejected();
  if (!rejected.length) return undefined;
  const needs = new Map(Object.entries(readValues(run, NEEDS_STORE)) as [string, string][]);
  return (identifier) =>
    needs
      .get(identifier)
      ?.split(",")
      .some((permission) => rejected.includes(permission)) ?? !ENVELOPE_METRICS.includes(identifier);
}

const eventIdentifier = (category: string | undefined, name: string): string =>
  category ? `${category}.${name}` : name;

/** Its labels are the identifiers of the metrics at fault. */
const isErrorCount = (identifier: string): boolean => identifier.startsWith("glean.error.invalid_");

export function deleteStored(run: Run, isWithdrawn: IsWithdrawn): void {
  const keeps = (record: StoreRecord): boolean => {
    if (record[0] === "p") return true;
    if (record[0] === "e") return !record[6] || !isWithdrawn(eventIdentifier(record[5], record[6]));
    const [section, identifier, label] = record[2];
    const isBookkeeping = record[1].startsWith(ANNOTATIONS) || section === ANNOTATIONS;
    return isBookkeeping || !isWithdrawn(isErrorCount(identifier!) ? label! : identifier!);
  };
  // Purging rewrites every journal.
  if (!Object.values(run.journals).every(({ store }) => recordsOf(store).every(keeps))) purge(run, keeps);
}

/** Deletes the entries that `goes` picks, and returns whether none is left. */
function prune(node: JsonObject, goes: (key: string, child: JsonObject) => boolean): boolean {
  for (const [key, child] of Object.entries(node)) if (goes(key, child as JsonObject)) delete node[key];
  return !Object.keys(node).length;
}

export function redactPayload(payload: PingPayload, isWithdrawn: IsWithdrawn): void {
  const goes = (identifier: string, value: JsonObject): boolean =>
    isErrorCount(identifier) ? prune(value, isWithdrawn) : isWithdrawn(identifier);
  if (prune(payload.metrics ?? {}, (_type, section) => prune(section, goes))) delete payload.metrics;

  const events = payload.events?.filter(
    ({ category, name }) => !isWithdrawn(eventIdentifier(category, name)),
  );
  if (!events?.length) return void delete payload.events;
  // A ping's first event is at 0.
  const shift = events[0]!.timestamp;
  payload.events = events.map((event) => ({ ...event, timestamp: event.timestamp - shift }));
}

/** Takes the withdrawn data out of a pending ping. A ping that has no other, or cannot be read, is deleted. */
export function redactPending(run: Run, ping: PendingPing, consent: Consent, isWithdrawn: IsWithdrawn): void {
  const body = isDeletionRequest(ping) ? undefined : read(run, ping.key);
  if (body === null) return removePing(run, ping);
  if (body === undefined || checksum(body) !== ping.checksum) return;
  if (body.startsWith('{"payload":')) {
    // Encrypted, so only its age can tell.
    if (ping.createdMs <= consent.withdrawnAtMs) removePing(run, ping);
    return;
  }
  const payload = JSON.parse(body) as PingPayload;
  redactPayload(payload, isWithdrawn);
  const redacted = JSON.stringify(payload);
  if (redacted === body) return;
  const isOwnData = (section: unknown): boolean =>
    Object.keys(section as JsonObject).some((identifier) => !ENVELOPE_METRICS.includes(identifier));
  if (payload.events || Object.values(payload.metrics ?? {}).some(isOwnData)) {
    replaceBody(run, ping, redacted, REDACTED_KEY_SUFFIX);
  } else removePing(run, ping);
}
