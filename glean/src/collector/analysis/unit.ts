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

  /** Adds the column `ping_holder`: whose the row's ping is. */
  function withHolder(relation: string): string {
    const bySender = `SELECT * FROM (${relation}) AS facts LEFT JOIN ${senders} AS senders
      ON facts.app = senders.sender_app AND facts.installation = senders.sender`;
    const joined = owned
      ? `(${bySender}) AS facts LEFT JOIN ${owned} AS owners ON facts.id = owners.owned_id`
      : `(${bySender})`;
    return `SELECT *, coalesce(${owned ? "ping_owner, " : ""}sole, CASE WHEN sender IS NULL THEN installation END) AS ping_holder FROM ${joined}`;
  }
  const countedAs = (client: string, from: string): string =>
    `SELECT * REPLACE (${client} AS client) FROM ${from}`;

  function pings(scope: Scope): string {
    const held = `(${withHolder(dataset.pings(scope))})`;
    if (!identifiers.extras.length) return countedAs("ping_holder", held);
    const guests = accounts.guests(scope);
    return countedAs(
      "coalesce(named_guest, ping_holder)",
      `${held} AS facts LEFT JOIN (${guests} UNION ALL SELECT DISTINCT named_in, NULL FROM (${guests})) AS guests
      ON facts.id = guests.named_in WHERE named_guest IS NULL OR ping_holder IS NULL OR named_guest <> ping_holder`,
    );
  }

  return {
    ...dataset,
    pings,
    metrics: (scope) => countedAs("ping_holder", `(${withHolder(dataset.metrics(scope))})`),
    events: (scope) =>
      countedAs(
        `CASE WHEN named_guest IS NULL THEN ping_holder ELSE ${accounts.tokenOf("named_guest")} END`,
        `(SELECT *, ${accounts.nameInEvent} AS named_guest FROM (${withHolder(dataset.events(scope))}))`,
      ),
    firstPings: () => pings({}),
  };
}
