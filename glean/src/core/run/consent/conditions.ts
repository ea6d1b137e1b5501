// Tells the gate which categories and sources each piece of data needs.
import type { AnswerState } from "../../authority/answers.js";
import type { Authority } from "../../authority/authority.js";
import type { Slot, Stamp } from "../../context/recordings.js";
import { ANNOTATIONS, type DataRecord, type PendingPing } from "../../storage/store.js";
import { replaceBody } from "../bodies.js";
import type { Conditions } from "../gate.js";
import type { DurableHost } from "../host.js";
import { eventIdentifier, isErrorCount, redact } from "./redaction.js";

export interface ConsentConditions extends Conditions {
  /** A ping's body names only metrics, whose code may not be loaded later. So their needs are stored beside them. */
  noteNeeds(slot: Slot, stamp?: Stamp): void;
  /** Before each entry: the stores hold only what the present answers permit. */
  noteAnswers(): void;
  stampPing(ping: PendingPing): void;
  salvage(ping: PendingPing): void;
}

const NEEDS = "#needs";
/** The release 70b0359 noted there the label that was the latest while it collected. */
const EARLIER_LABELS = "#answers";
/** In a note of needs, for that release: the metric's value is the merge over all writers. */
const SHARED = "shared";
const REDACTED_MARK = ".r";

const REFUSED: Stamp = { unstamped: "" };

/** QML has no `Object.fromEntries`. */
const fromEntries = (entries: [string, string | undefined][]): Stamp =>
  Object.assign({}, ...entries.map(([need, token]) => ({ [need]: token })));

export function createConditions(
  host: DurableHost,
  authority: Authority,
  answers: Readonly<AnswerState>,
  permissions: readonly string[],
  needsOf: (slot: Slot) => string[],
): ConsentConditions {
  const { stores, bodies, isCollecting } = host;
  let notes: { needs: Record<string, unknown>; labels: number[] } | undefined;
  let stampOfStores: Stamp = {};

  function readNotes(): NonNullable<typeof notes> {
    if (!notes) {
      // Reading other writers' notes asks the gate about their data too, which is of no interest here.
      notes = { needs: {}, labels: [] };
      const labels = Object.values(stores.readValues(EARLIER_LABELS)).filter(
        (note) => typeof note === "number",
      );
      notes = { needs: stores.readValues(NEEDS), labels };
    }
    return notes;
  }

  /** A metric that was stored without this plugin could be of any category. */
  function notedNeeds(identifier?: string): readonly string[] {
    const note = identifier && readNotes().needs[identifier];
    return typeof note === "string" ? note.split(",").filter((need) => need !== SHARED) : permissions;
  }

  /** Data from before stamps stands while none of its needs has been refused since the labels that were noted with it. */
  function standsUnstamped(identifier?: string): boolean {
    const { labels } = readNotes();
    const since = labels.length ? Math.min(...labels) : 0;
    const areLost = answers.lapsed.length || (since && (!answers.hasAnswers || answers.labels.all! > since));
    const stands = (need: string): boolean => !!authority.stamp()[need] && !(answers.labels[need]! > since);
    return !areLost && notedNeeds(identifier).every(stands);
  }

  function stampOfRecord(record: DataRecord): Stamp {
    const [kind, ping] = record;
    const [section, name, label] = kind === "v" ? record[2] : [];
    const stamp = kind === "v" ? record[5] : record[9];
    if (stamp || ping.startsWith(ANNOTATIONS) || section === ANNOTATIONS) return stamp ?? {};
    const identifier =
      kind === "e" ? record[6] && eventIdentifier(record[5], record[6]) : isErrorCount(name!) ? label : name;
    return !identifier || standsUnstamped(identifier) ? {} : REFUSED;
  }

  const isStamped = (ping: PendingPing): boolean =>
    permissions.some((need) => ping.stamp?.[need] !== undefined);

  /** Of a permission that was refused when the ping was assembled, the ping holds nothing. */
  function stampOfPing(ping: PendingPing): Stamp {
    if (!isStamped(ping)) return standsUnstamped() ? {} : REFUSED;
    return fromEntries(
      permissions.filter((need) => ping.stamp![need]).map((need) => [need, ping.stamp![need]]),
    );
  }

  function stampPing(ping: PendingPing): void {
    ping.stamp = {
      ...ping.stamp,
      ...fromEntries(permissions.map((need) => [need, stampOfStores[need]])),
    };
  }

  return {
    needsOf,
    stampFor: (slot, stamp) => fromEntries(needsOf(slot).map((need) => [need, stamp[need]])),
    refuses(stored) {
      const stamp = Array.isArray(stored) ? stampOfRecord(stored) : stampOfPing(stored);
      return !authority.permits(stamp, Object.keys(stamp));
    },
    noteNeeds(slot, stamp) {
      const note = [...needsOf(slot), ...(slot.lifetime === "user" ? [SHARED] : [])].join();
      if (!isCollecting(stamp) || stores.own("user", NEEDS, [slot.identifier])?.[3] === note) return;
      stores.setValue("user", NEEDS, [slot.identifier], note, true);
    },
    noteAnswers() {
      stampOfStores = authority.stamp();
      notes = undefined;
    },
    stampPing,
    salvage(ping) {
      const body = bodies.get(ping);
      if (!body) return;
      if (body.startsWith('{"payload":')) {
        // It is encrypted. Of one without a stamp, only its age can tell.
        if (!isStamped(ping) && ping.createdMs > answers.withdrawnAtMs) stampPing(ping);
        return;
      }
      const stays = (identifier: string): boolean =>
        isStamped(ping)
          ? authority.permits(ping.stamp!, notedNeeds(identifier))
          : standsUnstamped(identifier);
      const redacted = redact(body, stays);
      if (!redacted) return;
      stampPing(ping);
      if (redacted !== body) replaceBody(host, ping, redacted, REDACTED_MARK);
    },
  };
}
