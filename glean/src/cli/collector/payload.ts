// The parts of a valid ping that the collector and its viewer read.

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
  client_info?: { client_id?: string; session_id?: string };
  /** By section, then by identifier. */
  metrics?: Record<string, Record<string, unknown>>;
  events?: PingEvent[];
}

/** One value of a metric. `labels` has an entry for a labeled type, and two for a dual one. */
export interface Reading {
  id: string;
  /** The section without `labeled_` or `dual_labeled_`. */
  type: string;
  labels: string[];
  value: unknown;
}

export function readingsOf({ metrics = {} }: Payload): Reading[] {
  return Object.entries(metrics).flatMap(([section, values]) => {
    const [, dual, labeled, type = section] = /^(dual_)?(labeled_)?(.*)$/.exec(section) ?? [];
    const depth = (dual ? 1 : 0) + (labeled ? 1 : 0);
    const expand = (id: string, labels: string[], value: unknown): Reading[] =>
      labels.length === depth
        ? [{ id, type, labels, value }]
        : Object.entries(value as object).flatMap(([label, inner]) => expand(id, [...labels, label], inner));
    return Object.entries(values).flatMap(([id, value]) => expand(id, [], value));
  });
}

export function eventId({ category, name }: PingEvent): string {
  return category ? `${category}.${name}` : name;
}
