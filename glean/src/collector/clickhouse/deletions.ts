// Requests are rows, so any collector can carry out those of another, and pings that came late are found too.
import { DELETION_PINGS } from "../record.js";
import type { Connection } from "./connection.js";

/** Keeps a statement below ClickHouse's default limit of 256 KiB. */
const MAX_CLIENTS_PER_MUTATION = 1500;
const REQUEST_LIFETIME_DAYS = 90;

const TABLES_OF_PINGS = ["pings", "rejected"];

const literal = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;

/** Starts the mutations that deletion requests call for, unless earlier ones are still running. */
export async function deleteRequested(
  connection: Connection,
  signal: AbortSignal,
): Promise<"done" | "started" | "busy"> {
  const { database } = connection;
  const select = async <Row>(sql: string): Promise<Row[]> =>
    JSON.parse(await connection.query(`${sql} FORMAT JSONCompact`, signal)).data;
  const amongClients = `ping NOT IN (${DELETION_PINGS.map(literal)}) AND (application_id, client_id) IN`;

  const [request] = await select(`SELECT client_id FROM ${database}.deletion_requests LIMIT 1`);
  if (!request) return "done";

  // A mutation rewrites the parts that it touches. They must not pile up.
  const [running] = await select(`
    SELECT mutation_id FROM system.mutations
    WHERE database = ${literal(database)} AND table IN (${TABLES_OF_PINGS.map(literal)}) AND NOT is_done`);
  if (running) return "busy";

  let foundAny = false;
  for (const table of TABLES_OF_PINGS) {
    const clients = await select<string[]>(`
      SELECT DISTINCT application_id, client_id FROM ${database}.${table} WHERE ${amongClients} (
        SELECT application_id, client_id FROM ${database}.deletion_requests
        WHERE received_at > now() - ${REQUEST_LIFETIME_DAYS * 86_400})
      LIMIT ${MAX_CLIENTS_PER_MUTATION}`);
    if (!clients.length) continue;
    foundAny = true;
    const list = clients.map((client) => `(${client.map(literal)})`);
    await connection.query(`ALTER TABLE ${database}.${table} DELETE WHERE ${amongClients} (${list})`, signal);
  }
  return foundAny ? "started" : "done";
}
