import { listOf } from "../../diagnostics/wording.js";
import { type MetricType, OWN_FIELDS, REQUIRED, RESERVED_PINGS } from "../metric-types.js";
import { dottedName, metricFields, typesOf } from "./metric-fields.js";
import {
  file,
  forbidden,
  type Generation,
  name,
  ownership,
  record,
  type Schema,
  schemaId,
  TAGS,
} from "./parts.js";
import { STRUCTURE_DEFINITIONS } from "./structure.js";

const GECKO_TYPES = /^(boolean|string|quantity|labeled_counter|(timing|memory|custom)_distribution)$/;

const forTypes = (types: MetricType[], then: Schema): Schema => ({
  if: { properties: { type: { enum: types } }, required: ["type"] },
  then,
});

type Rules = Record<string, Schema>;

const ownFields = (type: MetricType): Record<string, unknown> => OWN_FIELDS[type];

/** What a field must be on these types. It is listed under `dependencies`, so it costs nothing if absent. */
const onTypes = (types: MetricType[], key: string, rule: Schema): Rules => ({
  [key]: forTypes(types, { properties: { [key]: rule } }),
});

/** No type has a field that belongs to another. */
function misplacedFields(types: MetricType[]): Rules[] {
  return [...new Set(types.flatMap((type) => Object.keys(ownFields(type))))].map((key) => {
    const owners = types.filter((type) => key in ownFields(type));
    const others = types.filter((type) => !owners.includes(type));
    return onTypes(others, key, forbidden(`"${key}" is only for metrics of type ${listOf(owners)}`));
  });
}

function requiredFields(types: MetricType[], generation: Generation): Schema {
  const requiredOf = (type: MetricType): string[] => [
    ...Object.keys(ownFields(type)).filter((key) => ownFields(type)[key] === REQUIRED),
    ...(type === "quantity" ? ["unit"] : []),
    ...(type === "custom_distribution" && generation === 1 ? ["gecko_datapoint"] : []),
  ];
  const demanding = types.filter((type) => requiredOf(type).length);
  return forTypes(demanding, {
    allOf: demanding.map((type) => forTypes([type], { required: requiredOf(type) })),
  });
}

function generation2Rules(types: MetricType[]): Rules[] {
  const reservedPing = { type: "string", pattern: `^(?:${RESERVED_PINGS.join("|")}|glean_.*)$` };
  const lowSensitivity = { enum: ["technical", "interaction"] };
  const { unit } = onTypes(
    ["timespan", "datetime", "timing_distribution"],
    "unit",
    forbidden('this type takes its unit from "time_unit", not from "unit"'),
  );
  return [
    { unit: { if: { required: ["time_unit"] }, else: unit } },
    onTypes(
      types.filter((type) => type !== "event"),
      "in_session",
      { not: { const: true }, errorMessage: "only an event can be in a session" },
    ),
    onTypes(["text"], "lifetime", {
      not: { const: "user" },
      errorMessage: 'a text metric cannot have the lifetime "user"',
    }),
    onTypes(["text"], "data_sensitivity", {
      items: { not: lowSensitivity, errorMessage: "a text metric is stored_content or highly_sensitive" },
    }),
    onTypes(["text"], "send_in_pings", {
      items: { not: reservedPing, errorMessage: "a text metric can be sent only in custom pings" },
    }),
  ];
}

function metric(generation: Generation): Schema {
  const types = typesOf(generation);
  const rules = [
    ...misplacedFields(types),
    onTypes(["event"], "lifetime", {
      const: "ping",
      errorMessage: 'the lifetime of an event must be "ping"',
    }),
    onTypes(
      types.filter((type) => !GECKO_TYPES.test(type)),
      "gecko_datapoint",
      { const: "", errorMessage: 'a metric of this type cannot have a "gecko_datapoint"' },
    ),
    ...(generation === 2 ? generation2Rules(types) : []),
  ];
  return {
    ...record(metricFields(generation), ["type", ...Object.keys(ownership(generation)), "expires"]),
    if: { type: "object" },
    then: {
      type: "object",
      allOf: [...rules.map((dependencies) => ({ dependencies })), requiredFields(types, generation)],
    },
  };
}

export function metricsSchema(generation: Generation): Schema {
  const categoryName = {
    ...dottedName("a category name"),
    allOf: [
      {
        not: { enum: ["pings", "tags"] },
        errorMessage: 'the category names "pings" and "tags" are reserved',
      },
    ],
  };
  const nameRule = 'a metric name is made of a-z, 0-9 and "_", and does not start with a digit';
  const category = {
    type: "object",
    propertyNames: name("[a-z_][a-z0-9_]*", generation === 1 ? 30 : 70, nameRule),
    additionalProperties: metric(generation),
  };
  const $tags = generation === 2 ? TAGS : forbidden('"$tags" needs the schema 2-0-0');
  return {
    ...file(schemaId("metrics", generation), categoryName, category, { $tags }),
    ...(generation === 2 && { definitions: STRUCTURE_DEFINITIONS }),
  };
}
