import { expiryTime } from "../definitions/expiry.js";
import { MEMORY_UNITS, RESERVED_PINGS, TIME_UNITS } from "../definitions/metric-types.js";
import { locate, locateEntry, locateKey, type Metric } from "../definitions/model.js";
import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { type Checks, error, warning } from "./check.js";
import { COMMON_CHECKS } from "./common-checks.js";

const MAX_EXPIRY_DAYS = 730;
const DAY_MS = 86_400_000;
const PINGS_WITHOUT_EVENTS = ["baseline", "metrics", "deletion-request", "health"];
const TYPES_WITH_UNIT = /^(labeled_)?(quantity|custom_distribution)$/;
const TIME_WORDS = Object.entries(TIME_UNITS).flat();
const MEMORY_WORDS = Object.entries(MEMORY_UNITS).flat();

/** The last word of the name, if it is a unit of the kind that the metric has. */
export function unitInName(metric: Pick<Metric, "name" | "time_unit" | "memory_unit">): string | undefined {
  const word = metric.name.slice(metric.name.lastIndexOf("_") + 1);
  const units = metric.time_unit ? TIME_WORDS : metric.memory_unit ? MEMORY_WORDS : [];
  return units.includes(word) ? word : undefined;
}

function differsInOnePosition(a: string, b: string): boolean {
  let differences = 0;
  for (let index = 0; index < Math.max(a.length, b.length) && differences < 2; index++) {
    if (a[index] !== b[index]) differences++;
  }
  return differences === 1;
}

/** The checks that look at one metric alone. Silencing one that would not fire is itself reported. */
export const METRIC_CHECKS: Checks<Metric> = {
  ...COMMON_CHECKS,

  UNIT_IN_NAME: error((metric) => {
    const unit = unitInName(metric);
    if (!unit) return false;
    const help = `leave it out; "${metric.time_unit ? "time_unit" : "memory_unit"}" states the unit`;
    return { location: locate(metric), message: `the name ends in the unit "${unit}"`, help };
  }),

  BASELINE_PING: error((metric, { allowReserved }) => {
    if (allowReserved || !metric.send_in_pings.includes("baseline")) return false;
    const message = "the baseline ping is for the SDK's own metrics";
    return { location: locateEntry(metric, "send_in_pings", "baseline"), message, help: "use a custom ping" };
  }),

  MISSPELLED_PING: error((metric) =>
    metric.send_in_pings.flatMap((ping) =>
      RESERVED_PINGS.filter((builtIn) => differsInOnePosition(ping, builtIn)).map((builtIn) => ({
        location: locateEntry(metric, "send_in_pings", ping),
        message: `the ping ${quote(ping)} is one character off a built-in name`,
        help: `did you mean "${builtIn}"?`,
      })),
    ),
  ),

  METRIC_ON_EVENTS_LIFETIME: error((metric) => {
    const { type, lifetime, send_in_pings: pings } = metric;
    if (type === "event" || lifetime !== "ping" || !pings.includes("events") || pings.includes("all_pings"))
      return false;
    return {
      location: locateEntry(metric, "send_in_pings", "events"),
      message: 'with the lifetime "ping", the value is in only one of the many events pings',
      help: 'use the lifetime "application", or another ping',
    };
  }),

  EXPIRED: warning((metric) => {
    if (!metric.expired) return false;
    const message = `it has expired (${metric.expires}) and records nothing`;
    return { location: locate(metric, "expires"), message, help: "remove the metric, or extend it" };
  }),

  EXPIRATION_DATE_TOO_FAR: warning((metric, { today }) => {
    const time = expiryTime(metric.expires);
    if (time === undefined || time - today <= MAX_EXPIRY_DAYS * DAY_MS) return false;
    const message = `${metric.expires} is more than ${MAX_EXPIRY_DAYS} days ahead`;
    return { location: locate(metric, "expires"), message, help: 'choose a nearer date, or "never"' };
  }),

  USER_LIFETIME_EXPIRATION: warning((metric) => {
    if (metric.lifetime !== "user" || metric.expires === "never") return false;
    const message = 'a value with the lifetime "user" is meant to last, but this one expires';
    return { location: locate(metric, "expires"), message, help: 'write "never", or shorten the lifetime' };
  }),

  OLD_EVENT_API: warning((metric) => {
    const untyped = Object.entries(metric.extra_keys ?? {}).find(([, { type }]) => type === undefined)?.[0];
    if (untyped === undefined) return false;
    return {
      location: locateKey(metric, "extra_keys", untyped),
      message: `the extra key ${quote(untyped)} has no "type", so it is a string`,
      help: "give each extra key the type string, boolean or quantity",
    };
  }),

  EVENT_ON_NON_EVENTS_PING: warning((metric) => {
    const pings = metric.send_in_pings.filter((ping) => PINGS_WITHOUT_EVENTS.includes(ping));
    if (metric.type !== "event" || !pings.length) return false;
    return {
      location: locateEntry(metric, "send_in_pings", pings[0]!),
      message: `events do not belong in the ${listOf(pings)} ping`,
      help: "use the events ping, or a custom one",
    };
  }),

  UNEXPECTED_UNIT: warning((metric) => {
    if (!metric.unit || TYPES_WITH_UNIT.test(metric.type)) return false;
    return {
      location: locateKey(metric, "unit"),
      message: `"unit" has no effect on the type ${metric.type}`,
      help: "remove it",
    };
  }),

  EMPTY_RANGE: warning((metric) => {
    const { range_min: min, range_max: max } = metric;
    if (min === undefined || max === undefined || min < max) return false;
    return {
      location: locate(metric, "range_max"),
      message: `the range from ${min} to ${max} is empty, so there is nothing to divide into buckets`,
      help: 'make "range_max" greater than "range_min"',
    };
  }),

  EMPTY_DATAREVIEW: warning((metric) => {
    const index = metric.data_reviews.findIndex((review) => /^(todo|tbd)?$/i.test(review));
    const message = "a data review is a placeholder";
    return (
      index >= 0 && {
        location: locate(metric, "data_reviews", index),
        message,
        help: "write the review's URL",
      }
    );
  }),

  HIGHER_DATA_SENSITIVITY_REQUIRED: warning((metric) => {
    if (!metric.extra_keys || metric.data_sensitivity?.includes("highly_sensitive")) return false;
    return ["url", "uri"]
      .filter((key) => key in metric.extra_keys!)
      .map((key) => ({
        location: locateKey(metric, "extra_keys", key),
        message: `the extra key "${key}" may reveal what a person visits`,
        help: "add highly_sensitive to data_sensitivity",
      }));
  }),
};

/** The checks of a metric that depend on what else is defined. */
export const REFERENCE_CHECKS: Checks<Metric> = {
  UNKNOWN_PING_REFERENCED: warning((metric, { definitions: { pings } }) =>
    metric.send_in_pings
      .filter(
        (ping) => !pings.has(ping) && !RESERVED_PINGS.includes(ping) && !/^(all[-_]pings$|glean_)/.test(ping),
      )
      .map((ping) => ({
        location: locateEntry(metric, "send_in_pings", ping),
        message: `no input file defines the ping ${quote(ping)}`,
        help:
          didYouMean(ping, [...pings.keys(), ...RESERVED_PINGS]) ??
          "add the file that defines it to the inputs",
      })),
  ),
};
