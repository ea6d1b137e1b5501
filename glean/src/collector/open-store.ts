import { ClickHouseStore } from "./clickhouse/clickhouse-store.js";
import { Connection } from "./clickhouse/connection.js";
import { FileStore } from "./files/file-store.js";
import type { Store, Warn } from "./store.js";

/** The options `--data`, `--clickhouse` and `--source-maps`. */
export interface StoreChoice {
  data: string;
  clickhouse?: string;
  /** The folder of the maps by which questions read the stored stacks. */
  sourceMaps?: string;
}

export function openStore({ clickhouse, data }: StoreChoice, warn: Warn): Promise<Store> {
  if (clickhouse === undefined) return FileStore.open(data, warn);
  return ClickHouseStore.open(new Connection(clickhouse, process.env), warn);
}
