// Deleting what was collected under a permission that has since been withdrawn. Stored data names only its
// metric, whose code may not be loaded, so what each metric needed is stored beside it.
import type { Backlog } from "../../core/seam/backlog.js";
import {
  type ConsentControls,
  eventIdentifier,
  isErrorCount,
  type MetricFilter,
} from "../../core/seam/consent.js";
import { type Notes, notesOf } from "../../core/seam/notes.js";
import type { PluginHost, WaitingPing } from "../../core/seam/plugin.js";
import {
  isDeletionRequest,
  type JsonObject,
  type PingPayload,
  serialize,
  type Slot,
} from "../../core/seam/toolkit.js";
import type { Consent } from "./consent.js";
import type { Permission } from "./delegate.js";
import { stalePermissions, stalePermissionsOfAll } from "./stale-data.js";

const REDACTED_MARK = ".r";

/** Put into pings as they are assembled, and never recorded. */
const ENVELOPE_METRICS = [
  "glean.restarted",
  "glean.ping.uploader_capabilities",
  "glean.client.annotation.experimentation_id",
];

/** Marks a metric whose value in a ping is the merge over all writers. */
const SHARED = "shared";

const needsOf = (host: PluginHost): Notes => notesOf(host, "#needs", "user");

export function noteNeeds(
  host: PluginHost,
  controls: ConsentControls,
  slot: Slot,
  needed: Permission[],
): void {
  const needs = needsOf(host);
  const note = (slot.lifetime === "user" ? [...needed, SHARED] : needed).join();
  if (needs.own(slot.identifier) !== note && controls.isStored(slot)) needs.set(slot.identifier, note);
}

/** Nothing while nothing is rejected. A metric stored without this plugin could be of any category. */
export function withdrawnMetrics(host: PluginHost, consent: Consent): MetricFilter | undefined {
  // The opt-out alone would spare the pings that do not follow the collection switch.
  if (consent.refusesCollection()) return () => true;
  const rejected: string[] = [...consent.rejected(), ...stalePermissions(host, consent)];
  if (!rejected.length) return undefined;
  const needs = new Map(Object.entries(needsOf(host).all()) as [string, string][]);
  return (identifier) =>
    needs
      .get(identifier)
      ?.split(",")
      .some((permission) => rejected.includes(permission)) ?? !ENVELOPE_METRICS.includes(identifier);
}

/** The shared metrics of which another writer may still hold a value that it has yet to learn is withdrawn. */
export function doubtfulMetrics(host: PluginHost, consent: Consent): MetricFilter | undefined {
  const stale: string[] = stalePermissionsOfAll(host, consent);
  if (!stale.length) return undefined;
  const needs = needsOf(host).all();
  return (identifier) => {
    const needed = `${needs[identifier]}`.split(",");
    return needed.includes(SHARED) && needed.some((permission) => stale.includes(permission));
  };
}

/** Deletes the entries that `goes` picks, and returns whether none is left. */
function prune(node: JsonObject, goes: (key: string, child: JsonObject) => boolean): boolean {
  for (const [key, child] of Object.entries(node)) if (goes(key, child as JsonObject)) delete node[key];
  return !Object.keys(node).length;
}

export function redactPayload(payload: PingPayload, isWithdrawn: MetricFilter): void {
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
export function redactPending(
  backlog: Backlog,
  ping: WaitingPing,
  consent: Consent,
  isWithdrawn: MetricFilter,
): void {
  const body = isDeletionRequest(ping) ? undefined : backlog.bodyOf(ping);
  if (body === null) return backlog.remove(ping);
  if (body === undefined) return;
  if (consent.refusesCollection()) return backlog.remove(ping);
  if (body.startsWith('{"payload":')) {
    // Encrypted, so only its age can tell.
    if (ping.createdMs <= consent.withdrawnAtMs) backlog.remove(ping);
    return;
  }
  const payload = JSON.parse(body) as PingPayload;
  redactPayload(payload, isWithdrawn);
  const redacted = serialize(payload);
  if (redacted === body) return;
  const isOwnData = (section: unknown): boolean =>
    Object.keys(section as JsonObject).some((identifier) => !ENVELOPE_METRICS.includes(identifier));
  if (payload.events || Object.values(payload.metrics ?? {}).some(isOwnData)) {
    backlog.replace(ping, redacted, REDACTED_MARK);
  } else backlog.remove(ping);
}
