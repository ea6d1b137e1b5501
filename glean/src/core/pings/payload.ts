import { type JsonObject, setAtPath } from "../base/json.js";
import { formatDatetime } from "../base/time-unit.js";
import { SDK_VERSION } from "../base/version.js";
import type { PingOptions } from "../context/ping-options.js";
import { carriesId } from "../context/pings.js";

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
  startMs: number;
  app?: JsonObject;
  client_info?: JsonObject;
  experiments?: JsonObject;
  experimentationId?: string;
}

export interface PingContent extends Bookkeeping {
  metrics: JsonObject;
  events: PayloadEvent[];
  reason?: string;
  endMs: number;
  /** For a deletion request, which may name an earlier client. */
  clientId?: string;
}

/** The part of a Server Knobs configuration that pings echo. */
export interface Knobs {
  metrics_enabled?: Record<string, boolean>;
  pings_enabled?: Record<string, boolean>;
  event_threshold?: number;
  session_sample_rate?: number;
}

/** What the configuration says of the application. */
export interface ApplicationInfo {
  channel?: string | undefined;
  appBuild?: string | undefined;
  appDisplayVersion?: string | undefined;
  buildDate?: Date | undefined;
  locale?: string | undefined;
  experimentationId?: string | undefined;
}

/** In the spelling of `client_info`. */
export interface HostInfo {
  os: string;
  os_version: string;
  architecture: string;
  locale: string;
}

export type Assemble = (ping: PingOptions, content: PingContent) => PingPayload;

const UNKNOWN = "Unknown";

/** Stored too, so that what start-up sends for the last run carries that run's version. */
export function describeApplication(application: ApplicationInfo): JsonObject {
  return {
    app_build: application.appBuild ?? UNKNOWN,
    app_display_version: application.appDisplayVersion ?? UNKNOWN,
    app_channel: application.channel,
    build_date: application.buildDate && formatDatetime(application.buildDate, "second"),
  };
}

export function createAssembler(
  application: ApplicationInfo,
  host: HostInfo,
  knobs: () => Knobs | undefined,
  client?: { id(): string | undefined; firstRunDate(): string | undefined },
): Assemble {
  return (ping, { metrics, events, reason, endMs, clientId, ...bookkeeping }) => {
    const payload: PingPayload = {};
    if (ping.includeInfoSections !== false) {
      const unit = ping.preciseTimestamps === false ? "minute" : "millisecond";
      const hasId = carriesId(ping);
      const experimentationId = bookkeeping.experimentationId ?? application.experimentationId;
      if (hasId && experimentationId) {
        setAtPath(metrics, ["string", "glean.client.annotation.experimentation_id"], experimentationId);
      }
      payload.ping_info = {
        seq: bookkeeping.seq,
        start_time: formatDatetime(new Date(bookkeeping.startMs), unit),
        end_time: formatDatetime(new Date(endMs), unit),
        reason,
        experiments: bookkeeping.experiments,
        server_knobs_config: knobs() as JsonObject | undefined,
      };
      payload.client_info = {
        telemetry_sdk_build: SDK_VERSION,
        client_id: hasId ? (clientId ?? client?.id()) : undefined,
        first_run_date: client?.firstRunDate() ?? formatDatetime(new Date(), "day"),
        ...host,
        locale: application.locale ?? host.locale,
        ...(bookkeeping.app ?? describeApplication(application)),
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
  };
}
