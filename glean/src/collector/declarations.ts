/** What the collector and its viewer use of the definition files. */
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
}

/** `Declarations` as the viewer is sent them. */
export interface DeclarationLists {
  metrics: [string, DeclaredMetric][];
  pings: [string, string][];
}
