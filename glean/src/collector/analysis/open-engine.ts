import type { StoreChoice } from "../open-store.js";
import type { Engine, EngineOptions } from "./engine.js";

export async function openEngine({ data, clickhouse }: StoreChoice, options: EngineOptions): Promise<Engine> {
  if (clickhouse === undefined)
    return (await import("./without-deleted.js")).openFilesWithoutDeleted(data, options);
  return (await import("./clickhouse/clickhouse-engine.js")).openClickHouse(clickhouse, options.limits);
}
