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
  if: { type: "object", properties: { type: { enum: types } }, required: ["type"] },
  then,
});

const field = (key: string, rule: Schema, errorMessage: string): Schema => ({
  properties: { [key]: { ...rule, errorMessage } },
});

/** Each type has the fields of its own that it needs, and none of another type's. */
function ownFieldRules(types: MetricType[]): Schema[] {
  const fieldsOf = (type: MetricType): Record<string, unknown> => OWN_FIELDS[type];
  return [...new Set(types.flatMap((type) => Object.keys(fieldsOf(type))))].flatMap((key) => {
    const owners = types.filter((type) => key in fieldsOf(type));
    const others = types.filter((type) => !owners.includes(type));
    const needing = owners.filter((type) => fieldsOf(type)[key] === REQUIRED);
    const misplaced = forbidden(`"${key}" is only for metrics of type ${listOf(owners)}`);
    return [
      forTypes(others, { properties: { [key]: misplaced } }),
      ...(needing.length ? [forTypes(needing, { required: [key] })] : []),
    ];
  });
}

function generation2Rules(types: MetricType[]): Schema[] {
  const reservedPing = { type: "string", pattern: `^(?:${RESERVED_PINGS.join("|")}|glean_.*)$` };
  const lowSensitivity = { enum: ["technical", "interaction"] };
  return [
    forTypes(["timespan", "datetime", "timing_distribution"], {
      if: { required: ["time_unit"] },
      else: { properties: { unit: forbidden('this type takes its unit from "time_unit", not from "unit"') } },
    }),
    forTypes(
      types.filter((type) => type !== "event"),
      field("in_session", { not: { const: true } }, "only an event can be in a session"),
    ),
    forTypes(["text"], {
      properties: {
        lifetime: { not: { const: "user" }, errorMessage: 'a text metric cannot have the lifetime "user"' },
        data_sensitivity: {
          items: { not: lowSensitivity, errorMessage: "a text metric is stored_content or highly_sensitive" },
        },
        send_in_pings: {
          items: { not: reservedPing, errorMessage: "a text metric can be sent only in custom pings" },
        },
      },
    }),
  ];
}

function metric(generation: Generation): Schema {
  const types = typesOf(generation);
  return {
    ...record(metricFields(generation), ["type", ...Object.keys(ownership(generation)), "expires"]),
    allOf: [
      ...ownFieldRules(types),
      forTypes(["quantity"], { required: ["unit"] }),
      forTypes(["event"], field("lifetime", { const: "ping" }, 'the lifetime of an event must be "ping"')),
      forTypes(
        types.filter((type) => !GECKO_TYPES.test(type)),
        field("gecko_datapoint", { const: "" }, 'a metric of this type cannot have a "gecko_datapoint"'),
      ),
      ...(generation === 2
        ? generation2Rules(types)
        : [forTypes(["custom_distribution"], { required: ["gecko_datapoint"] })]),
    ],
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
