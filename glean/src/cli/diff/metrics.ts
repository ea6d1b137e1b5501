import { expiryTime } from "../definitions/expiry.js";
import { describeIdentifications } from "../definitions/identifies.js";
import { defaultPingOf, OWN_FIELDS, SENSITIVITIES } from "../definitions/metric-types.js";
import { fieldOf, type Metric, sortedSet, type Structure } from "../definitions/model.js";
import { compareCommonFields } from "./common-fields.js";
import {
  type Difference,
  entries,
  fields,
  freeForm,
  prose,
  revealsWhen,
  type Rule,
  set,
  value,
} from "./rules.js";

type Expiry = Metric["expires"];
type Dimensions = NonNullable<Metric["dual_labels"]>;

/** A date and a version cannot be compared, so going from one to the other may be an extension. */
const expiry: Rule<Expiry> = (before, after, field) => {
  const endOf = (expires: Expiry): number =>
    expires === "never"
      ? Infinity
      : expires === "expired"
        ? -Infinity
        : typeof expires === "number"
          ? expires
          : (expiryTime(expires) ?? NaN);
  const [oldEnd, newEnd] = [endOf(before), endOf(after)];
  if (oldEnd === newEnd) return [];
  const isComparable = typeof before === typeof after || Math.abs(oldEnd - newEnd) === Infinity;
  return value(isComparable && newEnd < oldEnd ? "other" : "privacy")(before, after, field);
};

const sensitivity: Rule<string[] | undefined> = (before = [], after = [], field) => {
  const highest = (levels: string[]): number =>
    Math.max(-1, ...levels.map((level) => SENSITIVITIES.indexOf(level)));
  const shown = (levels: string[]): string | undefined =>
    SENSITIVITIES.filter((level) => levels.includes(level)).join(", ") || undefined;
  return value(highest(after) > highest(before) ? "privacy" : "other")(shown(before), shown(after), field);
};

/** Naming the unit that the values always had, or no longer naming it, leaves them as they are. */
const unit = value<string | undefined>((before, after) => (before && after ? "breaking" : "other"));

const labels: Rule<Metric["labels"]> = (before, after, field) => {
  if (before && after) return set("privacy")(before, after, field);
  if (before) return [{ kind: "privacy", message: `${field} is no longer listed, so any label is recorded` }];
  return after ? [{ kind: "other", message: `${field} is now limited to a list` }] : [];
};

const dimension = fields<Dimensions["key"]>({ description: prose, labels });

const extraKeys: Rule<Metric["extra_keys"]> = entries(
  "privacy",
  fields<NonNullable<Metric["extra_keys"]>[string]>({
    type: (before, after, field) => value("breaking")(before ?? "string", after ?? "string", field),
    description: prose,
  }),
);

const structure: Rule<Structure> = (before, after, field) => {
  const typeOf = ({ type, oneOf }: Structure): string =>
    sortedSet(oneOf?.map(typeOf) ?? [type!]).join(" or ");
  const retyped = value("breaking")(typeOf(before), typeOf(after), `the type of ${field}`);
  if (retyped.length) return retyped;
  return [
    ...prose(fieldOf(before, "description"), fieldOf(after, "description"), `the description of ${field}`),
    ...(typeOf(after) === "array" ? structure(before.items!, after.items!, `${field}[]`) : []),
    ...(typeOf(after) === "object"
      ? entries("privacy", structure)(before.properties, after.properties, field)
      : []),
  ];
};

/** Any other field that a type has of its own says what its values mean, as units and buckets do. */
const OWN_FIELD_RULES: Record<string, Rule<never>> = {
  labels,
  dual_labels: fields<Dimensions>({ key: dimension, category: dimension }),
  extra_keys: extraKeys,
  structure,
};

const compareAnyType = fields<Metric>({
  type: value("breaking"),
  lifetime: value("breaking"),
  expires: expiry,
  disabled: revealsWhen(false),
  data_sensitivity: sensitivity,
  telemetry_mirror: value((_, after) => (after ? "privacy" : "other")),
  gecko_datapoint: value("other"),
  version: freeForm,
});

const comparePings = fields<Metric>({ send_in_pings: set("privacy") });
const compareSameType = fields<Metric>({ unit, in_session: revealsWhen(true) });

function compareByType(before: Metric, after: Metric): Difference[] {
  if (before.type !== after.type) {
    // What merely comes with another type, such as the default ping, is no news.
    const hasDefaultPing = ({ type, send_in_pings: pings }: Metric): boolean =>
      String(pings) === defaultPingOf(type);
    return [
      ...(hasDefaultPing(before) && hasDefaultPing(after) ? [] : comparePings(before, after, "")),
      ...extraKeys(undefined, after.extra_keys, "extra_keys"),
    ];
  }
  return [
    ...comparePings(before, after, ""),
    ...compareSameType(before, after, ""),
    ...Object.keys(OWN_FIELDS[after.type]).flatMap((field) =>
      (OWN_FIELD_RULES[field] ?? value("breaking"))(
        fieldOf(before, field) as never,
        fieldOf(after, field) as never,
        field,
      ),
    ),
  ];
}

export function compareMetrics(before: Metric, after: Metric): Difference[] {
  return [
    ...compareAnyType(before, after, ""),
    ...compareByType(before, after),
    ...set("privacy")(describeIdentifications(before), describeIdentifications(after), "metadata.identifies"),
    ...compareCommonFields(before, after, ["identifies"]),
  ];
}

export function describeNewMetric(metric: Metric): string {
  const extras = Object.keys(metric.extra_keys ?? {}).sort();
  return [
    `new ${metric.type} metric`,
    ...(extras.length ? [`extra keys: ${extras.join(", ")}`] : []),
    ...describeIdentifications(metric).map((unit) => `identifies: ${unit}`),
    `sensitivity: ${metric.data_sensitivity?.join(", ") || "not stated"}`,
    `pings: ${metric.send_in_pings.join(", ") || "none"}`,
    `expires: ${metric.expires}`,
  ].join("; ");
}
