// Which of a metric's stored values count. Each function gives rows of the groups, `client`, and the asked columns.
import { latestIds, ORDER_COLUMNS, SERIES } from "../device-order.js";
import { allOf } from "../engine.js";
import type { Enrolment } from "../enrolment.js";
import type { Inquiry } from "../inquiry.js";
import { list } from "../sql.js";
import type { Subject } from "../subject.js";

/** Every value. They also have `id`. */
function everyValue(inquiry: Inquiry, subject: Subject, columns: string[]): string {
  const relation = inquiry.dataset.metrics(inquiry.scope([subject.name]));
  return inquiry.facts(relation, list([...new Set(["client", "id", ...columns])]), subject.condition);
}

/** Of each owner, only the values from its latest ping in each group. They also have `id`. */
export function latestValues(
  inquiry: Inquiry,
  subject: Subject,
  columns: string[],
  owner: "installation" | "client",
): string {
  const { groups, question } = inquiry;
  // A ping's id implies all of its groups but these.
  const labels = groups.filter((_, at) => ["key", "label"].includes(question.by[at]!));
  const latest = latestIds(everyValue(inquiry, subject, ORDER_COLUMNS), groups, owner, labels);
  return `SELECT * FROM (${everyValue(inquiry, subject, [owner, ...columns])})
    WHERE ${owner} IS NULL OR (${list("id", labels)}) IN (${latest})`;
}

/** A metric that outlives its ping is repeated in each, and must count once. */
export const isRepeated = ({ declared }: Subject): boolean => !!declared && declared.lifetime !== "ping";

/** What a lifetime other than `ping` means for the answer. */
export function lifetimeNotes(subject: Subject): string[] {
  const { name, declared } = subject;
  if (!isRepeated(subject)) return [];
  return [
    `${name} has the lifetime "${declared!.lifetime}" and is repeated in each ping, so each client counts once in a row, with its latest ping.`,
    ...(declared!.lifetime === "application"
      ? [`What a client recorded of ${name} in earlier runs is left out.`]
      : []),
  ];
}

/** For what is set, such as a quantity. */
export function readings(inquiry: Inquiry, subject: Subject, columns: string[]): string {
  return isRepeated(subject)
    ? latestValues(inquiry, subject, columns, "client")
    : everyValue(inquiry, subject, columns);
}

/** What tells one running total from another. */
const TOTAL = [...SERIES, "key", "label"];

/** For what adds up. Each row is to be multiplied by its `direction`, which is 1 or -1. */
export function addends(inquiry: Inquiry, subject: Subject, columns: string[]): string {
  const { enrolment, notes } = inquiry;
  const added = (facts: string): string => `SELECT *, 1 AS direction FROM (${facts})`;
  if (!isRepeated(subject)) return added(everyValue(inquiry, subject, columns));
  if (!enrolment) return added(latestValues(inquiry, subject, columns, "installation"));
  notes.push(
    `A branch is credited only with the growth of ${subject.name} since a client's last ping before it enrolled.`,
  );
  const latest = latestValues(inquiry, subject, [...TOTAL, ...columns], "installation");
  return growth(inquiry, latest, beforeEnrolment(inquiry, enrolment, subject), columns);
}

/** The totals in the last ping that each installation sent before its client enrolled. */
function beforeEnrolment({ dataset, isCounted }: Inquiry, enrolment: Enrolment, subject: Subject): string {
  const { history } = enrolment;
  const values = `SELECT * FROM (${dataset.metrics({ ...history, names: [subject.name] })}) WHERE ${subject.condition}`;
  // A total that ends with a run is gone once a ping lacks it.
  const pings = subject.declared?.lifetime === "application" ? dataset.pings(history) : values;
  return `SELECT * FROM (${values}) WHERE id IN (SELECT argMax(id, recency) FROM (${enrolment.joined(pings)})
    WHERE ${isCounted} AND installation IS NOT NULL AND counted_branch IS NULL GROUP BY ${list(SERIES)})`;
}

/** Adds each of the `latest` totals, and takes away what it was `before` if it is in a branch. */
function growth(
  { groups, branchGroup, sql }: Inquiry,
  latest: string,
  before: string,
  columns: string[],
): string {
  const keyOf = (name: string): string => (SERIES.includes(name) ? name : `coalesce(${name}, '')`);
  const renamed = (prefix: string): string =>
    list(
      [...TOTAL, ...columns].map(
        (name) => `${TOTAL.includes(name) ? keyOf(name) : name} AS ${prefix}_${name}`,
      ),
    );
  const pairs = `SELECT *, ${sql.each("[1, -1]")} AS direction
    FROM (SELECT ${list(groups, "client", renamed("new"))} FROM (${latest})) AS recent
    LEFT JOIN (SELECT ${renamed("old")} FROM (${before})) AS former
    ON ${TOTAL.map((name) => `new_${name} = old_${name}`).join(" AND ")}`;
  // A total that has fallen has begun again, so all of it is growth.
  const hasGrown = ["value", "denominator"].map(
    (name) => columns.includes(name) && `old_${name} <= new_${name}`,
  );
  const picked = columns.map(
    (name) => `CASE WHEN direction = 1 THEN new_${name} ELSE old_${name} END AS ${name}`,
  );
  return `SELECT ${list(groups, "client, direction", picked)} FROM (${pairs})
    WHERE direction = 1 OR ${allOf([`${branchGroup} IS NOT NULL`, ...hasGrown])}`;
}
