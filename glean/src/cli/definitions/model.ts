// Definitions with their defaults filled in. Fields keep the names that they have in YAML.
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Location } from "../diagnostics/source.js";
import type { MetricType } from "./metric-types.js";
import type { Document, Path, RepeatedKey } from "./yaml/document.js";

interface Definition {
  /** A metric's `category.name`, or a ping's name. */
  id: string;
  name: string;
  origin: { document: Document; path: Path };
  description: string;
  bugs: (string | number)[];
  data_reviews: string[];
  notification_emails: string[];
  no_lint: string[];
  metadata: { tags?: string[]; [key: string]: unknown };
}

export interface Structure {
  type?: "object" | "array" | "string" | "number" | "boolean";
  properties?: Record<string, Structure>;
  items?: Structure;
  oneOf?: Structure[];
}

interface LabelDimension {
  description: string;
  labels?: string[] | null;
}

export interface Metric extends Definition {
  /** The category as sent. It is empty for the SDK's internal metrics. */
  category: string;
  /** The category as written. */
  group: string;
  type: MetricType;
  expires: string | number;
  expired: boolean;
  /** True also when expired. */
  disabled: boolean;
  lifetime: "ping" | "application" | "user";
  send_in_pings: string[];
  in_session: boolean;
  version: unknown;
  gecko_datapoint: string;
  telemetry_mirror?: string;
  data_sensitivity?: string[];
  unit?: string;
  time_unit?: string;
  memory_unit?: string;
  range_min?: number;
  range_max?: number;
  bucket_count?: number;
  histogram_type?: string;
  extra_keys?: Record<string, { description: string; type?: unknown }>;
  denominator_metric?: string | null;
  structure?: Structure;
  labels?: string[] | null;
  dual_labels?: { key: LabelDimension; category: LabelDimension };
}

export interface Ping extends Definition {
  metadata: Definition["metadata"] & { ping_schedule?: string[] };
  include_client_id: boolean;
  send_if_empty: boolean;
  reasons: Record<string, string>;
  enabled: boolean;
  uploader_capabilities: string[];
  precise_timestamps: boolean;
  include_info_sections: boolean;
  follows_collection_enabled: boolean;
  /** The pings whose `ping_schedule` names this one. */
  schedules_pings: string[];
}

/** A key written twice in one file, so that its first definition is lost. */
export interface Redefinition extends RepeatedKey {
  level: "category" | "metric" | "field";
  /** The category; for a field, the metric, ping or tag. */
  subject: string;
  /** Whether glean_parser looks for one there, and so refuses the file. */
  refused: boolean;
}

/** What a set of files defines, in the order read. */
export interface Definitions {
  metrics: Map<string, Metric>;
  pings: Map<string, Ping>;
  /** The file in which each category is first written. */
  categories: Map<string, Document>;
  tags: Map<string, Location>;
  redefinitions: Redefinition[];
  /** They are only parsed. The commands that use boards check them, and all others pass over them. */
  boardFiles: Document[];
  /** What is wrong with the files, before any linting. */
  diagnostics: Diagnostic[];
}

export interface LoadOptions {
  /** Allows the names that belong to the SDK itself. */
  allowReserved?: boolean;
  /** The application's major version, where metrics expire by version and not by date. */
  expireByVersion?: number;
  /** Takes any `expires` as it is and lets nothing expire. */
  ignoreExpiry?: boolean;
}

/** A field whose name comes from a table, such as that of the metric types. */
export function fieldOf(definition: object, field: string): unknown {
  return (definition as Record<string, unknown>)[field];
}

/** Where the value at `path` in a definition is written; by default, the definition's name. */
export function locate({ origin }: Pick<Definition, "origin">, ...path: Path): Location {
  return origin.document.locate([...origin.path, ...path], path.length ? "value" : "key");
}

export function locateKey({ origin }: Pick<Definition, "origin">, ...path: Path): Location {
  return origin.document.locate([...origin.path, ...path], "key");
}

/** Where `entry` is written in one of a metric's lists, which may have been sorted or added to since. */
export function locateEntry(metric: Metric, field: "send_in_pings" | "no_lint", entry: string): Location {
  const { document, path } = metric.origin;
  for (const listPath of [[...path, field], [field]]) {
    const list = document.valueAt(listPath);
    if (Array.isArray(list) && list.includes(entry))
      return document.locate([...listPath, list.indexOf(entry)]);
  }
  return locate(metric, field);
}

export function sortedSet(items: string[]): string[] {
  return items.length < 2 ? items : Array.from(new Set(items)).sort();
}

/** Orders by code unit, which unlike `localeCompare` is the same on every machine. */
export function byId(a: { id: string }, b: { id: string }): number {
  return a.id < b.id ? -1 : Number(a.id > b.id);
}
