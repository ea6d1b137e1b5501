// The parts of a valid ping that the collector and its viewer read.
import type { MetricTypeRow } from "../core/metric-types.js";
import { rowOfSection } from "./sections.js";

/** Begins the names of the labeled counters in which SDKs count recording errors. */
export const ERROR_PREFIX = "glean.error.";

export interface Distribution {
  sum?: number;
  values: Record<string, number>;
}

export interface PingEvent {
  timestamp: number;
  category: string;
  name: string;
  extra?: Record<string, string>;
  session?: { session_id: string };
}

export interface Payload {
  ping_info?: { seq: number; start_time: string; end_time: string; reason?: string };
  client_info?: Partial<
    Record<"client_id" | "session_id" | "app_display_version" | "app_channel" | "os" | "locale", string>
  >;
  /** By section, then by identifier. */
  metrics?: Record<string, Record<string, unknown>>;
  events?: PingEvent[];
}

/** One value of a metric. `labels` has an entry for a labeled type, and two for a dual one. */
export interface Reading {
  id: string;
  /** The section without `labeled_` or `dual_labeled_`. */
  type: string;
  row: MetricTypeRow;
  labels: string[];
  value: unknown;
}

/** The first `limit` values in the ping. */
export function readingsOf({ metrics = {} }: Payload, limit: number): Reading[] {
  const readings: Reading[] = [];
  for (const [section, values] of Object.entries(metrics)) {
    const row = rowOfSection(section);
    const type = section.replace(/^(dual_)?labeled_/, "");
    const add = (id: string, labels: string[], value: unknown): void => {
      if (readings.length === limit) return;
      if (labels.length === row.labels) return void readings.push({ id, type, row, labels, value });
      const inner = value as Record<string, unknown>;
      for (const label of Object.keys(inner)) add(id, [...labels, label], inner[label]);
    };
    for (const id of Object.keys(values)) add(id, [], values[id]);
  }
  return readings;
}

export function eventId({ category, name }: PingEvent): string {
  return category ? `${category}.${name}` : name;
}

/** When the event happened by the client's clock, in epoch milliseconds, if the SDK said so. */
export function eventTime({ extra }: PingEvent): number | undefined {
  return /^[1-3]\d{12}$/.test(extra?.glean_timestamp ?? "") ? Number(extra?.glean_timestamp) : undefined;
}
