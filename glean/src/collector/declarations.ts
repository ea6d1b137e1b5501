import type { Board } from "./boards/board.js";

/** What the collector, its pages and its questions use of the definition files. */
export interface Declarations {
  metrics: Map<string, DeclaredMetric>;
  /** Descriptions by name. A ping that is only named in `send_in_pings` has an empty one. */
  pings: Map<string, string>;
  boards?: Board[];
}

export interface DeclaredMetric {
  /** As in YAML, which is also the name of its section in a ping. */
  type: string;
  description: string;
  unit?: string;
  /** Of a custom distribution. */
  buckets?: { rangeMin: number; rangeMax: number; count: number; histogramType: string };
  extraKeys: string[];
  /** Those of the `extraKeys` that are quantities. */
  numericExtras: string[];
  lifetime: string;
  /** In the order written. */
  pings: string[];
  /** `never`, `expired`, a day as YYYY-MM-DD, or a version. */
  expires: string | number;
  /** Absent unless its values say whose data this is. */
  identifies?: Identification[];
  /** As written: it says nothing of expiry. */
  disabled: boolean;
  /** The `notification_emails`. */
  owners: string[];
  /** Only if the definition says which way is better. */
  lowerIsBetter?: boolean;
}

/** What is wrong with a definition file. Lines and columns count from 1. */
export interface DefinitionMistake {
  file?: string;
  line?: number;
  column?: number;
  message: string;
}

/** A metric's value, or an event's `extra`, names one of a `unit`, such as an account. */
export interface Identification {
  unit: string;
  extra?: string;
}

/** `Declarations` as the pages are sent them. */
export interface DeclarationLists {
  metrics: [string, DeclaredMetric][];
  pings: [string, string][];
  /** If there are any, the lists are those of the files' last good state. */
  mistakes: DefinitionMistake[];
}

/** The SDK's own metrics, which no application declares. */
export function isBuiltIn(metricId: string): boolean {
  return metricId.startsWith("glean.");
}
