// What a platform can do and how much. Apart from platform.ts, whose extensions know the run.
import type { SetTimer } from "../base/clock.js";
import type { HostInfo } from "../pings/payload.js";
import type { Exchange, Transport } from "../upload/transport.js";

export interface PlatformLimits {
  /** The default of the option. */
  maxEvents: number;
  /** Gathered events become an `events` ping at this size, even while uploads cannot keep up. */
  gatheredChars: number;
  /** The events that any other ping may hold. Further ones are dropped and counted. */
  eventChars: number;
  /** The default and the ceiling of `maxPendingPingsDirectorySize`. */
  outboxBytes: number;
  parallelUploads: number;
  /** Replaces the 500 that is the default of `maxPendingPingsCount`. */
  outboxPings?: number;
  /** Replaces the 40 of the default rate limit. */
  pingsPerMinute?: number;
}

export interface Machine {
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
}
