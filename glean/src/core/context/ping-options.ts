/** A ping as `glean translate` writes it down. */
export interface PingOptions {
  readonly name: string;
  readonly includeClientId: boolean;
  /** Default: false. */
  readonly sendIfEmpty?: boolean | undefined;
  readonly reasonCodes?: readonly string[] | undefined;
  /** Default: true. Otherwise start and end time are given to the minute. */
  readonly preciseTimestamps?: boolean | undefined;
  /** Default: true. Otherwise the ping has no `client_info` and no `ping_info`. */
  readonly includeInfoSections?: boolean | undefined;
  /** Default: true. Otherwise nothing is recorded for the ping, and it is not sent. */
  readonly enabled?: boolean | undefined;
  /** Pings that are submitted right after this one. */
  readonly schedulesPings?: readonly string[] | undefined;
  /** Pings right after which this one is submitted. */
  readonly pingSchedule?: readonly string[] | undefined;
  /** Default: true. Otherwise only `setEnabled` turns the ping on and off. */
  readonly followsCollectionEnabled?: boolean | undefined;
  /** What an uploader must be capable of to be given this ping, such as `ohttp`. */
  readonly uploaderCapabilities?: readonly string[] | undefined;
}

/** Old definitions have underscores. Anything else would not be safe in an upload path. */
export const PING_NAME_PATTERN = /^[a-z_][a-z\d_-]{0,29}$/;
