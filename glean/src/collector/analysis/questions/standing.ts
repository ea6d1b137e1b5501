// What the definitions have against a metric: the marks of the question "metrics".
import { type DeclaredMetric, isBuiltIn } from "../../declarations.js";
import { DAY_MS, utcDayOf } from "../calendar.js";
import type { Inquiry } from "../inquiry.js";

const EXPIRY_NOTICE_MS = 30 * DAY_MS;
const EXPIRY_NOTICE_VERSIONS = 2;

/** A version is out once it sends this share of a week's pings, which a developer's own build does not. */
const RELEASED_SHARE = 0.01;
const MAX_WEIGHED_VERSIONS = 1000;

/** Gives the function that marks a metric. `lastDay` is the last on which the answer saw any metric. */
export async function standings(
  inquiry: Inquiry,
  lastDay?: string,
): Promise<(name: string, type: string) => string[]> {
  const metrics = inquiry.declarations?.metrics;
  if (!metrics) return () => [];
  const expiresByVersion = [...metrics.values()].some(({ expires }) => typeof expires === "number");
  const version = expiresByVersion && lastDay ? await newestMajorVersion(inquiry, lastDay) : undefined;
  return (name, type) => {
    const declared = metrics.get(name);
    if (!declared) return isBuiltIn(name) ? [] : ["not declared"];
    if (declared.type !== type) return [`declared as ${declared.type}`];
    return [declared.disabled && "disabled", expiry(declared, version)].filter((mark) => mark !== false);
  };
}

function expiry({ expires }: DeclaredMetric, version?: number): string | false {
  if (typeof expires === "number") {
    if (version !== undefined && version >= expires) return `expired in version ${expires}`;
    return (
      (version === undefined || expires - version <= EXPIRY_NOTICE_VERSIONS) &&
      `expires in version ${expires}`
    );
  }
  const left = Date.parse(expires) - Date.now();
  if (expires === "expired" || left <= 0) return "expired";
  return left <= EXPIRY_NOTICE_MS && `expires ${expires}`;
}

async function newestMajorVersion(inquiry: Inquiry, lastDay: string): Promise<number | undefined> {
  const week = { from: utcDayOf(Date.parse(lastDay) - 6 * DAY_MS), to: lastDay };
  const rows = await inquiry.rows(`
    SELECT version, count(*) FROM (${inquiry.dataset.pings(week)}) WHERE ${inquiry.isCounted}
    GROUP BY version ORDER BY 2 DESC, 1 LIMIT ${MAX_WEIGHED_VERSIONS}`);
  const pingsByMajor = new Map<number, number>();
  for (const [version, pings] of rows) {
    const major = Number(/^v?(\d+)/.exec(String(version))?.[1]);
    if (!Number.isNaN(major)) pingsByMajor.set(major, (pingsByMajor.get(major) ?? 0) + Number(pings));
  }
  const least = RELEASED_SHARE * rows.reduce((sum, [, pings]) => sum + Number(pings), 0);
  const released = [...pingsByMajor].filter(([, pings]) => pings >= least).map(([major]) => major);
  return released.length ? Math.max(...released) : undefined;
}
