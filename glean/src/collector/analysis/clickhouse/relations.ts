// The three relations, derived on the server from the table `pings`.
import { literal } from "../../clickhouse/connection.js";
import {
  ARRIVED,
  FIRST_TURN,
  HOLDS,
  IS_AUTOMATION,
  IS_REQUEST,
  READABLE_PAYLOAD,
  TIMES_HELD,
} from "../../clickhouse/projections.js";
import type { PingsTable } from "../../clickhouse/upgrade.js";
import { ADDED_COLUMNS } from "../../clickhouse/tables.js";
import { DELETION_PINGS } from "../../record.js";
import type { Span } from "../calendar.js";
import { allOf, among, metricColumn, type Scope, typeTests } from "../engine.js";
import {
  columnsAtReading,
  CONTEXT,
  DETAILS,
  EVENT_LIST,
  eventFacts,
  INFO,
  pingFacts,
  type Shape,
  type StoredField,
  valueFacts,
} from "../facts.js";
import { spanOf, within } from "../time-span.js";
import { CLICKHOUSE_FLATTENING as sql, typeOf } from "./dialect.js";
import type { RestoredRows } from "./restored-rows.js";

/** Past this, a `DateTime` would wrap around. */
const LAST_SECOND = 2 ** 32 - 1;

const fromPayload = (shape: Shape, ...path: string[]): string =>
  `JSONExtract(readable, ${[...path, typeOf(shape)].map(literal)})`;

/** The other fields have columns of their own. */
const ONLY_IN_PAYLOAD: Partial<Record<StoredField, string>> = {
  end_time: fromPayload("text", "ping_info", "end_time"),
  experiments: fromPayload(INFO.ping_info.experiments, "ping_info", "experiments"),
  attribution: fromPayload(INFO.client_info.attribution, "client_info", "attribution"),
};

const SECTIONS = "JSONExtractKeysAndValuesRaw(readable, 'metrics')";

const SERIES_KEY = "(app, client, ping) AS series_key";

/** Pings that an earlier release stored have their arrival to the second, so ties are common. */
const ORDERS = `(arrived, seq, ping, id) AS turn, (seq, ifNull(ended, 0), arrived, id) AS recency`;

function textOfMetric(name: string): string {
  const { hasLabels, isKind } = typeTests(sql, "section.1");
  const text = `JSONExtract(section.2, ${literal(name)}, 'Nullable(String)')`;
  const sections = `arrayFilter(section -> ${isKind("text", "flag")} AND NOT ${hasLabels(1)}, ${SECTIONS})`;
  return `${sql.leastOf(`arrayMap(section -> ${text}, ${sections})`)} AS ${metricColumn(name)}`;
}

export class Relations {
  /** Stands in for what an earlier release's table lacks. */
  private readonly missing: string;
  private readonly ofApplications: string;

  /** `unmarked` spans the rows that are not known to be their document's first copy, if there are any. */
  constructor(
    private readonly database: string,
    private readonly table: PingsTable,
    private readonly applications: string[],
    private readonly unmarked?: Required<Span>,
    private readonly restored?: RestoredRows,
  ) {
    const columns = table.missingColumns.map(
      (name) => `defaultValueOfTypeName('${ADDED_COLUMNS[name]}') AS ${name}`,
    );
    if (!table.hasProjections) columns.push(`${HOLDS} AS holds`);
    this.missing = columns.length ? `WITH ${columns}` : "";
    this.ofApplications = among(sql, "application_id", applications);
  }

  pings(scope: Scope): string {
    return this.completed(`SELECT ${kept(scope)} FROM (${this.documents({ ...scope, names: undefined })})`);
  }

  metrics(scope: Scope): string {
    return this.completed(valueFacts(sql, this.documents(scope), kept(scope), scope.names));
  }

  events(scope: Scope): string {
    return this.completed(eventFacts(sql, this.documents(scope), kept(scope), scope.names));
  }

  firstPings(): string {
    const firsts = this.select(
      `application_id, client_id, robot AS is_robot, ${IS_AUTOMATION} AS is_automation, ${IS_REQUEST} AS is_request,
        ${FIRST_TURN} AS first`,
    );
    return `SELECT ${this.idOf("first.4")} AS id, nullIf(client_id, '') AS client, client AS installation,
        application_id AS app, first.3 AS ping, toBool(is_automation) AS automation, toBool(is_robot) AS robot,
        first.1 AS arrived, (arrived, first.2, ping, id) AS turn
      FROM (${firsts} GROUP BY application_id, client_id, is_robot, is_automation, is_request)
      WHERE NOT is_request AND NOT ${this.hasLeft}`;
  }

