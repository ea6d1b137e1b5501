// Cloudflare Workers and the like: `fetch`, memory, and time only while a request lasts.
import { monotonicMs, type SetTimer } from "../../core/base/clock.js";
import { randomUuid } from "../../core/base/ids.js";
import type { RecordedEvent } from "../../core/context/recordings.js";
import { isStopped } from "../../core/context/taking.js";
import type { Configuration, OptionKinds } from "../../core/run/config.js";
import type { Extension, Host } from "../../core/run/host.js";
import type { Platform } from "../../core/run/platform.js";
import { createGlean } from "../../core/api/glean.js";
import type { GleanApi } from "../../core/run/glean-api.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import { plainSize } from "../../core/upload/request.js";
import { eventsTimer } from "../events-timer.js";
import { SERVER_LIMITS } from "../limits.js";
import { transportHeaders, unsentMetrics } from "../mistakes.js";
import { setTimer } from "../timer.js";
import { DEFAULT_UPLOADS_PER_FLUSH } from "./allowance.js";
import { createDelivery, type Delivery } from "./delivery.js";
import { edgeUploader, exchange } from "./uploader.js";

export interface EdgeConfiguration extends Configuration {
  /** How many requests one `flush` may make. Default: 30, which leaves you 20 of the 50 of Cloudflare's free plan. */
  maxUploadsPerFlush?: number | undefined;
}

const OPTION_KINDS: OptionKinds<EdgeConfiguration> = { maxUploadsPerFlush: "number" };

interface EdgePlatform extends Platform {
  readonly delivery: Delivery;
  /** The caller is within a request. */
  open(): void;
}

const KIBI = 1_024;
const UNKNOWN = "Unknown";
/** A request that lasts this long after a submission, as a WebSocket's does, sends it without being asked. */
const FLUSH_DELAY_MS = 1_000;

/** At module level, workerd throws at timers, I/O and randomness. */
function isInRequest(): boolean {
  try {
    return !!randomUuid();
  } catch {
    return false;
  }
}

/** At module level the clocks stand at 0, so the run and what was recorded there begin with the first request. */
const lateStart: Extension = {
  setUp({ timeline }) {
    let start: Pick<RecordedEvent, "wallMs" | "monotonicMs">;
    return {
      opened() {
        start = { wallMs: Date.now(), monotonicMs: monotonicMs() };
        timeline.setStart(start.wallMs, 0);
      },
      admits(recording) {
        if ("monotonicMs" in recording && !recording.monotonicMs) Object.assign(recording, start);
      },
    };
  },
};

function flushUnasked(delivery: Delivery): Extension {
  return {
    setUp(host) {
      const { outbox, uploads } = host;
      let dueMs = 0;
      /** A flush has followed the last submission. Another would double what the request spends on uploads. */
      let isAsked = false;
      const flush = (): void => {
        if (!isAsked && !isStopped() && outbox.pings.size > uploads.inFlight.size) void delivery.flush(host);
      };
      let cancelTimer: (() => void) | undefined;
      host.onClose(() => cancelTimer?.());
      return {
        flushing: () => void (isAsked = true),
        submitted() {
          isAsked = false;
          // By the clock, since the timer may have ended with its request.
          if (monotonicMs() < dueMs) return;
          dueMs = monotonicMs() + FLUSH_DELAY_MS / 2;
          cancelTimer = setTimer(flush, FLUSH_DELAY_MS);
        },
      };
    },
  };
}

function createEdgePlatform(): EdgePlatform {
  const delivery = createDelivery(
    ({ settings }) => (settings as EdgeConfiguration).maxUploadsPerFlush ?? DEFAULT_UPLOADS_PER_FLUSH,
  );
  let open = (): void => {};
  const ready = isInRequest() ? undefined : new Promise<void>((resolve) => (open = resolve));

  /** A timer that can be set shows that a request has come. Without one, the next flush does its work. */
  const setTimerIfAble: SetTimer = (...parameters) => {
    try {
      const cancel = setTimer(...parameters);
      open();
      return cancel;
    } catch {
      return () => {};
    }
  };

  return {
    info: { os: UNKNOWN, os_version: UNKNOWN, architecture: UNKNOWN, locale: "und" },
    limits: {
      ...SERVER_LIMITS,
      // Bodies are not compressed, and a Worker has 128 MB in all.
      gatheredChars: 256 * KIBI,
      eventChars: 4 * KIBI * KIBI,
      outboxBytes: 8 * KIBI * KIBI,
      get parallelUploads() {
        return delivery.mayUpload() ? Infinity : 0;
      },
    },
    // Nobody else writes to it.
    storage: createMemoryStorage("edge"),
    uploader: edgeUploader,
    exchange,
    setTimer: setTimerIfAble,
    bodyBytes: plainSize,
    extensions: [
      ready ? lateStart : {},
      eventsTimer,
      unsentMetrics,
      transportHeaders,
      flushUnasked(delivery),
      { setUp: () => delivery.hooks },
    ],
    options: OPTION_KINDS,
    ready,
    delivery,
    open,
  };
}

export function createEdgeGlean(): GleanApi<EdgeConfiguration> {
  /** Nothing in test mode, whose platform is another. */
  let latest: { platform: EdgePlatform; host: Host } | undefined;
  const running = (): typeof latest => (isStopped() || latest?.host.tasks.isClosed ? undefined : latest);

  const glean = createGlean<EdgeConfiguration>(() => {
    const platform = createEdgePlatform();
    platform.extensions.push({ setUp: (host) => void (latest = { platform, host }) });
    return platform;
  });

  return {
    ...glean,
    flush() {
      const run = running();
      if (!run) return glean.flush();
      if (!isInRequest()) return Promise.resolve();
      run.platform.open();
      return run.platform.delivery.flush(run.host);
    },
    shutdown() {
      running()?.platform.delivery.allowUploads();
      return glean.shutdown();
    },
  };
}
