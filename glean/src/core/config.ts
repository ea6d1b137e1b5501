import { log } from "./ambient.js";
import { context } from "./context.js";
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

export const SECURE_ENDPOINT =
  /^(https:\/\/[\w.:[\]-]+|http:\/\/(([\w.-]+\.)?localhost|127(\.\d+){3}|\[::1\])(:\d+)?)(\/[^?#\s]*)?$/i;
const RELATIVE_ENDPOINT = /^\/(?![/\\])[^?#\s]*$/;

const isString = (value: unknown): value is string => typeof value === "string";
const isCount = (value: unknown): boolean => typeof value === "number" && value >= 0;

export function resolveSettings(config: Configuration, platform: Platform): Settings {
  const settings: Settings = {
    maxEvents: platform.limits.maxEvents,
    rateLimit: { secondsPerInterval: 60, pingsPerInterval: 40 },
    maxPendingPingsCount: 500,
    maxPendingPingsDirectorySize: platform.limits.outboxBytes,
  };

  function take<Name extends keyof Configuration>(
    name: Name,
    expected: string,
    isValid: (value: NonNullable<Configuration[Name]>) => unknown,
  ): void {
    const value = config[name];
    if (value == null) return;
    if (isValid(value)) (settings as Configuration)[name] = value;
    else log("error", "config", `${name} must be ${expected}.`);
  }

  for (const name of ["channel", "appBuild", "appDisplayVersion", "locale", "experimentationId"] as const) {
    take(name, "a string", isString);
  }
  for (const name of [
    "maxEvents",
    "eventsPingAccelerationFactor",
    "maxPendingPingsCount",
    "maxPendingPingsDirectorySize",
  ] as const) {
    take(name, "a number, 0 or more", isCount);
  }
  take(
    "serverEndpoint",
    "an https: URL, or http: on loopback",
    (url) =>
      isString(url) &&
      (context.testing ||
        SECURE_ENDPOINT.test(url) ||
        (platform.allowsRelativeEndpoint && RELATIVE_ENDPOINT.test(url))),
  );
  take("httpClient", "an Uploader", (client) => typeof client.post === "function");
  take("buildDate", "a Date", (date) => date.getTime?.() >= 0);
  take("enableEventTimestamps", "a boolean", (flag) => typeof flag === "boolean");
  take("plugins", "a list of plugins", (list) => Array.isArray(list) && list.every((item) => item?.name));
  take(
    "rateLimit",
    "a positive secondsPerInterval and pingsPerInterval",
    (limit) => limit.secondsPerInterval > 0 && limit.pingsPerInterval > 0,
  );

  if (!settings.serverEndpoint && !settings.httpClient) {
    log("warn", "config", "Pings are kept but not sent: there is no serverEndpoint.");
  }
  return settings;
}
