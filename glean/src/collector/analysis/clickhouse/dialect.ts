// ClickHouse's words for what questions ask, and for taking pings apart.
import { literal } from "../../clickhouse/connection.js";
import { type Dialect, INTEGER_PATTERN, NUMBER_PATTERN } from "../engine.js";
import type { Flattening, Shape } from "../facts.js";

const widened = (integer: string): string => `CAST(${integer} AS Nullable(Int128))`;

export const CLICKHOUSE_SQL: Dialect = {
  text: literal,
  lookUp: (map, key) => `if(mapContains(${map}, ${literal(key)}), ${map}[${literal(key)}], NULL)`,
  keysOf: (map) => `mapKeys(${map})`,
  valuesOf: (map) => `mapValues(${map})`,
  each: (list) => `arrayJoin(${list})`,
  sumOf: (list) => `arraySum(arrayMap(item -> ifNull(item, 0), ${list}))`,
  // ClickHouse joins an array once, however often the same call is written.
  eachPair: (first, second) => [
    `arrayJoin(arrayZip(${first}, ${second})).1`,
    `arrayJoin(arrayZip(${first}, ${second})).2`,
  ],
  toInteger: (text) =>
    widened(`accurateCastOrNull(toInt128OrNull(extract(${text}, '${INTEGER_PATTERN}')), 'Int64')`),
  toNumber: (text) => `toFloat64OrNull(regexpExtract(${text}, '${NUMBER_PATTERN}', 0))`,
  // `quantileExact` takes the next value where the share is reached exactly.
  percentile: (number, share) => `quantileExactWeighted(${share})(${number}, 1)`,
  variance: (number) => `varPopStable(${number})`,
  // The oldest release that answers questions has no `lag`.
  previous: (value, order) => `max(${value}) OVER (${order} ROWS BETWEEN 1 PRECEDING AND 1 PRECEDING)`,
  digestOf: (text) => `hex(sipHash128(${text}))`,
  sha256: (text) => `lower(hex(SHA256(${text})))`,
};

const TYPES = { text: "String", integer: "Nullable(Int64)", number: "Nullable(Float64)" };

export function typeOf(shape: Shape): string {
  if (typeof shape === "string") return TYPES[shape];
  if ("list" in shape) return `Array(${typeOf(shape.list)})`;
  if ("map" in shape) return `Map(String, ${typeOf(shape.map)})`;
  return `Tuple(${Object.entries(shape.fields).map(([name, field]) => `\`${name}\` ${typeOf(field)}`)})`;
}

export const CLICKHOUSE_FLATTENING: Flattening = {
  ...CLICKHOUSE_SQL,
  read: (json, shape) => `JSONExtract(${json}, ${literal(typeOf(shape))})`,
  field: (record, name) => `tupleElement(${record}, '${name}')`,
  entries: (json) => `JSONExtractKeysAndValuesRaw(${json})`,
  soleEntry: (json) => `[('', ${json})]`,
  keyOf: (entry) => `${entry}.1`,
  jsonOf: (entry) => `${entry}.2`,
  textOf: (json) => `if(startsWith(${json}, '"'), JSONExtractString(${json}), ${json})`,
  integerOf: (json) => `JSONExtract(${json}, 'Nullable(Int64)')`,
  parseInteger: (text, pattern) => `toInt64OrNull(extract(${text}, '${pattern}'))`,
  widened,
  mapped: (list, body) => `arrayMap(item -> ${body}, ${list})`,
  leastOf: (list) => `arrayReduce('minOrNull', ${list})`,
  greatestOf: (list) => `arrayReduce('maxOrNull', ${list})`,
  lastOf: (list) => `arrayLastOrNull(item -> item IS NOT NULL, ${list})`,
  positionsIn: (list) => `arrayEnumerate(${list})`,
  mapOf: (keys, values) => `mapFromArrays(${keys}, ${values})`,
  cut: (text, characters) => `leftUTF8(${text}, ${characters})`,
  toEpochMs: (time) => `toUnixTimestamp64Milli(parseDateTime64BestEffortOrNull(${time}, 3, 'UTC'))`,
  dayOf: (epochMs) => `toDate(fromUnixTimestamp64Milli(${epochMs}, 'UTC'))`,
  match: (text, pattern) => `nullIf(extract(${text}, ${literal(pattern)}), '')`,
  decodeParameter: (text) =>
    `if(isValidUTF8(decodeURLFormComponent(${text})), decodeURLFormComponent(${text}), ${text})`,
  tokenOf: (text) => text,
};
