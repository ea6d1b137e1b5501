// Ties a run to its process. Signals are left alone: their handling is the application's.
import { setActive } from "../../core/activity.js";
import { monotonicMs } from "../../core/ambient.js";
import { inOrder, saveNow } from "../../core/batching.js";
import { context } from "../../core/context.js";
import { setDebugViewTag, setLogPings, setSourceTags } from "../../core/debug.js";
import { guard } from "../../core/guard.js";
import type { Hooks } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";
import { close } from "../../core/shutdown.js";
import { whenUploadsIdle } from "../../core/upload/scheduler.js";
import { setTimer } from "../timer.js";

/** How long in all a process that has nothing else to do waits for uploads. The rest stay stored. */
const EXIT_GRACE_MS = 1_000;

/** What the application has set by a call stays. */
function readDebugEnvironment(): void {
  const { GLEAN_LOG_PINGS, GLEAN_DEBUG_VIEW_TAG, GLEAN_SOURCE_TAGS } = process.env;
  const { "X-Debug-ID": viewTag, "X-Source-Tags": sourceTags } = context.debugHeaders;
  if (context.logPings === undefined && GLEAN_LOG_PINGS === "true") setLogPings(true);
  if (!viewTag && GLEAN_DEBUG_VIEW_TAG) setDebugViewTag(GLEAN_DEBUG_VIEW_TAG);
  if (!sourceTags && GLEAN_SOURCE_TAGS) setSourceTags(GLEAN_SOURCE_TAGS.split(",").map((tag) => tag.trim()));
}

function saveAsInactive(): void {
  inOrder((run) => setActive(run, false), 0);
  saveNow();
}

/** Returns what removes the listeners again. */
function listenForExit(run: Run): () => void {
  let graceLeftMs = EXIT_GRACE_MS;
  const beforeExit = (): void => {
    saveAsInactive();
    if (graceLeftMs <= 0) return;
    const startMs = monotonicMs();
    const stopWaiting = setTimer(() => (graceLeftMs = 0), graceLeftMs, true);
    whenUploadsIdle(run, () => {
      stopWaiting();
      graceLeftMs -= monotonicMs() - startMs;
    });
  };
  const exit = (): void => {
    saveAsInactive();
    guard(() => close(run));
  };
  // The application's own `exit` listeners may still record, so ours moves behind them. Only once for
  // each: a second copy of the SDK moves too, and the two would overtake each other for ever.
  const overtaken = new WeakSet<object>([exit]);
  const newListener = (event: string | symbol, listener: object): void => {
    if (event !== "exit" || overtaken.has(listener)) return;
    overtaken.add(listener);
    queueMicrotask(() => run.closed || process.off("exit", exit).on("exit", exit));
  };
  process.on("beforeExit", beforeExit).on("exit", exit).on("newListener", newListener);
  return () => process.off("beforeExit", beforeExit).off("exit", exit).off("newListener", newListener);
}

export const processHooks: Hooks = {
  setUp(run) {
    readDebugEnvironment();
    run.cleanUps.push(listenForExit(run));
  },
};
