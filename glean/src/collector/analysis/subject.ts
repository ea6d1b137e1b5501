// A metric or an event, and the one kind of ping from which it is counted.
import type { DeclaredMetric } from "../declarations.js";
import { compareCells } from "./answer.js";
import { passes } from "./conditions.js";
import { allOf, among, type Sighting } from "./engine.js";
import type { Inquiry } from "./inquiry.js";
import type { Question } from "./question.js";
import { SITE_EVENTS } from "./site/facts.js";

export interface Subject {
  name: string;
  type: string;
  declared?: DeclaredMetric;
  /** Those of its type. */
  sightings: Sighting[];
  /** The kinds of stored ping that it is counted from. */
  pings: string[];
  /** Picks its rows from the relation of metrics, or of events. */
  condition: string;
}

/** Names in `send_in_pings` that stand for no one ping. */
const NOT_A_PING = /^(all[-_]pings|glean_(client|internal|ping)_info)$/;

/** Whether the question's conditions let a kind of ping count. */
export function admitsPing({ question }: Inquiry, ping: string): boolean {
  return passes(
    ping,
    question.where.filter(({ dimension }) => dimension === "ping"),
  );
}

export function firstDeclaredPing(inquiry: Inquiry, declared?: DeclaredMetric): string | undefined {
  return declared?.pings.find((ping) => !NOT_A_PING.test(ping) && admitsPing(inquiry, ping));
}

/** Whether the question itself keeps the kinds of ping apart, or names one. */
export function choosesPings({ question }: Inquiry): boolean {
  return question.ping !== undefined || question.by.includes("ping");
}

/** The metric or the events that a question is about. */
export function subjectNames({ what, steps }: Question): string[] {
  const own = SITE_EVENTS.get(what);
  if (own) return [own];
  return steps.length ? [...new Set(steps.map(({ event }) => event))] : [what];
}

const distinct = (names: string[]): string[] => [...new Set(names)].sort();

/** Gives nothing for a name that is neither declared nor stored. */
export async function findSubject(inquiry: Inquiry, name: string): Promise<Subject | undefined> {
  const { sql, notes, question } = inquiry;
  const declared = inquiry.declarations?.metrics.get(name);
  const all = await inquiry.dataset.sightings([name]);
  if (!declared && !all.length) return undefined;

  const declaredPing = firstDeclaredPing(inquiry, declared);
  const type = declared?.type ?? mostFrequent(all)!.type;
  const sightings = all.filter((sighting) => sighting.type === type);
  const usual = mostFrequent(sightings.filter(({ ping }) => admitsPing(inquiry, ping)));
  const ping = choosesPings(inquiry) ? question.ping : (declaredPing ?? usual?.ping);

  const otherTypes = distinct(all.map((sighting) => sighting.type)).filter((other) => other !== type);
  const otherPings = distinct(sightings.map((sighting) => sighting.ping)).filter((other) => other !== ping);
  if (!all.length) notes.push(`${name} is declared, but no stored ping holds it.`);
  if (otherTypes.length) {
    notes.push(`${name} is counted as ${type}. What arrived as ${otherTypes.join(" or ")} is left out.`);
  }
  if (ping && otherPings.length) {
    notes.push(
      `${name} is counted from the "${ping}" ping. It is also in: ${otherPings.join(", ")}. Choose another with --ping.`,
    );
  }
  const condition = allOf([
    among(sql, "name", [name]),
    type !== "event" && among(sql, "type", [type]),
    ping !== undefined && among(sql, "ping", [ping]),
  ]);
  return { name, type, declared, sightings, pings: ping === undefined ? otherPings : [ping], condition };
}

/** Over all days, so that the range of a question does not change what it counts. */
export function mostFrequent(sightings: Sighting[]): Sighting | undefined {
  // A timespan has a sighting for each of its units.
  const pingsOf = (one: Sighting): number =>
    sightings.reduce(
      (sum, { type, ping, pings }) => sum + (type === one.type && ping === one.ping ? pings : 0),
      0,
    );
  return sightings.toSorted(
    (one, other) =>
      pingsOf(other) - pingsOf(one) ||
      compareCells(one.ping, other.ping) ||
      compareCells(one.type, other.type),
  )[0];
}

/** Every name that a question can be about: those of events, or of all metrics. */
export async function knownNames({ dataset, declarations }: Inquiry, type?: string): Promise<string[]> {
  const declared = [...(declarations?.metrics ?? [])].map(([name, { type }]) => ({ name, type }));
  const all = [...declared, ...(await dataset.sightings())];
  return distinct(all.filter((one) => !type || one.type === type).map(({ name }) => name));
}
