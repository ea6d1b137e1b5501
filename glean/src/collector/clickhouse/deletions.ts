// Requests are rows, so any collector can carry out those of another, and pings that came late are found too.
import { clientKey, DELETION_PINGS, type Envelope } from "../record.js";
import type { DeletionProgress, Warn } from "../store.js";
import { sweepEach, Sweeper } from "../sweeper.js";
import { type Connection, literal, type QueryError } from "./connection.js";
import { Mutations } from "./mutations.js";
import { TABLES_OF_PINGS } from "./tables.js";

/** Keeps a statement below ClickHouse's default limit of 256 KiB. */
const MAX_CLIENTS_PER_MUTATION = 1500;

/** Their late pings are dropped at once. Those of other clients are found by the next sweep. */
const MAX_REMEMBERED_CLIENTS = 10_000;

const POLL_STEP_MS = 1000;
const MAX_POLL_MS = 30_000;

const AMONG_CLIENTS = `ping NOT IN (${DELETION_PINGS.map(literal)}) AND (application_id, client_id) IN`;

interface OpenRequest {
  application_id: string;
  client_id: string;
  /** In epoch seconds: when the client asked or, if that was later, when its first remaining ping came. */
  since: number;
}

/** Removes the pings of the clients in `deletion_requests`, and knows how far that has got. */
export class Deletions {
  private readonly sweeper: Sweeper;
  private readonly tables: { table: string; mutations: Mutations; openSince: number }[];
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
  start(): void {
    this.sweeper.requestNowAndHourly();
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
    const since = Math.min(this.unseenSince, ...this.tables.map(({ openSince }) => openSince));
    const isOpen = since < Infinity;
    // A sweep that only met an outage, with nothing known to be waiting, is no news about deletions.
    const isFailing = this.sweeper.isFailing && (isOpen || this.wasRefused);
    return { openSince: isOpen ? since : undefined, isFailing };
  }

  close(): Promise<void> {
    return this.sweeper.close();
  }

  private async sweep(signal: AbortSignal): Promise<number> {
    const [startedAt, requestsBefore] = [Date.now(), this.requests];
    await this.prepare();
    await sweepEach(this.tables, signal, async (state) => {
      const open = await this.findOpen(state.table, signal);
      state.openSince = (open[0]?.since ?? Infinity) * 1000;
      const clients = open.map(
        (client) => `(${literal(client.application_id)},${literal(client.client_id)})`,
      );
      const delay = await state.mutations.advance(clients, `${AMONG_CLIENTS} (${clients})`, signal);
      if (delay) this.warn(`Deletion requests are waiting: ${delay}`);
    });
    this.unseenSince = this.requests === requestsBefore ? Infinity : startedAt;

    if (this.progress().openSince === undefined) return (this.polls = 0);
    // Look again until nothing is left: less often as it drags on, and for at most half of the time.
    this.sweepSoon();
    return Math.max(Math.min(++this.polls * POLL_STEP_MS, MAX_POLL_MS), Date.now() - startedAt);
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
        WHERE ${AMONG_CLIENTS} (SELECT application_id, client_id FROM ${requests})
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
