// What the menus offer to split and filter by. All of it comes from the definitions and from what has arrived.
// What identifies a person is never offered.
import { PING_DIMENSIONS } from "../analysis/dimensions.js";
import { fetchMenu } from "./api.js";
import type { Visit } from "./page.js";
import { allChosen } from "./place.js";

/** Every dimension that a whole ping has, apart from its time. */
export async function pingDimensions(visit: Visit): Promise<string[]> {
  const enrolments = await fetchMenu({ what: "experiments" }).catch(() => []);
  return [
    ...PING_DIMENSIONS.filter((name) => name !== "app" || allChosen("app").length > 1),
    ...new Set(enrolments.map(({ experiment }) => `experiment.${experiment}`)),
    ...(await describingMetrics(visit)).map((name) => `metric.${name}`),
  ];
}

/** The metrics whose value can describe the ping that they are in. */
async function describingMetrics({ declared }: Visit): Promise<string[]> {
  const known = declared.size
    ? [...declared].flatMap(([metric, { type, identifies }]) => (identifies ? [] : { metric, type }))
    : await fetchMenu({ what: "metrics" }).catch(() => []);
  return known
    .filter(({ type }) => type === "string" || type === "boolean")
    .map(({ metric }) => String(metric))
    .sort();
}

/** An event's extras, as dimensions. */
export async function extrasOf(event: string, { declared }: Visit): Promise<string[]> {
  const keys =
    declared.get(event)?.extraKeys ??
    (await fetchMenu({ what: "extras" }))
      .filter((row) => row.event === event)
      .map(({ extra }) => String(extra));
  const identifying = declared.get(event)?.identifies?.map(({ extra }) => extra) ?? [];
  return keys
    .filter((key) => key !== "glean_timestamp" && !identifying.includes(key))
    .map((key) => `extra.${key}`);
}
