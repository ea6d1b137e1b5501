// What each metric and ping becomes, whichever language it is then written in.
import { METRIC_TYPE_TABLE, METRIC_TYPES, OWN_FIELDS, RESERVED_PINGS } from "../definitions/metric-types.js";
import { fieldOf, type Metric, type Ping, type Structure } from "../definitions/model.js";
import { camelCase, identifier, pascalCase } from "./names.js";
import { block, docComment, literal, propertyName, string, union } from "./syntax.js";

/** A class of the SDK, and its module below `private/`. */
export interface SdkClass {
  name: string;
  path: string;
}

export interface Declaration {
  definition: Metric | Ping;
  name: string;
  comment: string;
  class: SdkClass;
  typeArguments: string[];
  /** Code; or, in second place, a class to refer to. */
  arguments: (string | SdkClass)[];
  /** Whether a bundler may drop it when unused. Constructing a ping registers it. */
  pure: boolean;
  /** A type to export with it. */
  type?: { name: string; definition: string };
  /** Named strings to export with it. */
  codes?: { name: string; values: Record<string, string> };
}

const NO_PROPERTIES = "Record<string, never>";
const BUILT_IN_PINGS = [...RESERVED_PINGS.filter((name) => name !== "default"), "health"];

const exportName = ({ name }: Metric | Ping): string => identifier(camelCase(name));
export const reasonName = (reason: string): string => pascalCase(reason).replace(/^(?=[\d+]|$)/, "_");

const PING_CLASS = { name: "PingType", path: "ping" };
const METRIC_CLASSES = new Map(
  [...METRIC_TYPES, "labeled", "numerator", "denominator"].map((type) => [
    type,
    { name: `${pascalCase(type)}MetricType`, path: `metrics/${type}` },
  ]),
);
const metricClass = (type: string): SdkClass => METRIC_CLASSES.get(type)!;

export function extraType(type: unknown): string {
  return type === "quantity" ? "number" : type === "boolean" ? type : "string";
}

/** A metric's first argument. This runs for every metric, so it is written out and not built by `block`. */
function meta(metric: Metric): string {
  const { data_sensitivity: levels, telemetry_mirror: mirror, metadata } = metric;
  let optional = levels?.length ? `  dataSensitivity: ${literal(levels)},\n` : "";
  if (mirror) optional += `  telemetryMirror: ${string(mirror)},\n`;
  if (metadata.permit_non_commutative_operations_over_ipc === true) {
    optional += "  permitNonCommutativeOperationsOverIpc: true,\n";
  }
  return `{
  category: ${string(metric.category)},
  name: ${string(metric.name)},
  sendInPings: ${literal(metric.send_in_pings)},
  lifetime: "${metric.lifetime}",
  disabled: ${metric.disabled},
  inSession: ${metric.in_session},
${optional}}`;
}

/** The tree without descriptions, and without keys that mean nothing on their node. */
function bareStructure({ type, properties = {}, items, oneOf }: Structure): Structure {
  if (oneOf) return { oneOf: oneOf.map(bareStructure) };
  if (type === "array") return { type, items: bareStructure(items!) };
  if (type !== "object") return { type };
  return {
    type,
    properties: Object.fromEntries(
      Object.entries(properties).map(([key, node]) => [key, bareStructure(node)]),
    ),
  };
}

function structureType({ type, properties, items, oneOf }: Structure): string {
  if (oneOf) return [...new Set(oneOf.map(structureType))].join(" | ");
  if (items) return items.oneOf ? `(${structureType(items)})[]` : `${structureType(items)}[]`;
  if (!properties) return type!;
  const members = Object.entries(properties).map(
    ([key, node]) => `${propertyName(key)}?: ${structureType(node)} | undefined`,
  );
  return members.length ? `{ ${members.join("; ")} }` : NO_PROPERTIES;
}

function eventParts({ extra_keys: extras = {} }: Metric): Partial<Declaration> {
  const keys = Object.keys(extras).sort();
  const members = keys.map((key) => {
    const { description, type } = extras[key]!;
    return `${docComment(description, "  ")}  ${propertyName(key)}?: ${extraType(type)} | undefined;\n`;
  });
  return {
    typeArguments: [keys.length ? `{\n${members.join("")}}` : NO_PROPERTIES],
    arguments: [literal(keys)],
  };
}

