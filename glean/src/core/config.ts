import { explained, log, logInvalid } from "./ambient.js";
import type { Platform } from "./platform.js";
import type { Plugin } from "./plugin.js";
import type { Transport } from "./upload/transport.js";

export interface RateLimit {
  secondsPerInterval: number;
  pingsPerInterval: number;
}

/** An option of the wrong kind is logged by name and left at its default. */
export interface Configuration {
  /**
   * Where pings go: an `https:` URL, an `http:` one on loopback, or on the web a path such as `/t`.
   * There is no default. Without it or `httpClient`, pings wait in the outbox.
   */
  serverEndpoint?: string;
  /** Sends pings in place of the platform's own uploader. */
  httpClient?: Transport;
  channel?: string;
  appBuild?: string;
  appDisplayVersion?: string;
  buildDate?: Date;
  /** Replaces the host's language tag. */
  locale?: string;
  /** The `events` ping is sent once it holds this many. Default: 1 on the web, 500 elsewhere. */
  maxEvents?: number;
  /** Above 1, the first `events` pings of a run are sent with fewer events. */
  eventsPingAccelerationFactor?: number;
  /** Added to each ping that includes the client id. */
  experimentationId?: string;
  /** Default: 40 uploads in 60 seconds. */
  rateLimit?: RateLimit;
  /** Default: 500. Past it the oldest pings are dropped and counted. */
  maxPendingPingsCount?: number;
  /** In bytes. Default and ceiling: 50 MiB, or what the platform's storage allows. */
  maxPendingPingsDirectorySize?: number;
  /** `false` leaves `glean_timestamp` out of events. */
  enableEventTimestamps?: boolean;
  plugins?: Plugin[];
}

type Defaulted = "maxEvents" | "rateLimit" | "maxPendingPingsCount" | "maxPendingPingsDirectorySize";

/** A configuration that has been checked. */
export type Settings = Configuration & Required<Pick<Configuration, Defaulted>>;

/** For each option, its `typeof` or a check. A number must also be 0 or more. */
export type OptionKinds<Config> = {
  [Name in keyof Config]:
    "string" | "number" | "boolean" | "function" | ((value: Required<Config>[Name]) => unknown);
};

export const SECURE_ENDPOINT =
  /^(https:\/\/[\w.:[\]-]+|http:\/\/(([\w.-]+\.)?localhost|127(\.\d+){3}|\[::1\])(:\d+)?)(\/[^?#\s]*)?$/i;

const KINDS: OptionKinds<Configuration> = {
  channel: "string",
  appBuild: "string",
  appDisplayVersion: "string",
  locale: "string",
  experimentationId: "string",
  maxEvents: "number",
  eventsPingAccelerationFactor: "number",
  maxPendingPingsCount: "number",
  maxPendingPingsDirectorySize: "number",
  enableEventTimestamps: "boolean",
  serverEndpoint: (url) => typeof url === "string" && SECURE_ENDPOINT.test(url),
  httpClient: (client) => typeof client.post === "function",
  buildDate: (date) => date.getTime?.() >= 0,
  plugins: (list) => Array.isArray(list) && list.every((item) => item?.name),
  rateLimit: (limit) => limit.secondsPerInterval > 0 && limit.pingsPerInterval > 0,
};

function expectationOf(name: string, kind: unknown): string {
  if (typeof kind === "string") return kind === "number" ? "a number, 0 or more" : `a ${kind}`;
  return {
    serverEndpoint: "an https: URL, http: on loopback, or on the web a path",
    httpClient: "an Uploader",
    buildDate: "a Date",
    plugins: "a list of plugins",
    rateLimit: "a positive secondsPerInterval and pingsPerInterval",
  }[name]!;
}

export function resolveSettings(config: Configuration, platform: Platform): Settings {
  const settings: Settings = {
    maxEvents: platform.limits.maxEvents,
    rateLimit: { secondsPerInterval: 60, pingsPerInterval: 40 },
    maxPendingPingsCount: 500,
    maxPendingPingsDirectorySize: Infinity,
  };
  for (const [name, kind] of Object.entries({ ...KINDS, ...platform.optionKinds })) {
    const value = config[name as keyof Configuration] as never;
    if (value == null) continue;
    if (
      typeof kind === "function" ? kind(value) : typeof value === kind && (kind !== "number" || value >= 0)
    ) {
      settings[name as keyof Configuration] = value;
    } else logInvalid("config", name, `it must be ${expectationOf(name, kind)}`);
  }
  if (!settings.serverEndpoint && !settings.httpClient) {
    log("warn", "config", explained("No serverEndpoint", "pings are kept but not sent"));
  }
  return settings;
}
