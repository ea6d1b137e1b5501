import { openClickHouseArchive } from "../clickhouse/clickhouse-archive.js";
import { Connection } from "../clickhouse/connection.js";
import { openFileArchive } from "../files/file-archive.js";
import type { StoreChoice } from "../open-store.js";
import type { Archive } from "./archive.js";

export async function openArchive({ clickhouse, data }: StoreChoice): Promise<Archive> {
  return clickhouse === undefined
    ? openFileArchive(data)
    : openClickHouseArchive(new Connection(clickhouse, process.env));
}
