import { type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { describeLocation } from "../diagnostics/source.js";
import { quote } from "../diagnostics/wording.js";
import { hasExpired, now } from "./expiry.js";
import type { DefinitionFile } from "./file.js";
import { findIdentifiesMistake } from "./identifies.js";
import { defaultPingOf, OWN_FIELDS, TYPED_FIELDS } from "./metric-types.js";
import {
  type Definitions,
  fieldOf,
  type LoadOptions,
  locate,
  locateKey,
  type Metric,
  sortedSet,
  type Structure,
} from "./model.js";
import type { Path } from "./yaml/document.js";

export const RESERVED_HELP = "choose another name; --allow-reserved is for the SDK's own definitions";

const INTERNAL_CATEGORY = "glean.internal.metrics";
const EXTENSIBLE_CATEGORIES = ["glean.attribution", "glean.distribution"];

/** The schema has seen to it that the required fields are there. */
type Written = Partial<Metric> &
  Pick<Metric, "type" | "description" | "bugs" | "data_reviews" | "notification_emails" | "expires">;

const currentName = (level: string): string => (level === "web_activity" ? "stored_content" : level);

/** With a single shape, all later passes over the metrics are much faster. */
const NO_TYPED_FIELDS = Object.fromEntries(TYPED_FIELDS.map((field) => [field, undefined]));

function withDefaults(
  { document, root }: DefinitionFile,
  group: string,
  name: string,
  written: Written,
): Metric {
  const {
    type,
    metadata = {},
    send_in_pings: pings = ["default"],
    no_lint: silenced = [],
    data_sensitivity: levels,
  } = written;
  const category = group === INTERNAL_CATEGORY ? "" : group;
  const metric: Metric = {
    id: category ? `${category}.${name}` : name,
    name,
    category,
    group,
    origin: { document, path: [group, name] },
    type,
    description: written.description,
    bugs: written.bugs,
    data_reviews: written.data_reviews,
    notification_emails: written.notification_emails,
    expires: written.expires,
    expired: false,
    disabled: written.disabled ?? false,
    lifetime: written.lifetime ?? "ping",
    send_in_pings: sortedSet(pings.map((ping) => (ping === "default" ? defaultPingOf(type) : ping))),
    in_session: written.in_session ?? type === "event",
    no_lint: sortedSet(root.no_lint ? silenced.concat(root.no_lint) : silenced),
    metadata: root.$tags?.length
      ? { ...metadata, tags: sortedSet(root.$tags.concat(metadata.tags ?? [])) }
      : metadata,
    version: written.version === undefined ? 0 : written.version,
    gecko_datapoint: written.gecko_datapoint ?? "",
    telemetry_mirror: written.telemetry_mirror,
    data_sensitivity: levels?.includes("web_activity") ? [...new Set(levels.map(currentName))] : levels,
    unit: written.unit,
    ...NO_TYPED_FIELDS,
  };
  for (const [field, byDefault] of Object.entries(OWN_FIELDS[type])) {
    Object.assign(metric, { [field]: fieldOf(written, field) ?? byDefault });
  }
  return metric;
}

function reservedName(metric: Metric): Diagnostic | undefined {
  const { group, name, type, id, origin } = metric;
  const isExtension = EXTENSIBLE_CATEGORIES.includes(group) && name === "ext" && type === "object";
  if (/^glean(\.|$)/.test(group) && !isExtension) {
    return errorAt(
      origin.document.locate([group], "key"),
      'the category "glean" and those below it are reserved',
      RESERVED_HELP,
      id,
    );
  }
  if (metric.send_in_pings.includes("all-pings")) {
    return errorAt(locate(metric, "send_in_pings"), 'sending in "all-pings" is reserved', RESERVED_HELP, id);
  }
  const key = Object.keys(metric.extra_keys ?? {}).find((extra) => extra.startsWith("glean."));
  if (key === undefined) return undefined;
  return errorAt(
    locateKey(metric, "extra_keys", key),
    `the extra key ${quote(key)} is reserved, as it starts with "glean."`,
    RESERVED_HELP,
    id,
  );
}

/** The path of a `oneOf` node that an alias has used before. glean_parser refuses those. */
function reusedChoice(node: Structure | undefined, seen: Set<Structure>, path: Path): Path | undefined {
  if (node?.oneOf) return seen.has(node) ? path : void seen.add(node);
  if (node?.type === "array") return reusedChoice(node.items, seen, [...path, "items"]);
  if (node?.type !== "object") return undefined;
  for (const [key, child] of Object.entries(node.properties!)) {
    const reused = reusedChoice(child, seen, [...path, "properties", key]);
    if (reused) return reused;
  }
  return undefined;
}

/** Gathers the metrics of one file after another. */
export class MetricCollector {
  private readonly choices = new Set<Structure>();
  private readonly today = now();

  constructor(
    private readonly definitions: Definitions,
    private readonly options: LoadOptions,
  ) {}

  add(file: DefinitionFile): void {
    for (const group of file.names) {
      const category = file.root[group] as Record<string, Written>;
      for (const name of Object.keys(category).sort()) {
        if (file.rejected.has(`${group}.${name}`)) continue;
        const metric = withDefaults(file, group, name, category[name]!);
        const mistake = this.findMistake(metric) ?? findIdentifiesMistake(metric) ?? this.applyExpiry(metric);
        if (mistake) this.definitions.diagnostics.push(mistake);
        else this.definitions.metrics.set(metric.id, metric);
      }
      const { categories } = this.definitions;
      if (!categories.has(group)) categories.set(group, file.document);
    }
  }

  private findMistake(metric: Metric): Diagnostic | undefined {
    const earlier = this.definitions.metrics.get(metric.id);
    if (earlier) {
      const help = `it is first defined at ${describeLocation(locate(earlier))}`;
      return errorAt(locate(metric), "the metric is defined twice", help, metric.id);
    }
    const reused = reusedChoice(metric.structure, this.choices, ["structure"]);
    if (reused) {
      const message = 'a node that contains "oneOf" cannot be reused through an alias';
      return errorAt(locate(metric, ...reused), message, "write it out each time", metric.id);
    }
    return this.options.allowReserved ? undefined : reservedName(metric);
  }

  private applyExpiry(metric: Metric): Diagnostic | undefined {
    if (this.options.ignoreExpiry) return undefined;
    const expired = hasExpired(metric.expires, this.today, this.options.expireByVersion);
    if (typeof expired !== "boolean") return errorAt(locate(metric, "expires"), ...expired, metric.id);
    metric.expired = expired;
    metric.disabled ||= expired;
    return undefined;
  }
}
