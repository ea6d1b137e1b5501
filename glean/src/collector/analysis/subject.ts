// A metric or an event, and the one kind of ping from which it is counted.
import type { DeclaredMetric } from "../declarations.js";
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
  /** Picks its rows from the relation of metrics, or of events. */
  condition: string;
}

/** Names in `send_in_pings` that stand for no one ping. */
const NOT_A_PING = /^(all[-_]pings|glean_(client|internal|ping)_info)$/;

export function firstDeclaredPing(declared?: DeclaredMetric): string | undefined {
  return declared?.pings.find((ping) => !NOT_A_PING.test(ping));
}

/** Whether the question itself keeps the kinds of ping apart, or picks among them. */
export function choosesPings({ question, dimensions }: Inquiry): boolean {
  return question.ping !== undefined || dimensions.includes("ping");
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

  const declaredPing = firstDeclaredPing(declared);
  const usual = declaredPing ? undefined : await mostFrequent(inquiry, all, declared?.type);
  const type = declared?.type ?? usual!.type;
  const sightings = all.filter((sighting) => sighting.type === type);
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
  return { name, type, declared, sightings, condition };
}

/** Over all days, so that the range of a question does not change what it counts. */
async function mostFrequent(inquiry: Inquiry, all: Sighting[], type?: string): Promise<Sighting | undefined> {
  const sightings = all.filter((sighting) => !type || sighting.type === type);
  if (sightings.length < 2) return sightings[0];
  const { dataset, isCounted } = inquiry;
  const scope = { names: [sightings[0]!.name] };
  const ranked = await inquiry.rows(`
    SELECT type, ping FROM (
      SELECT type, ping, id FROM (${dataset.metrics(scope)}) WHERE ${isCounted} UNION ALL
      SELECT 'event' AS type, ping, id FROM (${dataset.events(scope)}) WHERE ${isCounted})
    GROUP BY type, ping ORDER BY count(DISTINCT id) DESC, ping, type`);
  const inOrder = ranked.flatMap(([type, ping]) =>
    sightings.filter((one) => one.type === type && one.ping === ping),
  );
  return inOrder[0] ?? sightings[0];
}

/** Every name that a question can be about: those of events, or of all metrics. */
export async function knownNames({ dataset, declarations }: Inquiry, type?: string): Promise<string[]> {
  const declared = [...(declarations?.metrics ?? [])].map(([name, { type }]) => ({ name, type }));
  const all = [...declared, ...(await dataset.sightings())];
  return distinct(all.filter((one) => !type || one.type === type).map(({ name }) => name));
}
