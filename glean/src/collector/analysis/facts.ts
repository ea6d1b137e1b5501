// The facts that questions are asked of: a row for each ping, each value and each event. How a stored ping becomes
// those is said here alone. An engine brings the words for reading JSON, and decides when to do the work.
import type { ValueKind } from "../../core/metric-types.js";
import { DELETION_PINGS } from "../record.js";
import { among, typeTests } from "./engine.js";
import { SITE_COLUMNS, SITE_EVENTS, type TextFunctions, withSiteFacts } from "./site/facts.js";

/** What to read from JSON. A part that is missing or does not fit is NULL or empty. */
export type Shape = "text" | "integer" | "number" | { list: Shape } | { map: Shape } | { fields: Fields };
type Fields = Record<string, Shape>;

/** The SQL in which an engine takes pings apart. Arguments are SQL, apart from shapes and the names of fields. */
export interface Flattening extends TextFunctions {
  read(json: string, shape: Shape): string;
  field(record: string, name: string): string;
  /** An object's members as a list of entries, whose values are still JSON. */
  entries(json: string): string;
  /** A list of one such entry, with a key that means nothing. */
  soleEntry(json: string): string;
  keyOf(entry: string): string;
  jsonOf(entry: string): string;
  /** A string's text, or the JSON of any other value. */
  textOf(json: string): string;
  /** NULL unless the value is an integer that fits 64 bits. */
  integerOf(json: string): string;
  /** NULL unless the text matches `pattern`, which admits no more than 18 digits. */
  parseInteger(text: string, pattern: string): string;
  /** An integer in a type whose sums do not overflow. */
  widened(integer: string): string;
  /** `body` may use `item`, and no column. */
  mapped(list: string, body: string): string;
  /** These three pass over NULL, and give it for a list without anything else. */
  leastOf(list: string): string;
  greatestOf(list: string): string;
  lastOf(list: string): string;
  /** 1, 2, 3 and so on, for each item. */
  positionsIn(list: string): string;
  mapOf(keys: string, values: string): string;
  cut(text: string, characters: number): string;
  /** From a time in ISO 8601, with its seconds and its offset. */
  toEpochMs(time: string): string;
  /** The date in UTC. */
  dayOf(epochMs: string): string;
  /** A value that is equal for equal texts. */
  tokenOf(text: string): string;
}

const TEXTS: Shape = { map: "text" };

/** What the facts need of a ping's `ping_info` and `client_info`. */
export const INFO = {
  ping_info: {
    seq: "integer",
    reason: "text",
    end_time: "text",
    experiments: { map: { fields: { branch: "text" } } },
  },
  client_info: {
    session_id: "text",
    app_display_version: "text",
    app_channel: "text",
    os: "text",
    locale: "text",
    attribution: TEXTS,
  },
} satisfies Record<string, Fields>;

export const EVENT_LIST: Shape = {
  list: {
    fields: {
      timestamp: "integer",
      category: "text",
      name: "text",
      extra: TEXTS,
      session: { fields: { session_sample_rate: "number" } },
    },
  },
};

/** A field of `INFO`, or of the envelope that the collector gave the ping. */
export type StoredField =
  | keyof typeof INFO.ping_info
  | keyof typeof INFO.client_info
  | "document_id"
  | "client_id"
  | "ping"
  | "source_tags"
  | "browser"
  | "device"
  | "robot";

/**
 * The columns of a ping that each of its values and events repeats. All are short.
 * - `id`, `client` and `session` can only be told apart.
 * - `arrived` is in epoch milliseconds. So is `ended`, the ping's `end_time`, but by the device's clock.
 *
 * When facts are read, they also get `app`, `day` in UTC, and `installation`, which is `client` until a question counts
 * accounts. Two more can only be sorted by: `turn` is the order of arrival, and `recency` that of one device's
 * pings of one name. Such pings share a `series_key`, which costs less to sort by than `app`, `installation` and `ping`.
 */
export const CONTEXT = `id, client, session, arrived, seq, ended, automation, robot,
  ping, reason, version, channel, os, locale, browser, device`;

/** The long columns of a ping. The first two are maps. */
export const DETAILS = "attribution, experiments, document_id, client_id";

/** The columns that both engines add as facts are read. */
export const columnsAtReading = (sql: Flattening): string =>
  `${sql.dayOf("arrived")} AS day, client AS installation`;

/** Else one ping with a long `os` and many events could fill any disk. */
const MAX_DIMENSION_CHARACTERS = 100;

/** SDKs write a time to the minute or finer. The years are those that both engines can hold. */
const TIME_PATTERN = String.raw`^((?:19[7-9]\d|2[01]\d\d)-\d\d-\d\dT\d\d:\d\d)(:\d\d(?:\.\d{1,9})?)?(Z|[-+]\d\d:\d\d)$`;

