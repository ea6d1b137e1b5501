// Whose each ping is, in SQL: the rules of `people/owners.ts`, for all clients at once. Most clients name one account
// or none, and need only a row each. Only the pings of shared computers are put in order.
import {
  DIGEST_CHARACTERS,
  type Identifiers,
  MAX_CLIENTS_PER_NAME,
  MAX_NAMES_PER_CLIENT,
  PLACEHOLDERS,
} from "../people/identifiers.js";
import { allOf, among, type Dataset, type Scope } from "./engine.js";
import { Mistake } from "./mistakes.js";

/** They are listed in each statement. */
const MAX_CROWDS = 200;

export class Accounts {
  /** Each `APPLICATION/VALUE` that too many clients name. */
  private crowds: string[] = [];

  constructor(
    private readonly dataset: Dataset,
    private readonly identifiers: Identifiers,
  ) {}

  /** What stands for an account in the column `client`. No client's id gives the same. */
  tokenOf(name: string): string {
    return this.dataset.sql.digestOf(`concat('account ', ${name})`);
  }

  /** The account that an event names, or NULL. */
  get nameInEvent(): string {
    return `CASE WHEN ${this.isName(this.valueInEvent)} THEN ${this.valueInEvent} END`;
  }

  /** Rows of `named_in`, a ping's id, and `named_guest`, an account that its events name. */
  guests(scope: Scope): string {
    return `SELECT DISTINCT id AS named_in, ${this.tokenOf("held")} AS named_guest FROM (${this.inEvents(scope)})
      WHERE ${this.isName("held")}`;
  }

  /**
   * Works out two tables over all days, and writes the notes on values that are no names.
   * - `senders` has a row for each client that names anyone: `sender_app`, `sender`, and `sole` if all its pings are one account's.
   * - `owned` has `owned_id` and `ping_owner` for each other ping that is an account's. Without any, it is absent.
   */
  async resolve(): Promise<{ senders: string; owned?: string }> {
    const { dataset } = this;
    const mentioned = (relation: string, isInPing: number): string =>
      `SELECT app, installation, held, ${isInPing} AS in_ping FROM (${relation}) GROUP BY app, installation, held`;
    const mentions = await dataset.keep(
      "mentions",
      `${mentioned(this.inPings, 1)} UNION ALL ${mentioned(this.inEvents({}), 0)}`,
      true,
    );
    await this.findCrowds(mentions);

    const counts = `SELECT app, installation, count(DISTINCT held) AS names, max(is_known) AS is_known_kiosk,
        min(CASE WHEN in_ping = 1 THEN held END) AS least_owner, max(CASE WHEN in_ping = 1 THEN held END) AS greatest_owner
      FROM (SELECT *, 0 AS is_known FROM ${mentions} WHERE ${this.isName("held")} ${this.knownKiosks})
      GROUP BY app, installation`;
    const lends = allOf([
      "installation IS NOT NULL",
      `names <= ${MAX_NAMES_PER_CLIENT}`,
      "is_known_kiosk = 0",
    ]);
    const senders = await dataset.keep(
      "senders",
      `SELECT app AS sender_app, installation AS sender,
        CASE WHEN ${lends} AND least_owner = greatest_owner THEN ${this.tokenOf("least_owner")} END AS sole,
        CASE WHEN least_owner IS NULL THEN 'server' WHEN NOT (${lends}) THEN 'kiosk'
          WHEN least_owner = greatest_owner THEN 'personal' ELSE 'shared' END AS sender_kind
      FROM (${counts})`,
    );
    const kinds = (await dataset.select(`SELECT DISTINCT sender_kind FROM ${senders}`)).rows.flat();
    if (!kinds.includes("kiosk") && !kinds.includes("shared")) return { senders };

    const sendersOf = (...wanted: string[]): string =>
      `SELECT sender FROM ${senders} WHERE ${among(dataset.sql, "sender_kind", wanted)}`;
    const named = await dataset.keep(
      "named",
      `SELECT id AS named_id, argMin(held, name) AS named FROM (${this.inPings})
      WHERE (installation IS NULL OR installation IN (${sendersOf("kiosk", "shared")})) AND ${this.isName("held")} GROUP BY id`,
      true,
    );
    const owned = [`SELECT named_id AS owned_id, ${this.tokenOf("named")} AS ping_owner FROM ${named}`];
    if (kinds.includes("shared")) {
      const pings = `SELECT id, app, installation, ping, seq, coalesce(ended, arrived) AS made, arrived FROM (${dataset.pings({})}) AS sent
        JOIN (SELECT sender_app, sender FROM ${senders} WHERE sender_kind = 'shared') AS shared
        ON sent.app = shared.sender_app AND sent.installation = shared.sender`;
      owned.push(
        this.lent(`SELECT * FROM (${pings}) AS sent LEFT JOIN ${named} AS names ON sent.id = names.named_id`),
      );
    }
    return { senders, owned: await dataset.keep("owned", owned.join(" UNION ALL ")) };
  }

