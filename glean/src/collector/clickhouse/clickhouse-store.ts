import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../failure.js";
import { type Arrival, isDeletionRequest } from "../record.js";
import { Refusal } from "../refusal.js";
import type { Store, Warn } from "../store.js";
import { Sweeper } from "../sweeper.js";
import { type Connection, QueryError } from "./connection.js";
import { deleteRequested } from "./deletions.js";
import { rowsFor, type Table, TABLES } from "./tables.js";

/** Each insert makes a part, and ClickHouse refuses inserts when it cannot merge parts as fast. */
const INSERT_INTERVAL_MS = 200;
const MAX_BATCH_CHARACTERS = 32 * 1024 * 1024;

const MUTATION_INTERVAL_MS = 30_000;
const MUTATION_POLL_MS = 2000;
/** Finds the requests of a collector that died, and pings that came after their client's request. */
const SWEEP_INTERVAL_MS = 60 * 60 * 1000;

interface Batch {
  rows: Map<Table, string[]>;
  characters: number;
  inserted: Promise<void>;
}

/** Inserts pings in batches, one at a time. It holds nothing that it has acknowledged. */
export class ClickHouseStore implements Store {
  private gathering?: Batch;
  /** Resolves when the next insert may start. */
  private turn: Promise<unknown> = Promise.resolve();
  private tablesExist = false;
  private checking?: Promise<void>;
  private readonly sweeper: Sweeper;
  private sweepTimer?: NodeJS.Timeout;

  /** Fails if ClickHouse refuses us. If it is only down, pings are answered with 503 until it is back. */
  static async open(connection: Connection, warn: Warn): Promise<ClickHouseStore> {
    const store = new ClickHouseStore(connection, warn);
    await store.createTables().catch((error: Error) => {
      if (error instanceof QueryError) throw new Failure(error.message);
      warn(error.message);
    });
    store.sweeper.request();
    store.sweepTimer = setInterval(() => store.sweeper.request(), SWEEP_INTERVAL_MS);
    return store;
  }

  private constructor(
    private readonly connection: Connection,
    warn: Warn,
  ) {
    this.sweeper = new Sweeper((signal) => this.sweep(signal), warn);
  }

  get location(): string {
    return `the database ${this.connection.database} of ClickHouse at ${this.connection.origin}`;
  }

  async save(arrival: Arrival): Promise<boolean> {
    const batch = (this.gathering ??= this.startBatch());
    if (batch.characters >= MAX_BATCH_CHARACTERS)
      throw new Refusal(503, "Too many pings are waiting to be stored.");
    for (const [table, row] of rowsFor(arrival)) {
      if (!batch.rows.has(table)) batch.rows.set(table, []);
      batch.rows.get(table)!.push(row);
      batch.characters += row.length;
    }
    await batch.inserted;
    if (isDeletionRequest(arrival.envelope)) this.sweeper.request();
    return true;
  }

  check(): Promise<void> {
    // Shared, so that a flood of health checks is one query at a time.
    return (this.checking ??= this.connection
      .query("SELECT 1")
      .then(() => {})
      .finally(() => (this.checking = undefined)));
  }

  close(): Promise<void> {
    clearInterval(this.sweepTimer);
    return this.sweeper.close();
  }

  private startBatch(): Batch {
    const rows = new Map<Table, string[]>();
    const started = this.turn.then(() => (this.gathering = undefined));
    const inserted = started.then(() => this.insert(rows));
    this.turn = Promise.allSettled([inserted, started.then(() => sleep(INSERT_INTERVAL_MS))]);
    return { rows, characters: 0, inserted };
  }

  private async insert(rows: Batch["rows"]): Promise<void> {
    const { connection } = this;
    try {
      await this.createTables();
      for (const [table, lines] of rows) {
        await connection.query(
          `INSERT INTO ${connection.database}.${table} FORMAT JSONEachRow\n${lines.join("\n")}`,
        );
      }
    } catch (error) {
      // The next server to answer may be a new and empty one.
      this.tablesExist = false;
      throw error;
    }
  }

  private async createTables(): Promise<void> {
    if (this.tablesExist) return;
    const { connection } = this;
    await connection.query(`CREATE DATABASE IF NOT EXISTS ${connection.database}`);
    for (const [table, definition] of Object.entries(TABLES)) {
      await connection.query(`CREATE TABLE IF NOT EXISTS ${connection.database}.${table} ${definition}`);
    }
    this.tablesExist = true;
  }

  private async sweep(signal: AbortSignal): Promise<number> {
    await this.createTables();
    const state = await deleteRequested(this.connection, signal);
    if (state === "done") return 0;
    // Mutations run in the background, so look again until nothing is left.
    this.sweeper.request();
    return state === "started" ? MUTATION_INTERVAL_MS : MUTATION_POLL_MS;
  }
}
