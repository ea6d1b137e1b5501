// What the extras of a site's automatic events mean. It is worked out with the other facts, so that a store which
// keeps its facts reads each URL once, and not for each question.
import { among, type Dialect } from "../engine.js";

export const VIEW = "glean.page_load";
export const VITAL = "glean.web_vital";
export const EXCEPTION = "glean.exception";

/** What each question is about. */
export const SITE_EVENTS = new Map([
  ["site", VIEW],
  ["vitals", VITAL],
  ["exceptions", EXCEPTION],
  ["site-summary", VIEW],
  ["vitals-summary", VITAL],
  ["exceptions-summary", EXCEPTION],
]);

export const NOUNS: Record<string, string> = { [VIEW]: "view", [VITAL]: "vital", [EXCEPTION]: "exception" };

/** The SQL that these facts need. Patterns are in the syntax of RE2. */
export interface TextFunctions extends Dialect {
  /** The first group of the first match, or NULL if that is empty or there is none. */
  match(text: string, pattern: string): string;
  /** A value from a URL's query, or the text as it is if that does not give UTF-8. */
  decodeParameter(text: string): string;
  /** A value that is equal for equal texts. */
  tokenOf(text: string): string;
}

const ORIGIN = String.raw`[a-zA-Z][a-zA-Z0-9+.-]*://[^/?#\s]*`;
/** `describePage` may leave only the path. */
const FROM_PATH_ON = String.raw`^(?:${ORIGIN})?([/?#][^\n]*)`;
/** Neither a trailing slash nor an empty route makes another page. */
const WITHOUT_EMPTY_END = "^(.*?)/*(?:#!?/*)?$";
const TOP_FRAME = String.raw`^\s*([^\r\n]+:\d+:\d+)\s*?(?:\n|$)`;
const HOST = String.raw`^[a-z][a-z0-9+.-]*://(?:[^/?#]*@)?(?:www\.)?([^/?#\s]+)(?:[/?#]|$)`;

/** An extra is a whole number, so the plugin sends a CLS score times this. */
const CLS_SCALE = 1_000;
/** Keeps sums of counts exact. */
const MAX_COUNT = 1_000_000_000;

/**
 * Each is NULL for the events that it is not about.
 * - All three events have `site_page`, unless their URL cannot be read.
 * - A view has `site_source`, `site_medium` and `site_campaign`. `site_referrer` is `own`, `other` or `unreadable`.
 * - A vital has its name in `site_kind`, `site_value`, `site_good` as 0 or 1, and a token of its id in `site_key`.
 * - An exception has its type in `site_kind`, its top frame in `site_frame`, and in `site_value` how many it stands for.
 *   `site_stack`, `site_message` and `site_has_url` spare its questions the extras of all events that are stored with it.
 */
export const SITE_COLUMNS = `site_page, site_source, site_medium, site_campaign, site_referrer,
  site_kind, site_value, site_good, site_key, site_frame, site_stack, site_message, site_has_url`;

/** Adds `SITE_COLUMNS`, and some others, to a relation with `name` and `extra`. */
export function withSiteFacts(sql: TextFunctions, events: string): string {
  const extra = (key: string, ...names: string[]): string =>
    `CASE WHEN ${among(sql, "name", names)} THEN nullIf(${sql.lookUp("extra", key)}, '') END`;
  const given = `SELECT *, ${extra("url", VIEW, VITAL, EXCEPTION)} AS given_url,
      ${extra("referrer", VIEW)} AS given_referrer, ${extra("rating", VITAL)} AS given_rating,
      coalesce(${extra("name", VITAL)}, ${extra("type", EXCEPTION)}) AS site_kind,
      ${extra("frames", EXCEPTION)} AS site_stack,
      ${sql.toNumber(`coalesce(${extra("value", VITAL)}, ${extra("count", EXCEPTION)})`)} AS given_number
    FROM (${events})`;

  const hostOf = (url: string): string =>
    `CASE WHEN given_referrer IS NOT NULL THEN ${sql.match(`lower(${url})`, HOST)} END`;
  const parts = `SELECT *, ${sql.match("given_url", FROM_PATH_ON)} AS from_path_on,
      ${hostOf("given_url")} AS own_host, ${hostOf("given_referrer")} AS referring_host,
      CASE WHEN name = '${VIEW}' AND given_url LIKE '%utm%' THEN given_url END AS tagged_url
    FROM (${given})`;

  const utm = (field: string): string =>
    sql.decodeParameter(sql.match("tagged_url", `[?&]utm_${field}=([^&#]*)`));
  const pathAndRoute = `coalesce(${sql.match("from_path_on", "^([^?#]*)")}, '/')
    || coalesce(${sql.match("from_path_on", "^[^#]*(#[/!][^?#]*)")}, '')`;
  const isOwn = "given_referrer LIKE '/%' OR referring_host = own_host";
  return `SELECT *,
      CASE WHEN from_path_on IS NOT NULL THEN coalesce(${sql.match(pathAndRoute, WITHOUT_EMPTY_END)}, '/')
        WHEN ${sql.match("given_url", `^(${ORIGIN})$`)} IS NOT NULL THEN '/' END AS site_page,
      coalesce(${utm("source")}, CASE WHEN ${isOwn} THEN NULL ELSE referring_host END) AS site_source,
      ${utm("medium")} AS site_medium, ${utm("campaign")} AS site_campaign,
      CASE WHEN ${isOwn} THEN 'own' WHEN referring_host IS NOT NULL THEN 'other'
        WHEN given_referrer IS NOT NULL THEN 'unreadable' END AS site_referrer,
      CASE WHEN name = '${EXCEPTION}'
          THEN CASE WHEN given_number BETWEEN 1 AND ${MAX_COUNT} THEN floor(given_number) ELSE 1 END
        WHEN given_number >= 0 THEN given_number / CASE WHEN site_kind = 'CLS' THEN ${CLS_SCALE} ELSE 1 END
        END AS site_value,
      CASE WHEN given_rating = 'good' THEN 1 WHEN given_rating IS NOT NULL THEN 0 END AS site_good,
      ${sql.tokenOf(`site_kind || ' ' || ${extra("id", VITAL)}`)} AS site_key,
      ${sql.match("site_stack", TOP_FRAME)} AS site_frame, ${extra("message", EXCEPTION)} AS site_message,
      CASE WHEN name = '${EXCEPTION}' AND given_url IS NOT NULL THEN 1 END AS site_has_url
    FROM (${parts})`;
}
