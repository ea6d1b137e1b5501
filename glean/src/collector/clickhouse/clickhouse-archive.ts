import { Failure } from "../failure.js";
import type { Archive, Wanted } from "../people/archive.js";
import { Erasures } from "../people/erasures.js";
import { digestOf } from "../people/identifiers.js";
import { type Connection, literal } from "./connection.js";
import { hasAskedSql } from "./deletions.js";
import { digestSql, lineOf, loadErasures, mayName, placeIn, rowsWhere } from "./erased-rows.js";
import { type Table, TABLES_OF_PINGS } from "./tables.js";

/** It works on every release that stores pings, also on those that answer no questions. */
export async function openClickHouseArchive(connection: Connection): Promise<Archive> {
  const { database, origin } = connection;
  const untimed = new AbortController().signal;
  if ((await connection.query(`EXISTS TABLE ${database}.pings FORMAT TabSeparated`)).trim() === "0")
    throw new Failure(`The database ${database} of ClickHouse at ${origin} holds no pings.`);
  const erasures = new Erasures();
  await loadErasures(connection, erasures, untimed);
  return {
    erasures,
    async *lines(wanted) {
      for (const table of TABLES_OF_PINGS) {
        const condition = (): string => `(${conditionFor(table, wanted)}) AND NOT (${hasAskedSql(database)})`;
        for await (const row of rowsWhere(connection, table, condition, untimed)) {
          const line = erasures.spare(lineOf(row));
          if (line) yield line;
        }
      }
    },
  };
}

function conditionFor(table: Table, { values, clients = new Set() }: Wanted): string {
  const digests = (unit: string, texts: Iterable<string>): string =>
    `(${[...texts].map((text) => literal(digestOf(unit, text)))})`;
  const conditions = [
    values?.texts.length &&
      mayName(placeIn(table), values.identifiers, digests(values.identifiers.unit, values.texts)),
    clients.size && `${digestSql("'client'", "client_id")} IN ${digests("client", clients)}`,
  ];
  return conditions.filter(Boolean).join(" OR ") || "0";
}
