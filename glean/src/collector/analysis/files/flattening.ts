// How DuckDB takes pings apart.
import type { Flattening, Shape } from "../facts.js";
import { DUCKDB_SQL } from "./duckdb.js";

const TYPES = { text: "VARCHAR", integer: "BIGINT", number: "DOUBLE" };

export const JSON_MEMBERS = "MAP(VARCHAR, JSON)";

export function typeOf(shape: Shape): string {
  if (typeof shape === "string") return TYPES[shape];
  if ("list" in shape) return `${typeOf(shape.list)}[]`;
  if ("map" in shape) return `MAP(VARCHAR, ${typeOf(shape.map)})`;
  return `STRUCT(${Object.entries(shape.fields).map(([name, field]) => `"${name}" ${typeOf(field)}`)})`;
}

/** `structure` is a type, or an object of them. */
export const transform = (json: string, structure: unknown): string =>
  `json_transform(${json}, ${DUCKDB_SQL.text(JSON.stringify(structure))})`;

export const DUCKDB_FLATTENING: Flattening = {
  ...DUCKDB_SQL,
  read: (json, shape) => transform(json, typeOf(shape)),
  field: (record, name) => `struct_extract(${record}, '${name}')`,
  entries: (json) => `map_entries(${transform(json, JSON_MEMBERS)})`,
  soleEntry: (json) => `[{key: '', value: ${json}}]`,
  keyOf: (entry) => `${entry}.key`,
  jsonOf: (entry) => `${entry}.value`,
  textOf: (json) => `${json} ->> '$'`,
  integerOf: (json) => `TRY_CAST(CAST(${json} AS VARCHAR) AS BIGINT)`,
  parseInteger: (text, pattern) => `TRY_CAST(regexp_extract(${text}, '${pattern}') AS BIGINT)`,
  // DuckDB sums in 128 bits by itself.
  widened: (integer) => integer,
  mapped: (list, body) => `list_transform(${list}, lambda item: ${body})`,
  leastOf: (list) => `list_min(${list})`,
  greatestOf: (list) => `list_max(${list})`,
  lastOf: (list) => `list_filter(${list}, lambda item: item IS NOT NULL)[-1]`,
  positionsIn: (list) => `generate_series(1, len(${list}))`,
  // `try`, since JSON may repeat a key, which a map may not.
  mapOf: (keys, values) => `try(map(${keys}, ${values}))`,
  cut: (text, characters) => `left(${text}, ${characters})`,
  toEpochMs: (time) => `epoch_ms(TRY_CAST(${time} AS TIMESTAMPTZ))`,
  dayOf: (epochMs) => `CAST(epoch_ms(${epochMs}) AS DATE)`,
  match: (text, pattern) => `nullIf(regexp_extract(${text}, ${DUCKDB_SQL.text(pattern)}, 1), '')`,
  decodeParameter: (text) => `coalesce(try(url_decode(replace(${text}, '+', ' '))), ${text})`,
  tokenOf: DUCKDB_SQL.digestOf,
};
