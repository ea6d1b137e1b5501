// In a comparison, a client belongs to the first branch that it was seen in, with all that it sent from then on.
import { BY_ANY_CLOCK, BY_OWN_CLOCK, firstRows, SERIES } from "./device-order.js";
import type { Dataset, Scope } from "./engine.js";
import { list, partitionBy, previous } from "./sql.js";

/** How far a ping's clock was ahead of the collector's, less its time on the way. NULL if it does not say. */
const SKEW = "(ended - arrived)";

/** A smaller step of a clock cannot be told from a slow upload, and misplaces little. */
const MIN_SETBACK_MS = 3_600_000;

export class Enrolment {
  /** The branch that a ping itself names. */
  readonly namedBranch: string;

  /** `history` is all days up to the end of the question's range. */
  constructor(
    private readonly dataset: Dataset,
    experiment: string,
    readonly history: Scope,
    private readonly isCounted: string,
  ) {
    this.namedBranch = dataset.sql.lookUp("experiments", experiment);
  }

  /** The pings that have a client id and name a branch, which is in `branch`. */
  get sightings(): string {
    return `SELECT ${list(SERIES)}, client, seq, recency, ended, arrived, ${this.namedBranch} AS branch
      FROM (${this.dataset.pings(this.history)})
      WHERE ${this.isCounted} AND client IS NOT NULL AND ${this.namedBranch} IS NOT NULL`;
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
      FROM (${relation}) AS sent LEFT JOIN (${this.firstSightings}) AS enrolled ON sent.client = enrolled.first_client`;
  }

  /** A row for each client. Each round compares pings that have less in common, by the best order that they share. */
  private get firstSightings(): string {
    const kept = {
      seq: "seq",
      branch: "branch",
      arrived: "arrived",
      own_moment: BY_OWN_CLOCK,
      moment: BY_ANY_CLOCK,
    };
    const series = ["client", ...SERIES];
    const ofSeries = `SELECT ${list(
      series.map((name) => `${name} AS first_${name}`),
      Object.entries(kept).map(([name, value]) => `argMin(${value}, recency) AS first_${name}`),
    )} FROM (${this.sightings}) GROUP BY ${list(series)}`;

    const columns = list([...series, ...Object.keys(kept)].map((name) => `first_${name}`));
    const isPast = "first_own_moment - first_arrived < divide";
    const amongSetbacks = `SELECT ${columns}, count(CASE WHEN ${isPast} THEN 1 END) AS setbacks_before,
        min(CASE WHEN ${isPast} THEN divide END) AS earlier_above, max(CASE WHEN NOT (${isPast}) THEN divide END) AS later_below
      FROM (${ofSeries}) AS firsts LEFT JOIN (${this.setbacks}) AS setbacks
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
  private get setbacks(): string {
    const order = `${partitionBy(SERIES)} ORDER BY recency`;
    return `SELECT app, installation, (skew + old_skew) / 2 AS divide FROM (
        SELECT app, installation, ended, ${SKEW} AS skew,
          ${previous("ended", order)} AS old_ended, ${previous(SKEW, order)} AS old_skew
        FROM (${this.dataset.pings(this.history)}) WHERE installation IS NOT NULL AND ended IS NOT NULL)
      WHERE old_ended - ended > ${MIN_SETBACK_MS} AND old_skew - skew > ${MIN_SETBACK_MS}`;
  }
}
