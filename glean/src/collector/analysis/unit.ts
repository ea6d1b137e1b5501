// Who is counted where an answer says "clients".
import type { Declarations } from "../declarations.js";
import { identifiersOf } from "../people/identifiers.js";
import { Accounts } from "./accounts.js";
import type { Dataset, Scope } from "./engine.js";
import { Mistake } from "./mistakes.js";

/**
 * The dataset that every question reads. In its relations `client` is who is counted, and `installation` is the
 * client that sent the ping, whose clock, `seq` and running totals are its own. With a unit, `client` is NULL for what
 * a server has of its own, and `pings` repeats a ping for each other account that its events name.
 */
export async function inUnit(dataset: Dataset, unit?: string, declarations?: Declarations): Promise<Dataset> {
  if (unit === undefined) return dataset;
  const identifiers = identifiersOf(unit, declarations, (message) => new Mistake(message));
  const accounts = new Accounts(dataset, identifiers);
  const { senders, owned } = await accounts.resolve();

  /** Adds the column `holder`: whose the row's ping is. */
  function withHolder(relation: string): string {
    const bySender = `SELECT * FROM (${relation}) AS facts LEFT JOIN ${senders} AS senders
      ON facts.app = senders.sender_app AND facts.installation = senders.sender`;
    const joined = owned
      ? `(${bySender}) AS facts LEFT JOIN ${owned} AS owners ON facts.id = owners.owned_id`
      : `(${bySender})`;
    return `SELECT *, coalesce(${owned ? "owner, " : ""}sole, CASE WHEN sender IS NULL THEN installation END) AS holder FROM ${joined}`;
  }
  const countedAs = (client: string, from: string): string =>
    `SELECT * REPLACE (${client} AS client) FROM ${from}`;

  function pings(scope: Scope): string {
    const held = `(${withHolder(dataset.pings(scope))})`;
    if (!identifiers.extras.length) return countedAs("holder", held);
    const guests = accounts.guests(scope);
    return countedAs(
      "coalesce(guest, holder)",
      `${held} AS facts LEFT JOIN (${guests} UNION ALL SELECT DISTINCT named_in, NULL FROM (${guests})) AS guests
      ON facts.id = guests.named_in WHERE guest IS NULL OR holder IS NULL OR guest <> holder`,
    );
  }

  return {
    ...dataset,
    pings,
    metrics: (scope) => countedAs("holder", `(${withHolder(dataset.metrics(scope))})`),
    events: (scope) =>
      countedAs(
        `CASE WHEN guest IS NULL THEN holder ELSE ${accounts.tokenOf("guest")} END`,
        `(SELECT *, ${accounts.nameInEvent} AS guest FROM (${withHolder(dataset.events(scope))}))`,
      ),
    firstPings: () => pings({}),
  };
}
