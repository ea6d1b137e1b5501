// The rows that a site's questions share: its automatic events, and the visits that they belong to.
import { DAY_MS } from "../calendar.js";
import { VISIT_DIMENSIONS } from "../dimensions.js";
import { allOf, among } from "../engine.js";
import type { Inquiry } from "../inquiry.js";
import type { Question } from "../question.js";
import { findSubject } from "../subject.js";
import { VIEW } from "./facts.js";

/** A visit, or the reports of one vital, are followed this far past each end of the range. */
const MARGIN_MS = DAY_MS;

/** Sorts the events of one device, by its clock, then `seq`, then position. A row of numbers sorts far slower. */
const DEVICE_ORDER = `CAST(device_time AS Int128) * ${2 ** 52}
  + least(greatest(seq, 0), ${2 ** 31 - 1}) * ${2 ** 20} + position`;

/** One kind of automatic event. */
export interface Events {
  name: string;
  /** Whether any is stored, on whatever day. */
  exist: boolean;
  /** Picks them from the one kind of ping that they are counted from. */
  fromItsPing: string;
  /** Picks those of them that count. */
  condition: string;
}

export async function findEvents(inquiry: Inquiry, name: string): Promise<Events> {
  const subject = await findSubject(inquiry, name);
  const fromItsPing = subject?.condition ?? among(inquiry.sql, "name", [name]);
  return { name, exist: !!subject, fromItsPing, condition: allOf([inquiry.isCounted, fromItsPing]) };
}

/**
 * The events in the range and around it, with `page` and `device_order`. With `earlierByMs` they are those of an
 * earlier time, as if they had arrived that much later.
 */
export function eventsAround(inquiry: Inquiry, { name, condition }: Events, earlierByMs = 0): string {
  const { since, until } = inquiry.question.span;
  const span = {
    since: since === undefined ? undefined : since - earlierByMs - MARGIN_MS,
    until: until === undefined ? undefined : until - earlierByMs + MARGIN_MS,
  };
  const events = `SELECT *, site_page AS page, ${DEVICE_ORDER} AS device_order
    FROM (${inquiry.dataset.events(inquiry.varied({ span }).scope([name]))}) WHERE ${condition}`;
  if (!earlierByMs) return events;
  return `SELECT * REPLACE (moved_to AS arrived,
      CAST('1970-01-01' AS DATE) + CAST(floor(moved_to / ${DAY_MS}) AS INTEGER) AS day)
    FROM (SELECT *, arrived + ${earlierByMs} AS moved_to FROM (${events}))`;
}

/**
 * The first view of each visit, with the visit's dimensions. Those with a client id also have `bounced`, as 0 or 1,
 * and `seconds`.
 */
export function firstViews(views: string): string {
  const sessions = `SELECT argMin(id, device_order) AS first_id, argMin(position, device_order) AS first_position,
      count(*) AS view_count, max(device_time) - min(device_time) AS length_ms
    FROM (${views}) WHERE session IS NOT NULL GROUP BY session`;
  // A filter on the views alone would make DuckDB take them for the smaller side of the join, and hold them all.
  return `SELECT *, site_page AS entry_page, site_source AS source, site_medium AS medium, site_campaign AS campaign,
      CASE WHEN installation IS NULL THEN NULL WHEN view_count = 1 THEN 1 ELSE 0 END AS bounced,
      CASE WHEN installation IS NOT NULL THEN length_ms / 1000 END AS seconds
    FROM (${views}) AS views JOIN (${sessions}) AS sessions ON id = first_id AND position = first_position
    WHERE bounced IS NOT NULL OR coalesce(site_referrer, '') <> 'own'`;
}

/** Gives each row the dimensions of its visit, which are NULL where there is none. */
export function withVisits(relation: string, views: string): string {
  return `SELECT * FROM (${relation}) AS own LEFT JOIN (
    SELECT session AS visit, ${VISIT_DIMENSIONS.join(", ")}
    FROM (${firstViews(views)})) AS visits ON session = visit`;
}

export const asksAboutVisits = ({ dimensions }: Inquiry): boolean =>
  dimensions.some((name) => VISIT_DIMENSIONS.includes(name));

/** `relation`, with the dimensions of its visits if the question names any. */
export async function withAskedVisits(inquiry: Inquiry, relation: string): Promise<string> {
  if (!asksAboutVisits(inquiry)) return relation;
  return withVisits(relation, eventsAround(inquiry, await findEvents(inquiry, VIEW)));
}

/** Like `varied`, but the notes go to `inquiry`. */
export const variedWithNotes = (inquiry: Inquiry, change: Partial<Question>): Inquiry =>
  Object.assign(inquiry.varied(change), { notes: inquiry.notes });

/** The question, with the dimensions that its rows always have. */
export const splitAlsoBy = (inquiry: Inquiry, dimensions: string[]): Inquiry =>
  variedWithNotes(inquiry, { by: [...new Set([...inquiry.question.by, ...dimensions])] });
