import { Failure } from "../failure.js";
import type { Erasure, Erasures } from "../people/erasures.js";
import type { Arrival, Envelope } from "../record.js";
import type { DeletionProgress, Kept, Store, StoreState, Warn } from "../store.js";
import { sweepEach } from "../sweeper.js";
import { type Connection, isDenial, literal } from "./connection.js";
import { Deletions } from "./deletions.js";
import { FirstCopies } from "./first-copies.js";
import { Inserts, type Row } from "./inserts.js";
import { Mutations } from "./mutations.js";
import { createMissingTables } from "./set-up.js";
import { requestRow, rowFor, type Table, TABLES_OF_PINGS, toDateTime } from "./tables.js";
import { markLeftOverRows, type PingsTable, upgradePings } from "./upgrade.js";

/** About what the other columns of a rejected ping take, and what its line in a file would. */
const ENVELOPE_BYTES = 200;

const WITHOUT_NEW_COLUMNS = { input_format_skip_unknown_fields: "1" };

/** Pings as rows. It holds nothing that it has acknowledged. */
export class ClickHouseStore implements Store {
  private readonly inserts = new Inserts((table, rows) => this.insert(table, rows));
  private readonly firstCopies: FirstCopies;
  private readonly deletions: Deletions;
  private readonly expiries: Map<string, Mutations>;
  private prepared?: Promise<PingsTable>;
  private checking?: Promise<StoreState>;

  /** Fails if ClickHouse denies us what we need. Through any other trouble, pings are answered with 503. */
  static async open(connection: Connection, warn: Warn): Promise<ClickHouseStore> {
    const store = new ClickHouseStore(connection, warn);
    const table = await store.prepare().catch((error: Error) => {
      if (isDenial(error)) throw new Failure(error.message);
      return void warn(error.message);
    });
    // It only makes questions faster, and needs rights that a collector may well lack.
    if (table?.hasProjections) await markLeftOverRows(connection).catch(() => {});
    await store.deletions.start();
    return store;
  }

  private constructor(
    private readonly connection: Connection,
    private readonly warn: Warn,
  ) {
    this.firstCopies = new FirstCopies(connection);
    this.deletions = new Deletions(connection, async () => void (await this.prepare()), warn);
    this.expiries = new Map(
      TABLES_OF_PINGS.map((table) => [table, new Mutations(connection, table, "received_at")]),
    );
  }

  get location(): string {
    return `the database ${this.connection.database} of ClickHouse at ${this.connection.origin}`;
  }

  async save(arrival: Arrival): Promise<boolean> {
    await this.inserts.add(arrival.content ? "pings" : "rejected", {
      envelope: arrival.envelope,
      json: rowFor(arrival),
    });
    return true;
  }

  async findStored(pings: Envelope[]): Promise<Map<string, Kept>> {
    const { connection } = this;
    // All three columns, because together they are the tables' key.
    const condition = (["application_id", "ping", "document_id"] as const)
      .map((column) => `${column} IN (${[...new Set(pings.map((ping) => literal(ping[column])))]})`)
      .join(" AND ");
    await this.prepare();
    const found = ["rejected", "pings"].map((table) =>
      connection.select<Envelope>(
        `SELECT document_id FROM ${connection.database}.${table} WHERE ${condition}`,
      ),
    );
    try {
      const rows = await Promise.all(found);
      return new Map(
        rows.flatMap((some, at) =>
          some.map((row): [string, Kept] => [row.document_id, at ? "valid" : "rejected"]),
        ),
      );
    } catch (error) {
      if (!isDenial(error)) throw error;
      this.warn(`Repeats are left to ClickHouse to merge: ${error.message}`);
      return new Map();
    }
  }

  async rejectedBytesOn(day: string): Promise<number> {
    const start = toDateTime(Date.parse(day));
    const [row] = await this.connection.select<{ bytes: string | number }>(
      `SELECT sum(length(body) + length(reason) + ${ENVELOPE_BYTES}) AS bytes
      FROM ${this.connection.database}.rejected WHERE toUInt32(received_at) BETWEEN ${start} AND ${start} + 86399`,
    );
    return Number(row?.bytes ?? 0);
  }

  async requestDeletion(request: Envelope): Promise<void> {
    await this.inserts.add("deletion_requests", { envelope: request, json: requestRow(request) });
    this.deletions.add(request);
  }

  get erasures(): Erasures {
    return this.deletions.erasures;
  }

  erase(erasure: Erasure): Promise<void> {
    return this.deletions.erase(erasure);
  }

  hasAskedForDeletion(ping: Envelope): boolean {
    return this.deletions.remembers(ping);
  }

  deletionProgress(): DeletionProgress {
    return this.deletions.progress();
  }

  /** By mutation rather than TTL, which old releases lack and which would outlive the option. */
  async removeBefore(day: string, signal: AbortSignal): Promise<void> {
    const { connection } = this;
    const isOld = `received_at < toDateTime(${toDateTime(Math.max(0, Date.parse(day)))})`;
    await this.prepare();
    await sweepEach(this.expiries, signal, async ([table, mutations]) => {
      const sql = `SELECT document_id FROM ${connection.database}.${table} WHERE ${isOld} LIMIT 1`;
      const targets = (await connection.select(sql, signal)).map(() => "old pings");
      const delay = await mutations.advance(targets, isOld, signal);
      if (delay) this.warn(`Old pings are waiting to be removed: ${delay}`);
    });
  }

  check(): Promise<StoreState> {
    // Shared, so that a flood of health checks is one query at a time.
    return (this.checking ??= this.findState().finally(() => (this.checking = undefined)));
  }

  close(): Promise<void> {
    return this.deletions.close();
  }

  private async findState(): Promise<StoreState> {
    try {
      await this.prepare();
      await this.connection.ping();
    } catch (error) {
      this.prepared = undefined;
      this.warn((error as Error).message);
      return "store unavailable";
    }
    // A row that is written now may be a deletion request, or a ping of a client that has made one since.
    if (this.inserts.isFailing && (await this.inserts.retryFailed())) this.deletions.sweepSoon();
    return this.inserts.isFailing ? "writes failing" : "ok";
  }

  private async insert(table: Table, rows: Row[]): Promise<void> {
    const { connection } = this;
    try {
      const { hasProjections, missingColumns } = await this.prepare();
      const wanted =
        table === "pings" && hasProjections
          ? await this.firstCopies.among(rows)
          : rows.map(({ json }) => json);
      if (wanted.length)
        await connection.insert(table, wanted, missingColumns.length ? WITHOUT_NEW_COLUMNS : {});
    } catch (error) {
      // The next server to answer may be another release, or new and empty.
      this.prepared = undefined;
      throw error;
    }
  }

  private prepare(): Promise<PingsTable> {
    return (this.prepared ??= this.connection
      .greet()
      .then(() => createMissingTables(this.connection))
      .then(() => upgradePings(this.connection, this.warn))
      .catch((error) => {
        this.prepared = undefined;
        throw error;
      }));
  }
}
