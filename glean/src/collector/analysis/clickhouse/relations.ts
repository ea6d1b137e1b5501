// The three relations, derived on the server from the table `pings`.
import type { ValueKind } from "../../../core/metric-types.js";
import { literal } from "../../clickhouse/connection.js";
import { MAX_METRIC_VALUES_PER_ROW } from "../../clickhouse/tables.js";
import { DELETION_PINGS } from "../../record.js";
import { sectionsWhere } from "../../sections.js";
import {
  allOf,
  among,
  CONTEXT,
  type Dialect,
  dimensionSql,
  eventTimeSql,
  MAPS,
  type Scope,
  typeTests,
} from "../engine.js";

const DAY_SECONDS = 86_400;

export const CLICKHOUSE_SQL: Dialect = {
  text: literal,
  lookUp: (map, key) => `if(mapContains(${map}, ${literal(key)}), ${map}[${literal(key)}], NULL)`,
  keysOf: (map) => `mapKeys(${map})`,
  valuesOf: (map) => `mapValues(${map})`,
  each: (list) => `arrayJoin(${list})`,
  sumOf: (list) => `arraySum(arrayMap(item -> ifNull(item, 0), ${list}))`,
  // ClickHouse joins an array once, however often the same call is written.
  eachPair: (first, second) => [
    `arrayJoin(arrayZip(${first}, ${second})).1`,
    `arrayJoin(arrayZip(${first}, ${second})).2`,
  ],
};

const { hasLabels, isKind } = typeTests(CLICKHOUSE_SQL);

/** ClickHouse keeps arrivals to the second, so ties are common. */
const TURN = "(arrived, seq, ping, id) AS turn";

const pairs = (json: string, ...path: string[]): string =>
  `JSONExtractKeysAndValuesRaw(${[json, ...path.map(literal)].join(", ")})`;

const mapOfPairs = (found: string, value: string): string =>
  `mapFromArrays(arrayMap(pair -> pair.1, ${found}), arrayMap(pair -> ${value}, ${found}))`;

/** Wide enough that no sum of 64-bit numbers overflows. */
const integer = (json: string, ...path: string[]): string =>
  `CAST(JSONExtract(${[json, ...path.map(literal)].join(", ")}, 'Nullable(Int64)') AS Nullable(Int128))`;

export class Relations {
  private readonly stored: string;

  constructor(database: string, application: string) {
    this.stored = `${database}.pings AS stored WHERE stored.application_id = ${literal(application)}`;
  }

  pings(scope: Scope): string {
    return `SELECT ${CONTEXT}, ${MAPS}, ${TURN} FROM (${this.documents(scope)})`;
  }

  /** From the payload: the nested columns round large numbers, and join a dual metric's labels. */
  metrics(scope: Scope, condition?: string): string {
    const { names } = scope;
    const mayHold =
      names && `${this.holdsAny("metrics", names)} OR length(metrics.name) >= ${MAX_METRIC_VALUES_PER_ROW}`;
    const wanted = names ? among(CLICKHOUSE_SQL, "pair.1", names) : "true";
    const descend = (json: string, depth: number): string =>
      `if(${hasLabels(depth)}, ${pairs(json)}, [('', ${json})])`;
    const when = (kinds: ValueKind[], value: string, otherwise = "NULL"): string =>
      `if(${isKind(...kinds)}, ${value}, ${otherwise})`;
    const buckets = when(["distribution"], pairs("leaf.2", "values"), "[]");
    return `
      SELECT ${CONTEXT}, ${MAPS}, ${TURN}, metric.1 AS name, type,
        if(${hasLabels(2)}, first.1, NULL) AS key, multiIf(${hasLabels(2)}, leaf.1, ${hasLabels(1)}, first.1, NULL) AS label,
        multiIf(${isKind("count", "quantity")}, ${integer("leaf.2")}, ${isKind("timespan")}, ${integer("leaf.2", "value")},
          ${isKind("rate")}, ${integer("leaf.2", "numerator")}, ${isKind("distribution")}, ${integer("leaf.2", "sum")},
          NULL) AS value,
        ${when(["rate"], integer("leaf.2", "denominator"))} AS denominator,
        ${when(["timespan"], "JSONExtractString(leaf.2, 'time_unit')")} AS unit,
        multiIf(${isKind("count", "quantity", "timespan", "rate", "distribution")}, NULL,
          startsWith(leaf.2, '"'), JSONExtractString(leaf.2), leaf.2) AS text,
        ${when(["list"], "JSONExtract(leaf.2, 'Array(String)')", "[]")} AS items,
        arrayMap(pair -> accurateCastOrNull(toInt256OrNull(pair.1), 'Int64'), ${buckets}) AS bucket_minimums,
        arrayMap(pair -> ${integer("pair.2")}, ${buckets}) AS bucket_counts
      FROM (
        SELECT ${CONTEXT}, ${MAPS}, section.1 AS type, section.2 AS content FROM (${this.documents(scope, mayHold, condition)})
        ARRAY JOIN ${pairs("payload", "metrics")} AS section)
      ARRAY JOIN arrayFilter(pair -> ${wanted}, ${pairs("content")}) AS metric
      ARRAY JOIN ${descend("metric.2", 1)} AS first
      ARRAY JOIN ${descend("first.2", 2)} AS leaf`;
  }

