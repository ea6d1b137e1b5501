// Which of a client's pings is the latest. The device decides, since requests overtake each other and backlogs come late.
import { groupBy, list, partitionBy } from "./sql.js";

/** The pings that one `seq` numbers. Within them, `recency` gives the order. */
export const SERIES = ["app", "installation", "ping"];

/** Orders the pings of one installation that have different names, and so no common `seq`. */
export const BY_OWN_CLOCK = "coalesce(ended, arrived)";

/** Orders pings of different installations. No ping is made after it arrives, whatever its clock says. */
export const BY_ANY_CLOCK = `least(${BY_OWN_CLOCK}, arrived)`;

/** What `latestIds` reads, beside `client` and the groups. */
export const ORDER_COLUMNS = [...SERIES, "id", "recency", "ended", "arrived", "turn"];

/**
 * The id of the latest ping in each of the `groups` of each owner, followed by the `kept` groups. A running total
 * belongs to an installation. A setting belongs to a client, which may be an account with several installations.
 */
export function latestIds(
  facts: string,
  groups: string[],
  owner: "installation" | "client",
  kept: string[] = [],
): string {
  const [owners, clock] =
    owner === "client" ? [["client"], BY_ANY_CLOCK] : [["app", "installation"], BY_OWN_CLOCK];
  const series = [...new Set([...groups, ...owners, ...SERIES])];
  return `SELECT ${list("argMax(last_id, (last_moment, last_turn))", kept)} FROM (
      SELECT ${list(series)}, argMax(id, recency) AS last_id, max(${clock}) AS last_moment, max(turn) AS last_turn
      FROM (${facts}) ${groupBy(series)})
    ${groupBy([...groups, ...owners])}`;
}

/** The first row of each partition of `relation`, with only these columns. */
export function firstRows(relation: string, columns: string, partition: string[], order: string): string {
  return `SELECT ${columns} FROM (
    SELECT ${columns}, row_number() OVER (${partitionBy(partition)} ORDER BY ${order}) AS place FROM (${relation}))
    WHERE place = 1`;
}
