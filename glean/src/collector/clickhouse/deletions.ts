// Requests are rows, so any collector can carry out those of another, and pings that came late are found too.
import { type Erasure, Erasures } from "../people/erasures.js";
import { clientKey, DELETION_PINGS, type Envelope } from "../record.js";
import type { DeletionProgress, Warn } from "../store.js";
import { sweepEach, Sweeper } from "../sweeper.js";
import { type Connection, literal, type QueryError } from "./connection.js";
import {
  erasureRow,
  isAmong,
  lineOf,
  loadErasures,
  mayBeErased,
  placeIn,
  replacementOf,
  type Row,
  rowsWhere,
} from "./erased-rows.js";
import { Mutations } from "./mutations.js";
import { type Table, TABLES_OF_PINGS } from "./tables.js";

/** Keeps a statement below ClickHouse's default limit of 256 KiB. */
const MAX_CLIENTS_PER_MUTATION = 1500;

/** Their late pings are dropped at once. Those of other clients are found by the next sweep. */
const MAX_REMEMBERED_CLIENTS = 10_000;

const MAX_ERASED_ROWS_PER_MUTATION = 1500;

/** `glean forget` is another process, so its erasures have to be looked for. */
const ERASURE_POLL_MS = 2000;

const POLL_STEP_MS = 1000;
const MAX_POLL_MS = 30_000;

const AMONG_CLIENTS = `ping NOT IN (${DELETION_PINGS.map(literal)}) AND (application_id, client_id) IN`;

/** A condition for the rows of the clients that have asked for deletion. */
export const hasAskedSql = (database: string): string =>
  `${AMONG_CLIENTS} (SELECT application_id, client_id FROM ${database}.deletion_requests)`;

interface OpenRequest {
  application_id: string;
  client_id: string;
  /** In epoch seconds: when the client asked or, if that was later, when its first remaining ping came. */
  since: number;
}

/** Removes the data of the clients and erasures in `deletion_requests`, and knows how far that has got. */
export class Deletions {
  readonly erasures = new Erasures();
  private erasurePoll?: NodeJS.Timeout;
  private isClosed = false;
  private readonly sweeper: Sweeper;
  private readonly tables: { table: Table; mutations: Mutations; openSince: number; erasingSince: number }[];
  private readonly recentClients = new Set<string>();
  /** When the first request came that no sweep has looked at. */
  private unseenSince = Infinity;
  private requests = 0;
  private polls = 0;
  /** The last failure was ClickHouse's own answer, not an outage. */
  private wasRefused = false;

  constructor(
    private readonly connection: Connection,
    private readonly prepare: () => Promise<void>,
    private readonly warn: Warn,
  ) {
    this.tables = TABLES_OF_PINGS.map((table) => ({
      table,
      mutations: new Mutations(connection, table, "client_id"),
      openSince: Infinity,
      erasingSince: Infinity,
    }));
    this.sweeper = new Sweeper(
      (signal) => this.sweep(signal),
      (error) => {
        this.wasRefused = (error as QueryError).code !== undefined;
        warn(`Deletion requests will be tried again: ${error.message}`);
      },
    );
  }

  /** Also finds the requests of a collector that died. */
  async start(): Promise<void> {
    await this.pollErasures();
    this.sweeper.requestNowAndHourly();
  }

  async erase(erasure: Erasure): Promise<void> {
    await this.prepare();
    await this.connection.insert("deletion_requests", [erasureRow(erasure)]);
    this.erasures.add(erasure);
    do await this.sweeper.next();
    while (this.tables.some(({ erasingSince }) => erasingSince < Infinity));
  }

  /** To be called once the request's row is stored. */
  add(request: Envelope): void {
    const clients = this.recentClients.add(clientKey(request));
    if (clients.size > MAX_REMEMBERED_CLIENTS) clients.delete(clients.values().next().value!);
    this.unseenSince = Math.min(this.unseenSince, Date.now());
    this.requests++;
    this.sweepSoon();
  }

  sweepSoon(): void {
    this.sweeper.request();
  }

  remembers(ping: Envelope): boolean {
    return this.recentClients.size > 0 && this.recentClients.has(clientKey(ping));
  }

