import type { SetTimer } from "../base/clock.js";
import type { HostInfo } from "../pings/payload.js";
import type { Storage } from "../storage/storage.js";
import type { Exchange, Transport } from "../upload/transport.js";
import type { Configuration, OptionKinds } from "./config.js";
import type { Extension } from "./host.js";

export interface PlatformLimits {
  /** The default of the option. */
  maxEvents: number;
  /** Gathered events become an `events` ping at this size, even while uploads cannot keep up. */
  eventsPingChars: number;
  /** The events that any other ping may hold. Further ones are dropped and counted. */
  storedEventsChars: number;
  /** The default and the ceiling of `maxPendingPingsDirectorySize`. */
  outboxBytes: number;
  parallelUploads: number;
  /** Replaces the 500 that is the default of `maxPendingPingsCount`. */
  outboxPings?: number;
  /** Replaces the 40 of the default rate limit. */
  pingsPerMinute?: number;
}

/** All that core needs from a host, if nothing is to outlast the run. */
export interface BarePlatform {
  info: HostInfo;
  limits: PlatformLimits;
  uploader: Transport;
  /** For plugins, where `fetch` would keep the process running. */
  exchange?: Exchange;
  setTimer: SetTimer;
  /** Where tasks must not inherit the asynchronous context of a call: ties `wake` to that of `initialize`. */
  bind?(wake: () => void): () => void;
  /** What a body counts for in the outbox. More than `MAX_BODY_BYTES` if the server would refuse it. */
  bodyBytes(body: string): number;
  /** The platform's own options, and checks that replace core's. */
  optionKinds?: OptionKinds<Configuration>;
  /** What ties a run to its host, such as lifecycle listeners. They come before the application's plugins. */
  extensions: Extension[];
  /** Nothing is read or stored until this settles. It may still change `info` and `storage`. */
  ready?: Promise<unknown>;
  /** The user cannot see the application as it starts. */
  startsInactive?: boolean;
  /** The host is a web page, whose views can be recorded. */
  isPage?: boolean;
}

export interface Platform extends BarePlatform {
  storage: Storage;
}

/** Touches no storage. Returns nothing where telemetry must not run, as in server rendering. */
export type PlatformFactory<Config extends Configuration = Configuration, Made = Platform> = (
  applicationId: string,
  config: Config,
) => Made | undefined;
