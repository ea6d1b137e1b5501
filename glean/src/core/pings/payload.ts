import { context } from "../context.js";
import type { Json, JsonObject } from "../json.js";
import { formatDatetime } from "../metrics/time-unit.js";
import { setAtPath } from "../metrics/values.js";
import type { Run } from "../run.js";
import { SDK_VERSION } from "../version.js";
import type { PingOptions } from "./options.js";

export interface PayloadEvent {
  timestamp: number;
  category: string;
  name: string;
  extra?: Record<string, string>;
  session?: JsonObject;
}

/** A ping in Glean's wire format. */
export interface PingPayload {
  ping_info?: JsonObject;
  client_info?: JsonObject;
  /** By type, then by identifier. */
  metrics?: JsonObject;
  events?: PayloadEvent[];
}

/** What is stored beside a ping's metrics: its own bookkeeping, and the annotations of all pings. */
export interface Bookkeeping {
  seq: number;
  startMs?: number;
  app?: JsonObject;
  client_info?: JsonObject;
  experiments?: JsonObject;
  experimentationId?: string;
}

export interface PingContent {
  metrics: JsonObject;
  events: PayloadEvent[];
  bookkeeping: Bookkeeping;
  reason?: string;
  endMs: number;
}

const UNKNOWN = "Unknown";

/** Stored too, so that what start-up sends for the last run carries that run's version. */
export function describeApplication({ settings }: Run): JsonObject {
  return {
    app_build: settings.appBuild ?? UNKNOWN,
    app_display_version: settings.appDisplayVersion ?? UNKNOWN,
    app_channel: settings.channel,
    build_date: settings.buildDate && formatDatetime(settings.buildDate, "second"),
  };
}

export function buildPayload(run: Run, ping: PingOptions, content: PingContent): PingPayload {
  const { metrics, events, bookkeeping } = content;
  const { settings, platform } = run;
  const payload: PingPayload = {};

  if (ping.includeInfoSections !== false) {
    const unit = ping.preciseTimestamps === false ? "minute" : "millisecond";
    // A ping that outlives opt-outs never carries the id: it would link the old id to the next one.
    const hasId = ping.includeClientId && ping.followsCollectionEnabled !== false;
    const experimentationId = bookkeeping.experimentationId ?? settings.experimentationId;
    if (hasId && experimentationId) {
      setAtPath(metrics, ["string", "glean.client.annotation.experimentation_id"], experimentationId);
    }
    payload.ping_info = {
      seq: bookkeeping.seq,
      start_time: formatDatetime(new Date(bookkeeping.startMs ?? run.startMs), unit),
      end_time: formatDatetime(new Date(content.endMs), unit),
      reason: content.reason,
      experiments: bookkeeping.experiments,
      server_knobs_config: context.knobs as Json | undefined,
    };
    payload.client_info = {
      telemetry_sdk_build: SDK_VERSION,
      client_id: hasId ? run.clientId : undefined,
      first_run_date: run.firstRunDate,
      ...platform.info,
      locale: settings.locale ?? platform.info.locale,
      ...(bookkeeping.app ?? describeApplication(run)),
      ...bookkeeping.client_info,
    };
  }
  if (ping.uploaderCapabilities?.length) {
    setAtPath(
      metrics,
      ["string_list", "glean.ping.uploader_capabilities"],
      ping.uploaderCapabilities.slice(),
    );
  }
  if (Object.keys(metrics).length) payload.metrics = metrics;
  if (events.length) payload.events = events;
  return payload;
}