const isAutomation = (sql: Flattening, tags: string): string =>
  `coalesce(${sql.greatestOf(sql.mapped(tags, "item = 'automation'"))}, false)`;

/** A select list of `CONTEXT` and `DETAILS`, apart from `id` and `arrived`. */
export function pingFacts(sql: Flattening, stored: (field: StoredField) => string): string {
  const dimension = (field: StoredField): string =>
    `nullIf(${sql.cut(stored(field), MAX_DIMENSION_CHARACTERS)}, '')`;
  const clientId = `CASE WHEN NOT ${among(sql, stored("ping"), DELETION_PINGS)}
    THEN nullIf(${stored("client_id")}, '') END`;
  const endTime = `regexp_replace(regexp_extract(${stored("end_time")}, ${sql.text(TIME_PATTERN)}, 0),
    ${sql.text(String.raw`(T\d\d:\d\d)([-+Z])`)}, ${sql.text(String.raw`\1:00\2`)})`;
  const branches = sql.mapped(sql.valuesOf(stored("experiments")), sql.field("item", "branch"));
  return `${sql.tokenOf(clientId)} AS client, ${sql.tokenOf(dimension("session_id"))} AS session,
    coalesce(${stored("seq")}, 0) AS seq, ${sql.toEpochMs(endTime)} AS ended,
    CAST(${isAutomation(sql, stored("source_tags"))} AS BOOLEAN) AS automation,
    CAST(coalesce(${stored("robot")}, false) AS BOOLEAN) AS robot,
    ${stored("ping")} AS ping, ${dimension("reason")} AS reason, ${dimension("app_display_version")} AS version,
    ${dimension("app_channel")} AS channel, ${dimension("os")} AS os, ${dimension("locale")} AS locale,
    ${dimension("browser")} AS browser, ${dimension("device")} AS device,
    ${stored("attribution")} AS attribution, ${sql.mapOf(sql.keysOf(stored("experiments")), branches)} AS experiments,
    ${stored("document_id")} AS document_id, ${clientId} AS client_id`;
}

const PARTS: Shape = {
  fields: {
    value: "integer",
    time_unit: "text",
    numerator: "integer",
    denominator: "integer",
    sum: "integer",
    values: { map: "integer" },
  },
};

/**
 * A row for each value: `name`, `type`, `key`, `label`; `value` (a number, a numerator or a distribution's sum, and
 * NULL if it does not fit 64 bits), `denominator`, `unit`, `text`, and the lists `items`, `bucket_minimums` and
 * `bucket_counts`. `pings` has the columns `kept`, which each row repeats, and `sections`, the entries of its `metrics`.
 */
export function valueFacts(sql: Flattening, pings: string, kept: string, names?: string[]): string {
  const { hasLabels, isKind } = typeTests(sql);
  const { each, entries, keyOf, jsonOf } = sql;
  const leaf = jsonOf("leaf");
  const leafIf = (...kinds: ValueKind[]): string =>
    `CASE WHEN ${isKind(...kinds)} THEN ${leaf} ELSE 'null' END`;
  const part = (name: string): string => sql.field("parts", name);
  const oneLabelDown = (entry: string, depth: number): string =>
    each(
      `CASE WHEN ${hasLabels(depth)} THEN ${entries(jsonOf(entry))} ELSE ${sql.soleEntry(jsonOf(entry))} END`,
    );

  const sections = `SELECT ${kept}, ${each("sections")} AS section FROM (${pings})`;
  const metrics = `SELECT ${kept}, ${keyOf("section")} AS type, ${each(entries(jsonOf("section")))} AS metric
    FROM (${sections})`;
  const branches = `SELECT ${kept}, type, ${keyOf("metric")} AS name, ${oneLabelDown("metric", 1)} AS branch
    FROM (SELECT * FROM (${metrics}) WHERE ${names ? among(sql, keyOf("metric"), names) : "true"})`;
  const leaves = `SELECT ${kept}, type, name, ${keyOf("branch")} AS first_label, ${oneLabelDown("branch", 2)} AS leaf
    FROM (${branches})`;
  const number = `CASE WHEN ${isKind("count", "quantity")} THEN ${sql.integerOf(leaf)}
    WHEN ${isKind("timespan")} THEN ${part("value")} WHEN ${isKind("rate")} THEN ${part("numerator")}
    ELSE ${part("sum")} END`;
  return `SELECT ${kept}, name, type, CASE WHEN ${hasLabels(2)} THEN first_label END AS key,
      CASE WHEN ${hasLabels(2)} THEN ${keyOf("leaf")} WHEN ${hasLabels(1)} THEN first_label END AS label,
      ${sql.widened(number)} AS value, ${sql.widened(part("denominator"))} AS denominator,
      CASE WHEN ${isKind("timespan")} THEN ${part("time_unit")} END AS unit,
      CASE WHEN NOT ${isKind("count", "quantity", "timespan", "rate", "distribution")} THEN ${sql.textOf(leaf)} END AS text,
      ${sql.read(leafIf("list"), { list: "text" })} AS items,
      ${sql.mapped(sql.keysOf(part("values")), sql.toInteger("item"))} AS bucket_minimums,
      ${sql.mapped(sql.valuesOf(part("values")), sql.widened("item"))} AS bucket_counts
    FROM (SELECT *, ${sql.read(leafIf("timespan", "rate", "distribution"), PARTS)} AS parts FROM (${leaves}))`;
}

