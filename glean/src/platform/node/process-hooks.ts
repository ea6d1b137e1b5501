// Ties a run to its process. Signals are left alone: their handling is the application's.
import { monotonicMs } from "../../core/base/clock.js";
import {
  debugHeaders,
  logsPings,
  setDebugViewTag,
  setLogPings,
  setSourceTags,
} from "../../core/context/debug.js";
import { guard } from "../../core/context/guard.js";
import type { Extension, Host } from "../../core/run/host.js";
import { suspend } from "../../core/run/moments.js";
import { setTimer } from "../timer.js";
import type { HttpClient } from "./http-client.js";

/** How long in all a process that has nothing else to do waits for uploads. The rest stay stored. */
const EXIT_GRACE_MS = 1_000;
const GRACE_STEP_MS = 25;

/** What the application has set by a call stays. */
function readDebugEnvironment(): void {
  const { GLEAN_LOG_PINGS, GLEAN_DEBUG_VIEW_TAG, GLEAN_SOURCE_TAGS } = process.env;
  const { "X-Debug-ID": viewTag, "X-Source-Tags": sourceTags } = debugHeaders;
  if (logsPings === undefined && GLEAN_LOG_PINGS === "true") setLogPings(true);
  if (!viewTag && GLEAN_DEBUG_VIEW_TAG) setDebugViewTag(GLEAN_DEBUG_VIEW_TAG);
  if (!sourceTags && GLEAN_SOURCE_TAGS) setSourceTags(GLEAN_SOURCE_TAGS.split(",").map((tag) => tag.trim()));
}

/** Returns what holds the process until the uploads are done, or the grace of all calls together is used up. */
function createExitGrace(host: Host, client: HttpClient): () => void {
  let leftMs = EXIT_GRACE_MS;
  return () => {
    let cancelStep: (() => void) | undefined;
    let stepStartMs = monotonicMs();
    // In steps, so that neither a name lookup nor a blocked loop uses it up.
    const countStep = (): void => {
      const nowMs = monotonicMs();
      if (!client.isLookingUp()) leftMs -= Math.min(nowMs - stepStartMs, 2 * GRACE_STEP_MS);
      stepStartMs = nowMs;
    };
    const step = (): void => {
      countStep();
      cancelStep = leftMs > 0 ? setTimer(step, GRACE_STEP_MS, true) : undefined;
    };
    step();
    if (!cancelStep) return;
    host.uploads.whenIdle(() => {
      cancelStep?.();
      countStep();
    });
  };
}

/** Returns what removes the listeners again. */
function listenForExit(host: Host, waitForUploads: () => void): () => void {
  let isOver = false;
  const beforeExit = (): void => {
    suspend(host);
    waitForUploads();
  };
  const exit = (): void => {
    suspend(host);
    guard(host.close);
  };
  // The application's own `exit` listeners may still record, so ours moves behind them. Only once for
  // each: a second copy of the SDK moves too, and the two would overtake each other for ever.
  const overtaken = new WeakSet<object>([exit]);
  const newListener = (event: string | symbol, listener: object): void => {
    if (event !== "exit" || overtaken.has(listener)) return;
    overtaken.add(listener);
    queueMicrotask(() => isOver || process.off("exit", exit).on("exit", exit));
  };
  process.on("beforeExit", beforeExit).on("exit", exit).on("newListener", newListener);
  return () => {
    isOver = true;
    process.off("beforeExit", beforeExit).off("exit", exit).off("newListener", newListener);
  };
}

export function processHooks(client: HttpClient): Extension {
  return {
    setUp(host) {
      readDebugEnvironment();
      host.onClose(listenForExit(host, createExitGrace(host, client)));
      host.onClose(client.close);
    },
  };
}
