import type { Platform } from "../../core/run/platform.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import { newWriterId } from "../../core/storage/storage.js";
import { plainSize } from "../../core/upload/request.js";
import { ANSWERED } from "../../core/upload/transport.js";
import { ROOMY_LIMITS } from "../limits.js";
import { setTimer } from "../timer.js";
import { keepSentEvents } from "./sent-events.js";

const UNKNOWN = "Unknown";

/** Storage in `items`, and an uploader that answers 200 without sending anything. */
export function createTestPlatform(items: Map<string, string>): Platform {
  return {
    info: { os: UNKNOWN, os_version: UNKNOWN, architecture: UNKNOWN, locale: UNKNOWN },
    // As in Glean.js 5. No timer submits events behind a test's back.
    limits: { ...ROOMY_LIMITS, maxEvents: 1 },
    storage: createMemoryStorage(newWriterId(), items),
    uploader: { post: () => Promise.resolve({ result: ANSWERED, status: 200 }) },
    setTimer,
    bodyBytes: plainSize,
    options: { serverEndpoint: "string" },
    extensions: [keepSentEvents],
  };
}
