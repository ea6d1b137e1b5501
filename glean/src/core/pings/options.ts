import { isCollecting } from "../client.js";
import { context } from "../context.js";
import type { Run } from "../run.js";
import type { StoreRecord } from "../storage/store.js";

/** A ping as `glean translate` writes it down. */
export interface PingOptions {
  readonly name: string;
  readonly includeClientId: boolean;
  /** Default: false. */
  readonly sendIfEmpty?: boolean;
  readonly reasonCodes?: readonly string[];
  /** Default: true. Otherwise start and end time are given to the minute. */
  readonly preciseTimestamps?: boolean;
  /** Default: true. Otherwise the ping has no `client_info` and no `ping_info`. */
  readonly includeInfoSections?: boolean;
  /** Default: true. Otherwise nothing is recorded for the ping, and it is not sent. */
  readonly enabled?: boolean;
  /** Pings that are submitted right after this one. */
  readonly schedulesPings?: readonly string[];
  /** Pings right after which this one is submitted. */
  readonly pingSchedule?: readonly string[];
  /** Default: true. Otherwise only `setEnabled` turns the ping on and off. */
  readonly followsCollectionEnabled?: boolean;
  /** What an uploader must be capable of to be given this ping, such as `ohttp`. */
  readonly uploaderCapabilities?: readonly string[];
}

/** Old definitions have underscores. Anything else would not be safe in an upload path. */
export const PING_NAME_PATTERN = /^[a-z_][a-z\d_-]{0,29}$/;

export const EVENTS_PING_NAME = "events";
export const DELETION_REQUEST_PING_NAME = "deletion-request";

export const EVENTS_PING: PingOptions = {
  name: EVENTS_PING_NAME,
  includeClientId: true,
  reasonCodes: ["startup", "inactive", "max_capacity"],
};

export const DELETION_REQUEST_PING: PingOptions = {
  name: DELETION_REQUEST_PING_NAME,
  includeClientId: true,
  sendIfEmpty: true,
};

/** Stands for a ping name on values that go into the info sections of every ping. */
export const ANNOTATIONS = "#";

export function ignoresOptOut(name: string): boolean {
  return context.pings.get(name)?.followsCollectionEnabled === false;
}

/** A ping that has not been constructed counts as enabled, because modules may load late. */
export function isPingEnabled(run: Run, name: string): boolean {
  const ownFlag = context.pingSwitches.get(name) ?? context.pings.get(name)?.enabled !== false;
  return ignoresOptOut(name)
    ? ownFlag
    : isCollecting(run) && (context.knobs?.pings_enabled?.[name] ?? ownFlag);
}

export function survivesOptOut(record: StoreRecord): boolean {
  if (record[0] === "p") return record[2].every((pending) => pending.survivesOptOut);
  return record[1] === ANNOTATIONS || ignoresOptOut(record[1]);
}
