// Pieces of the SQL that both engines share.
export const CLIENTS = "count(DISTINCT client)";

export const list = (...items: (string | string[])[]): string => items.flat().join(", ");

/** Without rows, an aggregate over no groups would still give one. */
export const groupBy = (columns: string[]): string =>
  columns.length ? `GROUP BY ${list(columns)}` : "HAVING count(*) > 0";

export const partitionBy = (columns: string[]): string =>
  columns.length ? `PARTITION BY ${list(columns)}` : "";

/** NULL where there is nothing to divide by. */
export const quotient = (part: string, whole: string): string => `((${part}) / nullIf(${whole}, 0))`;

/** Holds also if both are NULL. */
export const isSame = (one: string, other: string): string =>
  `coalesce(${one} = ${other}, ${one} IS NULL AND ${other} IS NULL)`;