  /** Gives each ping that names nobody to the account that is named next, or else last. See `inDeviceOrder`. */
  private lent(pings: string): string {
    const inSeries = ["seq", "made", "arrived", "coalesce(named, '')"];
    const backwards = (partition: string, order: string[]): string =>
      `OVER (PARTITION BY ${partition} ORDER BY ${order.map((key) => `${key} DESC`)} ROWS UNBOUNDED PRECEDING)`;
    const following = backwards("app, installation, ping", inSeries);
    const timed = `SELECT *, min(made) ${following} AS made_by, min(arrived) ${following} AS arrived_by FROM (${pings})`;
    const placed = `SELECT id, app, installation, named,
      row_number() OVER (PARTITION BY app, installation ORDER BY made_by, arrived_by, ping, ${inSeries}) AS place FROM (${timed})`;
    const naming = "named, CASE WHEN named IS NOT NULL THEN place END";
    const owners = `SELECT id, named, coalesce(argMin(${naming}) ${backwards("app, installation", ["place"])},
      argMax(${naming}) OVER (PARTITION BY app, installation)) AS borrower FROM (${placed})`;
    return `SELECT id AS owned_id, ${this.tokenOf("borrower")} AS ping_owner FROM (${owners}) WHERE named IS NULL`;
  }

  private async findCrowds(mentions: string): Promise<void> {
    const { dataset } = this;
    const { unit } = this.identifiers;
    const isPlaceholder = this.isPlaceholder("held");
    const { rows } = await dataset.select(`
      SELECT app, held, CASE WHEN ${isPlaceholder} THEN 1 ELSE 0 END AS is_placeholder, count(DISTINCT installation) AS senders,
        count(DISTINCT CASE WHEN in_ping = 1 THEN installation END) AS in_pings
      FROM ${mentions} GROUP BY app, held HAVING is_placeholder = 1 OR senders > ${MAX_CLIENTS_PER_NAME}
      ORDER BY is_placeholder DESC, in_pings DESC, app, held LIMIT ${2 * MAX_CROWDS}`);
    const placeholders = new Set(rows.flatMap(([, value, is]) => (is ? JSON.stringify(value) : [])));
    const popular = rows.filter(([, , is]) => !is);
    const crowds = popular.filter((row) => Number(row[4]) > MAX_CLIENTS_PER_NAME);
    if (crowds.length > MAX_CROWDS) {
      throw new Mistake(
        `More than ${MAX_CROWDS} values of the unit "${unit}" are each named by over ${MAX_CLIENTS_PER_NAME} clients. A unit has to stand for one person.`,
      );
    }
    this.crowds = crowds.map(([app, value]) => `${app}/${value}`);

    // The values themselves stay out of the notes, in case one is somebody's after all.
    const values = (count: number): string => (count === 1 ? "One value is" : `${count} values are each`);
    const many = `named as the ${unit} by more than ${MAX_CLIENTS_PER_NAME} clients`;
    if (placeholders.size)
      dataset.notes.push(
        `Where the ${unit} is ${[...placeholders].join(" or ")}, it is taken to name nobody.`,
      );
    if (crowds.length) dataset.notes.push(`${values(crowds.length)} ${many}, and so taken to name nobody.`);
    if (popular.length > crowds.length) {
      dataset.notes.push(
        `${values(popular.length - crowds.length)} ${many} in events. That counts as one ${unit}, which is wrong if it is a default value.`,
      );
    }
  }

  /** Rows of `id`, `app`, `installation`, a metric's `name`, and its value in `held`. */
  private get inPings(): string {
    return `SELECT id, app, installation, name, text AS held FROM (${this.dataset.metrics({ names: this.identifiers.metrics })})
      WHERE type IN ('string', 'uuid') AND text IS NOT NULL`;
  }

  private inEvents({ from, to, since, until }: Scope): string {
    const names = this.identifiers.extras.map(([event]) => event);
    return `SELECT * FROM (SELECT id, app, installation, ${this.valueInEvent} AS held
      FROM (${this.dataset.events({ from, to, since, until, names })})) WHERE held IS NOT NULL`;
  }

  private get valueInEvent(): string {
    const { sql } = this.dataset;
    const cases = this.identifiers.extras.map(
      ([event, key]) => `WHEN name = ${sql.text(event)} THEN ${sql.lookUp("extra", key)}`,
    );
    return `CASE ${cases.join(" ") || "WHEN false THEN name"} END`;
  }

  private isPlaceholder(value: string): string {
    return among(this.dataset.sql, `lower(trim(${value}))`, PLACEHOLDERS);
  }

  private isName(value: string): string {
    const isCrowd = among(this.dataset.sql, `concat(app, '/', ${value})`, this.crowds);
    return `NOT (${this.isPlaceholder(value)} OR ${isCrowd})`;
  }

  /** Adds to mentions the kiosks and servers that erasures have left with fewer names. */
  private get knownKiosks(): string {
    const { sql, kiosks = [] } = this.dataset;
    if (!kiosks.length) return "";
    const key = `concat(${sql.text(`kiosk/${this.identifiers.unit}/`)}, app, '/', client_id)`;
    return `UNION ALL SELECT app, installation, NULL, 0, 1 FROM (
      SELECT DISTINCT app, installation, client_id FROM (${this.dataset.pings({})}) WHERE installation IS NOT NULL)
      WHERE ${among(sql, `substring(${sql.sha256(key)}, 1, ${DIGEST_CHARACTERS})`, kiosks)}`;
  }
}
