// In a comparison, a client belongs to the first branch that it was seen in, with all that it sent from then on.
import { BY_ANY_CLOCK, BY_OWN_CLOCK, firstRows, SERIES } from "./device-order.js";
import type { Dataset, Scope } from "./engine.js";
import { list } from "./sql.js";

/** How far a ping's clock was ahead of the collector's, less its time on the way. NULL if it does not say. */
const SKEW = "(ended - arrived)";

/** A smaller step of a clock cannot be told from a slow upload, and misplaces little. */
const MIN_SETBACK_MS = 3_600_000;

const MAX_KEPT_SETBACKS = 100_000;

/** What is noted of a first sighting, each with `first_` before its name. */
const OF_SIGHTING = {
  seq: "seq",
  branch: "branch",
  arrived: "arrived",
  own_moment: BY_OWN_CLOCK,
  moment: BY_ANY_CLOCK,
};
const CLIENT_SERIES = ["client", ...SERIES];

export class Enrolment {
  private constructor(
    /** The branch that a ping itself names. */
    readonly namedBranch: string,
    /** All days up to the end of the question's range. */
    readonly history: Scope,
    private readonly ofSeries: string,
    private readonly ofClients: string,
  ) {}

  /** Goes through the history once, for all statements of a question. */
  static async read(
    dataset: Dataset,
    experiment: string,
    history: Scope,
    isCounted: string,
  ): Promise<Enrolment> {
    const namedBranch = dataset.sql.lookUp("experiments", experiment);
    const sightings = `SELECT ${list(CLIENT_SERIES)}, seq, recency, ended, arrived, ${namedBranch} AS branch
      FROM (${dataset.pings(history)}) WHERE ${isCounted} AND client IS NOT NULL AND ${namedBranch} IS NOT NULL`;
    const ofSeries = await dataset.keep("sighted", firstInSeries(sightings), true);
    const setBack = await keptIfFew(dataset, setbacks(dataset, history));
    const ofClients = await dataset.keep("enrolled", firstOfClients(ofSeries, setBack), true);
    return new Enrolment(namedBranch, history, ofSeries, ofClients);
  }

  /** A row for each client that was seen in several branches. */
  get switchers(): string {
    return `SELECT first_client FROM ${this.ofSeries} GROUP BY first_client HAVING min(least_branch) <> max(greatest_branch)`;
  }

  /** Adds `counted_branch` to a relation. It is NULL before enrolment. A ping without a client keeps its own. */
  joined(relation: string): string {
    const isSameDevice = "app = first_app AND installation = first_installation";
    const isLater = `CASE
      WHEN ${isSameDevice} AND ping = first_ping AND seq <> first_seq THEN seq > first_seq
      WHEN ${isSameDevice} AND ${SKEW} < later_below THEN true
      WHEN ${isSameDevice} AND ${SKEW} > earlier_above THEN false
      WHEN ${isSameDevice} THEN (${BY_OWN_CLOCK}, arrived) >= (first_own_moment, first_arrived)
      ELSE ${BY_ANY_CLOCK} >= first_moment END`;
    return `SELECT *, CASE WHEN client IS NULL THEN ${this.namedBranch}
        WHEN ${this.namedBranch} IS NOT NULL OR ${isLater} THEN first_branch END AS counted_branch
      FROM (${relation}) AS sent LEFT JOIN ${this.ofClients} AS enrolled ON sent.client = enrolled.first_client`;
  }
}

/** Setbacks are rare and costly to find, so they are worth keeping even where that takes them out of the engine. */
async function keptIfFew(dataset: Dataset, setbacks: string): Promise<string> {
  const kept = await dataset.keep("setbacks", `${setbacks} LIMIT ${MAX_KEPT_SETBACKS}`);
  const { rows } = await dataset.select(`SELECT count(*) FROM ${kept}`);
  return Number(rows[0]![0]) < MAX_KEPT_SETBACKS ? kept : `(${setbacks})`;
}

/** `sightings` are the pings that have a client id and name a branch. */
function firstInSeries(sightings: string): string {
  return `SELECT ${list(
    CLIENT_SERIES.map((name) => `${name} AS first_${name}`),
    Object.entries(OF_SIGHTING).map(([name, value]) => `argMin(${value}, recency) AS first_${name}`),
  )}, min(branch) AS least_branch, max(branch) AS greatest_branch
    FROM (${sightings}) GROUP BY ${list(CLIENT_SERIES)}`;
}

/** A row for each client. Each round compares pings that have less in common, by the best order that they share. */
function firstOfClients(ofSeries: string, setbacks: string): string {
  const columns = list([...CLIENT_SERIES, ...Object.keys(OF_SIGHTING)].map((name) => `first_${name}`));
  const isPast = "first_own_moment - first_arrived < divide";
  const amongSetbacks = `SELECT ${columns}, count(CASE WHEN ${isPast} THEN 1 END) AS setbacks_before,
      min(CASE WHEN ${isPast} THEN divide END) AS earlier_above, max(CASE WHEN NOT (${isPast}) THEN divide END) AS later_below
    FROM ${ofSeries} AS firsts LEFT JOIN ${setbacks} AS setbacks
    ON firsts.first_app = setbacks.app AND firsts.first_installation = setbacks.installation GROUP BY ${columns}`;

  const all = list(columns, "earlier_above, later_below");
  const device = ["first_client", "first_app", "first_installation"];
  const ofDevices = firstRows(
    amongSetbacks,
    all,
    device,
    "setbacks_before, first_own_moment, first_arrived, first_ping",
  );
  return firstRows(ofDevices, all, ["first_client"], "first_moment, first_arrived, first_branch");
}

/**
 * A row for each time that `seq` shows an installation's clock to have been set back. Its pings of other names are
 * told apart by their skew: those from before have one above `divide`, and those from after have one below it.
 */
function setbacks({ pings, sql }: Dataset, history: Scope): string {
  const timed = `FROM (${pings(history)}) WHERE installation IS NOT NULL AND ended IS NOT NULL`;
  // Spares sorting the pings of all the others.
  const unsteady = `SELECT installation ${timed} GROUP BY installation HAVING max(${SKEW}) - min(${SKEW}) > ${MIN_SETBACK_MS}`;
  const order = "PARTITION BY series_key ORDER BY recency";
  return `SELECT app, installation, (skew + old_skew) / 2 AS divide FROM (
      SELECT app, installation, ended, ${SKEW} AS skew,
        ${sql.previous("ended", order)} AS old_ended, ${sql.previous(SKEW, order)} AS old_skew
      ${timed} AND installation IN (${unsteady}))
    WHERE old_ended - ended > ${MIN_SETBACK_MS} AND old_skew - skew > ${MIN_SETBACK_MS}`;
}