  events(scope: Scope): string {
    const { names } = scope;
    const clock =
      "if(match(extra['glean_timestamp'], '^[0-9]{1,15}$'), toInt64OrNull(extra['glean_timestamp']), NULL)";
    return `
      SELECT ${CONTEXT}, ${MAPS}, ${TURN}, name, position, mapFromArrays(extra_keys, extra_values) AS extra,
        ${eventTimeSql(clock, "last_offset - offset_ms")} AS happened
      FROM (SELECT *, arrayMax(event_offsets) AS last_offset FROM (${this.documents(scope, names && this.holdsAny("events", names))}))
      ARRAY JOIN event_names AS name, arrayEnumerate(event_names) AS position, event_offsets AS offset_ms,
        event_keys AS extra_keys, event_values AS extra_values
      WHERE ${names ? among(CLICKHOUSE_SQL, "name", names) : "true"}`;
  }

  /** Rows of `name`, `type`, `ping` and `unit`. The nested columns pick one payload to read for each. */
  sightings(names?: string[]): string {
    const isWanted = (column: string): string => (names ? among(CLICKHOUSE_SQL, column, names) : "true");
    const examples = `
      SELECT min(document_id) FROM (SELECT document_id, ping, metrics.name AS names, metrics.type AS types,
        metrics.label AS labels, metrics.text AS texts FROM ${this.stored})
      ARRAY JOIN names AS one, types AS kind, labels AS label, texts AS json WHERE ${isWanted("one")}
      GROUP BY ping, one, kind, label = '', position(label, '/') > 0,
        if(${among(
          CLICKHOUSE_SQL,
          "kind",
          sectionsWhere(({ value }) => value === "timespan"),
        )}, JSONExtractString(json, 'time_unit'), '')`;
    return `
      SELECT DISTINCT name, type, ping, unit FROM (${this.metrics({ names }, `document_id IN (${examples})`)})
      UNION ALL
      SELECT DISTINCT name, 'event', ping, NULL FROM (SELECT ping, arrayJoin(events.name) AS name FROM ${this.stored})
      WHERE ${isWanted("name")}`;
  }

  private holdsAny(nested: string, names: string[]): string {
    return `hasAny(${nested}.name, [${names.map(literal).join(", ")}])`;
  }

  /** Each document as it first arrived. `FINAL` would keep the copy that was inserted last. */
  private documents({ from, to }: Scope, ...conditions: (string | undefined)[]): string {
    const laterCopies = `SELECT document_id, arrayJoin(arrayPopFront(arraySort(groupUniqArray(received_at))))
      FROM ${this.stored} GROUP BY document_id`;
    const isRequest = among(CLICKHOUSE_SQL, "ping", DELETION_PINGS);
    const secondsOf = (day: string): number => Date.parse(day) / 1000;
    return `
      SELECT document_id AS id, if(${isRequest}, NULL, nullIf(client_id, '')) AS client, toInt64(received_at) * 1000 AS arrived,
        toDate(received_at, 'UTC') AS day, seq, toBool(has(source_tags, 'automation')) AS automation, ping,
        ${dimensionSql("leftUTF8", "stored.reason")} AS reason,
        ${dimensionSql("leftUTF8", "app_display_version")} AS version,
        ${dimensionSql("leftUTF8", "app_channel")} AS channel,
        ${dimensionSql("leftUTF8", "stored.os")} AS os,
        ${dimensionSql("leftUTF8", "stored.locale")} AS locale,
        ${mapOfPairs(pairs("payload", "client_info", "attribution"), "JSONExtractString(pair.2)")} AS attribution,
        ${mapOfPairs(pairs("payload", "ping_info", "experiments"), "JSONExtractString(pair.2, 'branch')")} AS experiments,
        payload, events.name AS event_names, events.timestamp AS event_offsets,
        events.extra_keys AS event_keys, events.extra_values AS event_values
      FROM ${this.stored} AND ${allOf([
        from && `toInt64(received_at) >= ${secondsOf(from)}`,
        to && `toInt64(received_at) < ${secondsOf(to) + DAY_SECONDS}`,
        `(document_id, received_at) NOT IN (${laterCopies})`,
        ...conditions,
      ])}
      LIMIT 1 BY document_id`;
  }
}
