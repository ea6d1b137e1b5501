import type { PlatformLimits } from "../core/run/platform.js";

const MEBI = 1_048_576;

/** For hosts with a disk of their own and gzip. */
export const ROOMY_LIMITS: PlatformLimits = {
  maxEvents: 500,
  // 40 such pings a minute carry over 15,000 events a second, and each gzips to well under 1 MiB.
  gatheredChars: 4 * MEBI,
  eventChars: 32 * MEBI,
  outboxBytes: 50 * MEBI,
  parallelUploads: 4,
};

export const SERVER_LIMITS: PlatformLimits = /* @__PURE__ */ Object.assign({}, ROOMY_LIMITS, {
  parallelUploads: 8,
  pingsPerMinute: Infinity,
  outboxPings: Infinity,
});