/** A device's clock is believed from this long before a ping's arrival until this long after it. */
export const CLOCK_BEHIND_MS = 30 * 86_400_000;
export const CLOCK_AHEAD_MS = 3_600_000;

/** An event's two times are each rounded, so they may drift apart by this much without a contradiction. */
const ROUNDING_MS = 1;

/** Keeps sums of times within 64 bits. */
const MAX_TIMESTAMP_MS = 10 ** 15;

const eventName = (sql: Flattening, event: string): string => {
  const [category, name] = [sql.field(event, "category"), sql.field(event, "name")];
  return `CASE WHEN ${category} <> '' THEN ${category} || '.' || ${name} ELSE ${name} END`;
};

/**
 * A row for each event: `name`, `position` in its ping, the map `extra`, `sample_rate`, and two times in epoch
 * milliseconds. `device_time` is by the device's clock, however wrong, and so keeps the order and distances of one
 * device's events; it is `stamped` if the ping gave that clock's time for an event. `happened` is the best guess at the
 * true time. `pings` has the columns `kept`, which include `CONTEXT`, and `event_list` in the shape `EVENT_LIST`.
 */
export function eventFacts(sql: Flattening, pings: string, kept: string, names?: string[]): string {
  const offsetOf = (event: string): string =>
    `least(greatest(coalesce(${sql.field(event, "timestamp")}, 0), 0), ${MAX_TIMESTAMP_MS})`;
  const stampOf = (event: string): string =>
    // In the events that mark sessions, Glean's Rust core writes another clock's time.
    `CASE WHEN ${sql.field(event, "category")} = 'glean' AND ${sql.field(event, "name")} LIKE 'session%' THEN NULL
      ELSE ${sql.parseInteger(sql.lookUp(sql.field(event, "extra"), "glean_timestamp"), "^[0-9]{1,15}$")} END`;

  // Each stamp tells when the ping's `timestamp`s were 0. If they disagree, the last one stands for all.
  const withOrigins = `SELECT ${kept}, event_list,
    ${sql.mapped("event_list", `${stampOf("item")} - ${offsetOf("item")}`)} AS origins,
    ${sql.greatestOf(sql.mapped("event_list", offsetOf("item")))} AS last_offset FROM (${pings})`;
  const withOrigin = `SELECT ${kept}, event_list, last_offset, ${sql.lastOf("origins")} AS origin,
    ${sql.greatestOf("origins")} - ${sql.leastOf("origins")} <= ${ROUNDING_MS} AS stamps_agree FROM (${withOrigins})`;
  const [event, position] = sql.eachPair("event_list", sql.positionsIn("event_list"));
  const events = `SELECT ${kept}, last_offset, origin, stamps_agree, ${event} AS event, ${position} AS position
    FROM (${withOrigin})`;
  const timed = `SELECT ${kept}, ${eventName(sql, "event")} AS name, position, ${sql.field("event", "extra")} AS extra,
      coalesce(${sql.field(sql.field("event", "session"), "session_sample_rate")}, 1) AS sample_rate,
      coalesce(CASE WHEN stamps_agree THEN ${stampOf("event")} END, origin + ${offsetOf("event")}) AS clock,
      coalesce(last_offset, 0) - ${offsetOf("event")} AS before_last
    FROM (${events})`;
  const isOfSite = !names || [...SITE_EVENTS.values()].some((name) => names.includes(name));
  return `SELECT ${kept}, name, position, extra, sample_rate, CAST(clock IS NOT NULL AS BOOLEAN) AS stamped,
      coalesce(clock, coalesce(ended, arrived) - before_last) AS device_time,
      coalesce(CASE WHEN clock BETWEEN arrived - ${CLOCK_BEHIND_MS} AND arrived + ${CLOCK_AHEAD_MS} THEN clock END,
        arrived - before_last) AS happened${isOfSite ? `, ${SITE_COLUMNS}` : ""}
    FROM (${isOfSite ? withSiteFacts(sql, timed) : timed}) WHERE ${names ? among(sql, "name", names) : "name <> ''"}`;
}