  progress(): DeletionProgress {
    const since = Math.min(
      this.unseenSince,
      ...this.tables.flatMap(({ openSince, erasingSince }) => [openSince, erasingSince]),
    );
    const isOpen = since < Infinity;
    // A sweep that only met an outage, with nothing known to be waiting, is no news about deletions.
    const isFailing = this.sweeper.isFailing && (isOpen || this.wasRefused);
    return { openSince: isOpen ? since : undefined, isFailing };
  }

  close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.erasurePoll);
    return this.sweeper.close();
  }

  private async pollErasures(): Promise<void> {
    // The sweeps tell the operator of a fault.
    const hasNew = await loadErasures(this.connection, this.erasures).catch(() => false);
    if (this.isClosed) return;
    if (hasNew) this.sweepSoon();
    this.erasurePoll = setTimeout(() => void this.pollErasures(), ERASURE_POLL_MS).unref();
  }

  private async sweep(signal: AbortSignal): Promise<number> {
    const [startedAt, requestsBefore] = [Date.now(), this.requests];
    await this.prepare();
    await loadErasures(this.connection, this.erasures, signal);
    await sweepEach(this.tables, signal, async (state) => {
      const open = await this.findOpen(state.table, signal);
      state.openSince = (open[0]?.since ?? Infinity) * 1000;
      const clients = open.map(
        (client) => `(${literal(client.application_id)},${literal(client.client_id)})`,
      );
      const rows = await this.findErased(state.table, signal);
      state.erasingSince = rows.length ? Math.min(state.erasingSince, startedAt) : Infinity;
      const conditions = [
        clients.length && `(${AMONG_CLIENTS} (${clients}))`,
        rows.length && `(${isAmong(state.table, rows)})`,
      ];
      const targets = [...clients, ...rows.map(({ fingerprint }) => fingerprint)];
      const delay = await state.mutations.advance(
        targets,
        conditions.filter(Boolean).join(" OR "),
        signal,
        rows.length > 0,
      );
      if (delay) this.warn(`Deletion requests are waiting: ${delay}`);
    });
    this.unseenSince = this.requests === requestsBefore ? Infinity : startedAt;

    if (this.progress().openSince === undefined) return (this.polls = 0);
    // Look again until nothing is left: less often as it drags on, and for at most half of the time.
    this.sweepSoon();
    return Math.max(Math.min(++this.polls * POLL_STEP_MS, MAX_POLL_MS), Date.now() - startedAt);
  }

  /**
   * The rows of `table` that erasures want deleted. What is to stay of each is inserted first, so that no
   * death in between loses other people's events.
   */
  private async findErased(table: Table, signal: AbortSignal): Promise<Row[]> {
    const { connection, erasures } = this;
    if (erasures.isEmpty) return [];
    const [doomed, replacements]: [Row[], string[]] = [[], []];
    const condition = (): string => mayBeErased(connection.database, erasures, placeIn(table));
    for await (const row of rowsWhere(connection, table, condition, signal)) {
      const line = lineOf(row);
      const kept = erasures.spare(line);
      if (kept === line) continue;
      if (kept) replacements.push(replacementOf(row, kept));
      if (doomed.push(row) === MAX_ERASED_ROWS_PER_MUTATION) break;
    }
    if (replacements.length) await connection.insert(table, replacements);
    return doomed;
  }

  /** The clients that asked and still have rows in `table`, longest waiting first. */
  private async findOpen(table: string, signal: AbortSignal): Promise<OpenRequest[]> {
    const { connection } = this;
    const requests = `${connection.database}.deletion_requests`;
    // Spares reading a column of every ping.
    if (!(await connection.select(`SELECT client_id FROM ${requests} LIMIT 1`, signal)).length) return [];
    return connection.select<OpenRequest>(
      `SELECT application_id, client_id, toUInt32(greatest(stored_at, asked_at)) AS since
      FROM (
        SELECT application_id, client_id, min(received_at) AS stored_at FROM ${connection.database}.${table}
        WHERE ${hasAskedSql(connection.database)}
        GROUP BY application_id, client_id
      ) AS stored ALL INNER JOIN (
        SELECT application_id, client_id, min(received_at) AS asked_at FROM ${requests}
        GROUP BY application_id, client_id
      ) AS asked USING (application_id, client_id)
      ORDER BY since LIMIT ${MAX_CLIENTS_PER_MUTATION}`,
      signal,
    );
  }
}