const sortedLabels = (labels?: string[] | null): string[] | undefined => labels?.toSorted();
const labelType = (labels?: string[]): string => (labels ? union(labels) : "string");

/** The arguments that a metric has whether it is labeled or not: its own fields, in the table's order. */
function unitArguments(metric: Metric): string[] {
  return Object.keys(OWN_FIELDS[metric.type])
    .filter((field) => field !== "labels" && fieldOf(metric, field) !== null)
    .map((field) => literal(fieldOf(metric, field)));
}

/** What depends on the type. `arguments` are those after the first. */
function typeParts(metric: Metric, numerators?: Metric[]): Partial<Declaration> {
  if (numerators)
    return { class: metricClass("denominator"), arguments: [`[${numerators.map(meta).join(", ")}]`] };
  if (metric.denominator_metric) return { class: metricClass("numerator") };
  if (metric.type === "event") return eventParts(metric);
  if (metric.structure) {
    const structure = bareStructure(metric.structure);
    const type = {
      name: `${identifier(pascalCase(metric.name))}Object`,
      definition: structureType(structure),
    };
    return { type, typeArguments: [type.name], arguments: [literal(structure)] };
  }
  if (metric.dual_labels) {
    const dimensions = [metric.dual_labels.key, metric.dual_labels.category].map(({ labels }) =>
      sortedLabels(labels),
    );
    return { typeArguments: dimensions.map(labelType), arguments: dimensions.map(literal) };
  }
  const units = unitArguments(metric);
  if (!METRIC_TYPE_TABLE[metric.type].labels) return { arguments: units };
  const inner = metricClass(metric.type.slice("labeled_".length));
  const labels = sortedLabels(metric.labels);
  return {
    class: metricClass("labeled"),
    typeArguments: [inner.name, labelType(labels)],
    arguments: labels || units.length ? [inner, literal(labels), ...units] : [inner],
  };
}

/** `numerators` are the rates that have this metric as their denominator. */
export function declareMetric(metric: Metric, numerators?: Metric[]): Declaration {
  const parts = typeParts(metric, numerators);
  return {
    definition: metric,
    name: exportName(metric),
    comment: docComment(`${metric.description.trim()}\n\nGenerated from \`${metric.id}\`.`),
    class: parts.class ?? metricClass(metric.type),
    typeArguments: parts.typeArguments ?? [],
    arguments: [meta(metric), ...(parts.arguments ?? [])],
    type: parts.type,
    pure: true,
  };
}

/** Older Firefox files ask for Oblivious HTTP under `metadata`. Ignoring that would send the ping unprotected. */
export function uploaderCapabilities({ uploader_capabilities: declared, metadata }: Ping): string[] {
  const older = Array.isArray(metadata.uploader_capabilities) ? metadata.uploader_capabilities : [];
  return [...new Set([...declared, ...older, ...(metadata.use_ohttp === true ? ["ohttp"] : [])])];
}

export function declarePing(ping: Ping, pings: Map<string, Ping>): Declaration {
  const reasons = Object.keys(ping.reasons).sort();
  // A built-in ping is not generated here, so it cannot list its followers.
  const followed = BUILT_IN_PINGS.filter(
    (name) => ping.metadata.ping_schedule?.includes(name) && !pings.has(name),
  );
  const options = {
    name: ping.name,
    includeClientId: ping.include_client_id,
    sendIfEmpty: ping.send_if_empty,
    preciseTimestamps: ping.precise_timestamps,
    includeInfoSections: ping.include_info_sections,
    enabled: ping.enabled,
    schedulesPings: ping.schedules_pings,
    reasonCodes: reasons,
    followsCollectionEnabled: ping.follows_collection_enabled,
    uploaderCapabilities: uploaderCapabilities(ping),
    pingSchedule: followed.length ? followed.sort() : undefined,
  };
  const values = Object.fromEntries(reasons.map((reason) => [reasonName(reason), reason]));
  return {
    definition: ping,
    name: exportName(ping),
    comment: docComment(`${ping.description.trim()}\n\nGenerated from \`${ping.name}\`.`),
    class: PING_CLASS,
    typeArguments: [union(reasons)],
    arguments: [block(options)],
    codes: reasons.length ? { name: `${pascalCase(ping.name)}ReasonCodes`, values } : undefined,
    pure: false,
  };
}
