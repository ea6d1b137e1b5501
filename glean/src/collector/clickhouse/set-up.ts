import { type Connection, isDenial, QueryError, UNKNOWN_DATABASE } from "./connection.js";
import { TABLES } from "./tables.js";

/** Creates what is missing and nothing else, so that a user without that right can use existing tables. */
export async function createMissingTables(connection: Connection): Promise<void> {
  const { database } = connection;
  for (const [table, definition] of Object.entries(TABLES)) {
    const name = `${database}.${table}`;
    if ((await connection.query(`EXISTS TABLE ${name} FORMAT TabSeparated`)).trim() !== "0") continue;
    const create = (): Promise<void> =>
      connection.execute(`CREATE TABLE IF NOT EXISTS ${name} ${definition}`);
    try {
      await create().catch(async (error: QueryError) => {
        if (error.code !== UNKNOWN_DATABASE) throw error;
        await connection.execute(`CREATE DATABASE IF NOT EXISTS ${database}`);
        await create();
      });
    } catch (error) {
      if (!isDenial(error)) throw error;
      const advice = `The table ${name} is missing. Start once as a user who may create it.`;
      throw new QueryError(`${advice} ${error.message}`, error.status, error.code);
    }
  }
}
