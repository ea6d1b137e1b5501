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
import type { Extension, Host } from "../../core/engine/host.js";
import { setTimer } from "../timer.js";

/** How long in all a process that has nothing else to do waits for uploads. The rest stay stored. */
const EXIT_GRACE_MS = 1_000;

/** What the application has set by a call stays. */
function readDebugEnvironment(): void {
  const { GLEAN_LOG_PINGS, GLEAN_DEBUG_VIEW_TAG, GLEAN_SOURCE_TAGS } = process.env;
  const { "X-Debug-ID": viewTag, "X-Source-Tags": sourceTags } = debugHeaders();
  if (logsPings() === undefined && GLEAN_LOG_PINGS === "true") setLogPings(true);
  if (!viewTag && GLEAN_DEBUG_VIEW_TAG) setDebugViewTag(GLEAN_DEBUG_VIEW_TAG);
  if (!sourceTags && GLEAN_SOURCE_TAGS) setSourceTags(GLEAN_SOURCE_TAGS.split(",").map((tag) => tag.trim()));
}

/** Returns what removes the listeners again. */
function listenForExit(host: Host): () => void {
  let isOver = false;
  let graceLeftMs = EXIT_GRACE_MS;
  const beforeExit = (): void => {
    host.suspend();
    if (graceLeftMs <= 0) return;
    const startMs = monotonicMs();
    const stopWaiting = setTimer(() => (graceLeftMs = 0), graceLeftMs, true);
    host.whenUploadsIdle(() => {
      stopWaiting();
      graceLeftMs -= monotonicMs() - startMs;
    });
  };
  const exit = (): void => {
    host.suspend();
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

export const processHooks: Extension = {
  setUp(host) {
    readDebugEnvironment();
    host.onClose(listenForExit(host));
  },
};
