// Brings the table `pings` from any earlier release to today's. Each step only adds, and may be repeated, so
// collectors of both releases can store pings throughout, and the next start finishes what was broken off.
import type { Warn } from "../store.js";
import { type Connection, isDenial, literal, type QueryError } from "./connection.js";
import { answersQuestions, HOLDS, PROJECTIONS } from "./projections.js";
import { ADDED_COLUMNS, ROWS_PER_GRANULE } from "./tables.js";

/** The comment on the column `holds`, which is set last. */
const UPGRADED = "The metrics and events of the ping, for the projections.";

/** Questions look up each row without `is_first`. For fewer than these, that is cheaper than a mutation. */
const MAX_UNMARKED_ROWS = 1000;

const SYNTAX_ERROR = 62;

const GROUP_BY_BYTES = 512 * 1024 * 1024;

/** What the table `pings` is like. */
export interface PingsTable {
  missingColumns: string[];
  hasProjections: boolean;
}

export async function describePings(connection: Connection): Promise<PingsTable> {
  const columns = await connection.select<{ name: string; comment?: string }>(
    `DESCRIBE TABLE ${connection.database}.pings`,
  );
  return {
    missingColumns: Object.keys(ADDED_COLUMNS).filter((added) => !columns.some(({ name }) => name === added)),
    hasProjections: columns.some(({ name, comment }) => name === "holds" && comment === UPGRADED),
  };
}

export async function releaseOf(connection: Connection): Promise<string> {
  const [row] = await connection.select<{ release: string }>("SELECT version() AS release");
  // Storing pings must not depend on it.
  return row?.release ?? "an unknown release";
}

/** Gives the table as it is afterwards. Pings are stored without an upgrade too, so a refusal is only a warning. */
export async function upgradePings(connection: Connection, warn: Warn): Promise<PingsTable> {
  const name = `${connection.database}.pings`;
  const alter = (change: string): Promise<void> => connection.execute(`ALTER TABLE ${name} ${change}`);
  const table = await describePings(connection);
  try {
    if (table.missingColumns.length) {
      await alter(
        table.missingColumns.map((column) => `ADD COLUMN ${column} ${ADDED_COLUMNS[column]}`).join(),
      );
      table.missingColumns = [];
    }
  } catch (error) {
    // Release 18.16 has no `IF NOT EXISTS` for a column that another collector has just added.
    if (!(await describePings(connection)).missingColumns.length) return upgradePings(connection, warn);
    if (!isDenial(error)) throw error;
    warn(
      `The table ${name} is of an earlier release, so pings are stored without their browser, device and robot. ` +
        `Start once as a user who may alter it. ${error.message}`,
    );
    return table;
  }

  if (table.hasProjections || !answersQuestions(await releaseOf(connection))) return table;
  try {
    await addProjections(connection, alter);
    return { ...table, hasProjections: true };
  } catch (error) {
    const advice = isDenial(error) ? "Start once as a user who may alter it." : "The next start tries again.";
    warn(
      `Questions read more of ${name} than they need until it is upgraded. ${advice} ${(error as Error).message}`,
    );
    return table;
  }
}

async function addProjections(
  connection: Connection,
  alter: (change: string) => Promise<void>,
): Promise<void> {
  const names = Object.keys(PROJECTIONS);
  await alter("MODIFY SETTING deduplicate_merge_projection_mode = 'rebuild'");
  await alter(`ADD COLUMN IF NOT EXISTS holds Array(String) MATERIALIZED ${HOLDS}`);
  const add = (settings: string): Promise<void> =>
    alter(
      Object.entries(PROJECTIONS)
        .map(([name, query]) => `ADD PROJECTION IF NOT EXISTS ${name} (${query}) ${settings}`)
        .join(),
    );
  // An earlier release's table has large granules for good. Only a recent ClickHouse lets a projection have its own.
  await add(`WITH SETTINGS (index_granularity = ${ROWS_PER_GRANULE})`).catch((error: QueryError) => {
    if (error.code !== SYNTAX_ERROR) throw error;
    return add("");
  });
  // These are mutations, which ClickHouse carries out in the background. Answers are right meanwhile.
  if ((await connection.select(`SELECT ping FROM ${connection.database}.pings LIMIT 1`)).length) {
    await alter("MATERIALIZE COLUMN holds");
    await markFirstCopies(connection);
    await alter(names.map((name) => `MATERIALIZE PROJECTION ${name}`).join());
  }
  await alter(`COMMENT COLUMN holds '${UPGRADED}'`);
}

/** For the rows of collectors of an earlier release, and of batches whose documents could not be looked up. */
export async function markLeftOverRows(connection: Connection): Promise<void> {
  const { database } = connection;
  const count = async (rows: string): Promise<number> =>
    Number((await connection.select<{ n: string | number }>(`SELECT count() AS n FROM ${rows}`))[0]?.n);
  if ((await count(`${database}.pings WHERE is_first = 0`)) < MAX_UNMARKED_ROWS) return;
  // Mutations run in order, so more of these would hold up deletions.
  const unfinished = `system.mutations WHERE database = ${literal(database)} AND table = 'pings' AND NOT is_done`;
  if (!(await count(unfinished))) await markFirstCopies(connection);
}

/** Marks the documents that are stored once. The copies of any other are left for questions to tell apart. */
function markFirstCopies(connection: Connection): Promise<void> {
  const name = `${connection.database}.pings`;
  const document = "cityHash64(application_id, document_id)";
  return connection.execute(`ALTER TABLE ${name} UPDATE is_first = 1 WHERE is_first = 0 AND ${document} NOT IN (
    SELECT ${document} AS document FROM ${name} GROUP BY document HAVING count() > 1
    SETTINGS max_bytes_before_external_group_by = ${GROUP_BY_BYTES})`);
}
