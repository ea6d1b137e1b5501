import { observe } from "../core/api/calls.js";
import { definePlugin, type Hooks, type Plugin, type Host } from "../core/api/plugin.js";
import { NANOS_PER_MS, type Slot, truncate } from "../core/api/toolkit.js";

const MAX_VALUE_BYTES = 1_024;

/** The calls that stop a timer. Their value is its duration in nanoseconds. */
const TIMER_STOPS = ["stop", "stopAndAccumulate"];

const hasUserTiming = (): boolean =>
  typeof performance === "object" && typeof performance.mark === "function";

// Tracing and observers are told as an entry is made, so it need not stay in the timeline's buffer.
function mark(name: string, detail: object): void {
  performance.mark(name, { detail });
  performance.clearMarks(name);
}

function measure(name: string, detail: object, durationMs: number): void {
  const end = performance.now();
  performance.measure(name, { detail, start: Math.max(end - durationMs, 0), end });
  performance.clearMeasures(name);
}

function markRecording({ type, identifier, meta, path }: Slot, operation: string, given: unknown): void {
  const label = path.length > 2 ? path.slice(2).join("/") : undefined;
  const name = `Glean ${identifier}${label === undefined ? "" : `[${label}]`} ${operation}`;
  const value = typeof given === "string" ? truncate(given, MAX_VALUE_BYTES) : given;
  const detail = { type, category: meta.category, name: meta.name, label, value };
  if (TIMER_STOPS.includes(operation)) measure(name, detail, (given as number) / NANOS_PER_MS);
  else mark(name, detail);
}

/**
 * Shows recordings, timers and submissions in the host's profiler, as User Timing entries. Any script of
 * the page can observe those, values included, so it is meant for development.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [profiler()] });
 */
export default function profiler(): Plugin {
  const listen = (): (() => void) | undefined => (hasUserTiming() ? observe(markRecording) : undefined);
  const setUp = (host: Host): Hooks | void => {
    const stopListening = listen();
    if (!stopListening) return;
    host.onClose(stopListening);
    return {
      submitted: ({ name, id }, reason) =>
        mark(`Glean ping ${name} submit`, { name, reason, documentId: id }),
    };
  };
  return definePlugin("profiler", setUp, { setUpChild: listen });
}