  /** Rows of an item of `holds`, `ping`, and how many pings that count have held it. */
  sightings(names?: string[]): string {
    const kinds = this.select(
      `ping, robot AS is_robot, ${IS_AUTOMATION} AS is_automation, ${TIMES_HELD} AS times`,
    );
    return `SELECT held, ping, sumIf(pings, NOT (is_robot OR is_automation))
      FROM (${kinds} GROUP BY ping, is_robot, is_automation) ARRAY JOIN times.1 AS held, times.2 AS pings
      WHERE NOT ${among(sql, "ping", DELETION_PINGS)} AND ${names ? isOneOf(names) : "true"} GROUP BY held, ping`;
  }

  /** A row of the first and the last second in which an unmarked row arrived, or none. */
  unmarkedSeconds(): string {
    const seconds = this.select("toInt64(min(received_at)), toInt64(max(received_at))", "is_first = 0");
    return `${seconds} HAVING count() > 0`;
  }

  private completed(facts: string): string {
    return `SELECT *, ${columnsAtReading(sql)}, ${SERIES_KEY}, ${ORDERS} FROM (${facts})`;
  }

  private select(columns: string, ...conditions: (string | false | undefined)[]): string {
    return `${this.missing} SELECT ${columns} FROM ${this.database}.pings
      WHERE ${allOf([this.ofApplications, ...conditions])}`;
  }

  private idOf(documentId: string): string {
    return this.applications.length > 1 ? `concat(application_id, '/', ${documentId})` : documentId;
  }

  /** So that rows which wait for their deletion, or came back with a backup, are in no answer. */
  private get hasLeft(): string {
    return `(application_id, client_id) IN (SELECT application_id, client_id FROM ${this.database}.deletion_requests)`;
  }

  /** Each document as it first arrived. `FINAL` would read all days, and might keep the copy that was inserted last. */
  private documents(scope: Scope): string {
    const span = spanOf(scope);
    const inSpan = allOf([this.ofApplications, ...inSecondsOf(span)]);
    this.restored?.willRead(span, inSpan);
    const leftOut = [...(this.restored?.found ?? [])];
    const columns = `application_id, document_id, client_id, ping, source_tags, browser, device, robot, seq, reason,
      session_id, app_display_version, app_channel, os, locale, ${ARRIVED} AS arrived, payload`;
    const rows = this.select(
      columns,
      ...arrivesIn(span),
      scope.names && this.table.hasProjections && `arrayExists(held -> ${isOneOf(scope.names)}, holds)`,
      `${IS_REQUEST} OR NOT ${this.hasLeft}`,
      leftOut.length > 0 && `NOT ${among(sql, "document_id", leftOut)}`,
      this.isNoLaterCopy(span),
    );
    // Two collectors may each have taken the same ping for the first, until ClickHouse merges their rows.
    const once = `SELECT *, ${READABLE_PAYLOAD} AS readable FROM (${rows} LIMIT 1 BY application_id, document_id)`;
    return `SELECT ${this.idOf("stored.document_id")} AS id, application_id AS app, arrived,
        ${pingFacts(sql, (field) => ONLY_IN_PAYLOAD[field] ?? `stored.${field}`)},
        ${[`${SECTIONS} AS sections`, ...[...new Set(scope.withMetrics)].map(textOfMetric)]},
        ${fromPayload(EVENT_LIST, "events")} AS event_list
      FROM (${once}) AS stored`;
  }

  private isNoLaterCopy(span: Required<Span>): string | undefined {
    const { unmarked } = this;
    if (!unmarked || unmarked.since >= span.until || unmarked.until <= span.since) return undefined;
    const doubtful = this.select("document_id", ...arrivesIn(span), "is_first = 0");
    const copies = this.select(
      `application_id, document_id, arrayJoin(arrayPopFront(arraySort(groupUniqArray(${ARRIVED}))))`,
      `document_id IN (${doubtful})`,
    );
    return `(application_id, document_id, ${ARRIVED}) NOT IN (${copies} GROUP BY application_id, document_id)`;
  }
}

const kept = ({ withMetrics }: Scope): string =>
  [CONTEXT, DETAILS, "app", ...new Set(withMetrics?.map(metricColumn))].join(", ");

/** Whether `held`, an item of `holds`, may be one of these metrics or events. */
const isOneOf = (names: string[]): string => among(sql, "replaceRegexpOne(held, '^[^ ]* [^ ]* ', '')", names);

const arrivesIn = (span: Required<Span>): (string | false)[] => [
  ...inSecondsOf(span),
  ...within(span, ARRIVED),
];

/** The conditions on whole seconds are those by which ClickHouse skips the other days. */
function inSecondsOf(span: Required<Span>): (string | false)[] {
  const second = (epochMs: number): string =>
    `toDateTime(${Math.min(Math.max(Math.floor(epochMs / 1000), 0), LAST_SECOND)})`;
  return [
    span.since > -Infinity && `received_at >= ${second(span.since)}`,
    span.until < Infinity && `received_at <= ${second(span.until - 1)}`,
  ];
}
