import { advice, optionAdvice } from "../context/advice.js";
import { type ProblemHandler, report, sentence } from "../context/problems.js";
import type { RateLimit } from "../upload/schedule.js";
import type { Transport } from "../upload/transport.js";
import type { Plugin } from "./plugin.js";
import { isUsable, listPlugins } from "./plugin-list.js";

/**
 * An option of the wrong kind is reported by name and left at its default, unless that could send what it was
 * there to hold back: a bad `httpClient` or entry of `plugins` holds uploads.
 */
export interface Configuration {
  /**
   * Where pings go: an `https:` URL, an `http:` one on loopback, or on the web a path such as `/t`.
   * There is no default. Without it or `httpClient`, pings wait in the outbox.
   */
  serverEndpoint?: string | undefined;
  /** Sends pings in place of the platform's own uploader. */
  httpClient?: Transport | undefined;
  /** Added to each upload, for a collector that needs a token. They are never stored. */
  headers?: Record<string, string> | undefined;
  channel?: string | undefined;
  appBuild?: string | undefined;
  appDisplayVersion?: string | undefined;
  buildDate?: Date | undefined;
  /** Replaces the host's language tag. */
  locale?: string | undefined;
  /** The `events` ping is sent once it holds this many. Default: 1 on the web, 500 elsewhere. */
  maxEvents?: number | undefined;
  /** Above 1, the first `events` pings of a run are sent with fewer events. */
  eventsPingAccelerationFactor?: number | undefined;
  /** Added to each ping that includes the client id. */
  experimentationId?: string | undefined;
  /** Default: 40 uploads a minute, and none on a server. `flush`, `shutdown` and a closing page pass only the default. */
  rateLimit?: RateLimit | undefined;
  /** How long `flush` and `shutdown` wait for uploads. Default: 10,000. */
  flushTimeoutMs?: number | undefined;
  /** Default: 500, and on a server no limit but that of bytes. Past it the oldest pings are dropped and counted. */
  maxPendingPingsCount?: number | undefined;
  /** In bytes. Default and ceiling: 50 MiB, or what the platform's storage allows. */
  maxPendingPingsDirectorySize?: number | undefined;
  /** `false` leaves `glean_timestamp` out of events. */
  enableEventTimestamps?: boolean | undefined;
  plugins?: Plugin[] | undefined;
  /** Is told what goes wrong, in place of the console. Repeats are folded. */
  onProblem?: ProblemHandler | undefined;
}

/** A configuration that has been checked. */
export type Settings = Omit<Configuration, "plugins"> & {
  /** The choice that was passed to `initialize`. */
  isEnabled: boolean;
  plugins: Plugin[];
  /** The options that were given and cannot be used. */
  invalid: string[];
};

/** For each option, its `typeof` or a check. A number must also be 0 or more. */
export type OptionKinds<Config> = {
  [Name in keyof Config]:
    "string" | "number" | "boolean" | "function" | ((value: NonNullable<Config[Name]>) => unknown);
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
  flushTimeoutMs: "number",
  eventsPingAccelerationFactor: "number",
  maxPendingPingsCount: "number",
  maxPendingPingsDirectorySize: "number",
  enableEventTimestamps: "boolean",
  onProblem: "function",
  serverEndpoint: (url) => typeof url === "string" && SECURE_ENDPOINT.test(url),
  httpClient: (client) => typeof client.post === "function",
  headers: (headers) =>
    // A `Headers` or a `Map` would pass for empty.
    !headers.entries &&
    typeof headers === "object" &&
    Object.entries(headers).every(
      ([name, value]) => /^[\w-]+$/.test(name) && typeof value === "string" && /^[ -~]*$/.test(value),
    ),
  buildDate: (date) => date.getTime?.() >= 0,
  plugins: (list) => listPlugins(list).every(isUsable),
  rateLimit: (limit) => limit.secondsPerInterval > 0 && limit.pingsPerInterval > 0,
};

/** `ownKinds` are the platform's own options, and its checks that replace those above. */
export function resolveSettings(
  config: Configuration,
  isEnabled: boolean,
  ownKinds?: OptionKinds<Configuration>,
): Settings {
  const settings: Settings = { isEnabled, plugins: [], invalid: [] };
  for (const [name, kind] of Object.entries({ ...KINDS, ...ownKinds })) {
    const value = config[name as keyof Configuration] as never;
    if (value == null) continue;
    const isCheck = typeof kind === "function";
    if (isCheck ? kind(value) : typeof value === kind && (kind !== "number" || value >= 0)) {
      settings[name as keyof Configuration] = value;
    } else {
      settings.invalid.push(name);
      report("invalid_config", "config", sentence(`Invalid ${name}`, optionAdvice(isCheck ? name : kind)));
    }
  }
  settings.plugins = listPlugins(config.plugins).filter(isUsable);
  if (settings.invalid.includes("enableEventTimestamps")) settings.enableEventTimestamps = false;
  if (!settings.serverEndpoint && !settings.httpClient) {
    report("invalid_config", "config", sentence("No serverEndpoint", advice("pings are kept but not sent")));
  }
  return settings;
}
