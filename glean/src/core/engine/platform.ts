import type { SetTimer } from "../base/clock.js";
import type { HostInfo } from "../pings/payload.js";
import type { Storage } from "../storage/storage.js";
import type { Transport } from "../upload/transport.js";
import type { Configuration, OptionKinds } from "./config.js";
import type { Extension } from "./host.js";

/** A GET, or with `body` a POST, whose answer is read. Rejects on failure, timeout or too long an answer. */
export type Exchange = (
  url: string,
  headers: Record<string, string>,
  maxAnswerBytes: number,
  body?: Uint8Array,
) => Promise<[status: number, body: Uint8Array]>;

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
  /** Replaces the 40 of the default rate limit. */
  pingsPerMinute?: number;
}

/** What automatic events tell of a web page. */
export type PageDetails = {
  url?: string | undefined;
  referrer?: string | undefined;
  title?: string | undefined;
};

/** For plugins that record automatic events, which must all follow the application's rule for URLs. */
export interface Page {
  /** The present page, or the one that `raw` tells of, as it may be recorded. */
  describe(raw?: PageDetails): PageDetails;
  recordLoad(details?: PageDetails): void;
}

/** All that core needs from a host. */
export interface Platform {
  info: HostInfo;
  limits: PlatformLimits;
  storage: Storage;
  uploader: Transport;
  /** For plugins, where `fetch` would keep the process running. */
  exchange?: Exchange;
  setTimer: SetTimer;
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
  /** On the web only. */
  page?: Page;
}

/** Touches no storage. Returns nothing where telemetry must not run, as in server rendering. */
export type PlatformFactory<Config extends Configuration = Configuration> = (
  applicationId: string,
  config: Config,
) => Platform | undefined;
