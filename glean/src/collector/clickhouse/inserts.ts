import { setTimeout as sleep } from "node:timers/promises";
import type { Envelope } from "../record.js";
import { Refusal } from "../refusal.js";
import type { Table } from "./tables.js";

/** Each insert makes a part, and ClickHouse refuses inserts when it cannot merge parts as fast. */
const INSERT_INTERVAL_MS = 200;
const MAX_WAITING_CHARACTERS = 32 * 1024 * 1024;

/** After this, a row that still fails is taken to be at fault itself. It must not keep us out of a balancer. */
const MAX_RETRY_MS = 5 * 60 * 1000;

export interface Row {
  envelope: Envelope;
  json: string;
}

interface Batch {
  rows: Row[];
  characters: number;
  inserted: Promise<void>;
}

/** Gathers rows into batches. Each table has its own, so that trouble with one does not fail the others. */
export class Inserts {
  private readonly gathering = new Map<Table, Batch>();
  /** Each resolves when its table's next insert may start. */
  private readonly turns = new Map<Table, Promise<unknown>>();
  /** For each table whose last insert failed, one of those rows. */
  private readonly failed = new Map<Table, { row: Row; at: number }>();
  private waitingCharacters = 0;

  constructor(private readonly insert: (table: Table, rows: Row[]) => Promise<void>) {}

  get isFailing(): boolean {
    for (const [table, { at }] of this.failed) {
      if (performance.now() - at > MAX_RETRY_MS) this.failed.delete(table);
    }
    return this.failed.size > 0;
  }

  /** Resolves once the row is written. */
  async add(table: Table, row: Row): Promise<void> {
    if (this.waitingCharacters >= MAX_WAITING_CHARACTERS) {
      throw new Refusal(503, "Too many pings are waiting to be stored.");
    }
    const batch = this.gathering.get(table) ?? this.startBatch(table);
    batch.rows.push(row);
    batch.characters += row.json.length;
    this.waitingCharacters += row.json.length;
    await batch.inserted;
  }

  /**
   * Only a real row shows that a table takes rows again. Its client was told to send it again, and the
   * table keeps one of the two. Tells whether any was written.
   */
  async retryFailed(): Promise<boolean> {
    const retries = [...this.failed].map(async ([table, failure]) => {
      await this.insert(table, [failure.row]);
      if (this.failed.get(table) === failure) this.failed.delete(table);
    });
    return (await Promise.allSettled(retries)).some(({ status }) => status === "fulfilled");
  }

  private startBatch(table: Table): Batch {
    const started = Promise.resolve(this.turns.get(table)).then(() => {
      this.gathering.delete(table);
      this.waitingCharacters -= batch.characters;
    });
    const batch: Batch = {
      rows: [],
      characters: 0,
      inserted: started.then(() => this.send(table, batch.rows)),
    };
    this.gathering.set(table, batch);
    this.turns.set(
      table,
      Promise.allSettled([batch.inserted, started.then(() => sleep(INSERT_INTERVAL_MS))]),
    );
    return batch;
  }

  private async send(table: Table, rows: Row[]): Promise<void> {
    try {
      await this.insert(table, rows);
      this.failed.delete(table);
    } catch (error) {
      this.failed.set(table, { row: rows[0]!, at: performance.now() });
      throw error;
    }
  }
}
