/** What the collector, its pages and its questions use of the definition files. */
export interface Declarations {
  metrics: Map<string, DeclaredMetric>;
  /** Descriptions by name. A ping that is only named in `send_in_pings` has an empty one. */
  pings: Map<string, string>;
}

export interface DeclaredMetric {
  /** As in YAML, which is also the name of its section in a ping. */
  type: string;
  description: string;
  unit?: string;
  extraKeys: string[];
  lifetime: string;
  /** In the order written. */
  pings: string[];
  /** `never`, `expired`, a day as YYYY-MM-DD, or a version. */
  expires: string | number;
}

/** `Declarations` as the pages are sent them. */
export interface DeclarationLists {
  metrics: [string, DeclaredMetric][];
  pings: [string, string][];
}

/** The SDK's own metrics, which no application declares. */
export function isBuiltIn(metricId: string): boolean {
  return metricId.startsWith("glean.");
}
